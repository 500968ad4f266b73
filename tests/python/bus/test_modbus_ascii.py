"""Modbus ASCII, against the simulator and against pymodbus on either side."""

import pytest
import yaml
from harness.commissioning import Bench
from harness.faults import LOSS_TIMING, RTU_TCP, under_each_line_fault, wrong_under
from harness.line import (
    Plant,
    checked,
    config_file,
    device,
    direct,
    read_all,
    read_one,
    shown,
    spelled,
    wrong,
)
from harness.peers import PymodbusSlave
from harness.process import PATIENCE, gaugeway, wait_for
from harness.product import BRIEF, GUARD, PATIENT, Simulator
from pymodbus import FramerType
from pymodbus.client import ModbusSerialClient

RIGHT = {"a": "111", "b": "222"}
SEVEN_EVEN = {"data_bits": 7, "parity": "even"}


def ascii_pair(run, *args):
    simulator = run(Simulator, "--device=generic@1,ascii", *args)
    simulator.do("set 1 0x00 111")
    simulator.do("set 1 0x10 222")
    return simulator


def on_pymodbus(folder, slave, settings=None, **profile):
    bus = {"name": "line1", "port": slave.port, "timeout": PATIENT, "framing": "ascii"}
    bus |= {"guard": GUARD, "devices": [device("own", 1)], **(settings or {})}
    return ["--config", config_file(folder, bus, own=profile)]


def found(config):
    devices = yaml.safe_load(config)["buses"][0]["devices"]
    return {(own["profile"], own["address"], own.get("framing")) for own in devices}


def test_a_request_is_the_frame_that_the_tuf_2000s_manual_prints(run, tmp_path):
    simulator = ascii_pair(run)
    bus = simulator.bus([device("ten", 1)], framing="ascii")
    ten = {"points": [{"name": f"r{n}", "register": n} for n in range(10)]}
    assert shown(read_one("--config", config_file(tmp_path, bus, ten=ten)))["r9"] == "1009"
    assert simulator.requests() == [spelled(b":01030000000AF2\r\n")]


@pytest.mark.parametrize("settings", [{}, SEVEN_EVEN], ids=["8N1", "7E1"])
def test_each_table_of_pymodbus_is_read_with_the_longest_reply(run, tmp_path, settings):
    holding = [0xABCD - 257 * n for n in range(125)]
    slave = run(PymodbusSlave, "ascii", holding, [0x0D0A], coils=[0, 1], discrete=[1, 0])
    points = [{"name": f"r{n}", "register": n} for n in range(125)]
    points += [{"name": own, "register": 0, "table": own} for own in ("input", "coil", "discrete")]
    reading = read_one(*on_pymodbus(tmp_path, slave, settings, points=points, max_registers=125))
    right = {f"r{n}": str(value) for n, value in enumerate(holding)}
    assert shown(reading) == {**right, "input": "3338", "coil": "0", "discrete": "1"}


def test_pymodbus_understands_writes_and_its_exception_is_understood(run, tmp_path):
    slave = run(PymodbusSlave, "ascii", holding=[0] * 4)
    parameters = [
        {"name": "word", "register": 0},
        {"name": "wide", "register": 2, "type": "u32"},
        {"name": "beyond", "register": 500},
    ]
    where = on_pymodbus(tmp_path, slave, points=parameters[:1], parameters=parameters)
    gaugeway("set", *where, "--yes", "d1", "word", 0xFEDC)
    gaugeway("set", *where, "--yes", "d1", "wide", 0x1234ABCD)
    assert slave.writes == [(6, 0, [0xFEDC]), (16, 2, [0x1234, 0xABCD])]
    done = gaugeway("get", *where, "d1", "beyond", status=1)
    assert "exception 02" in done.stdout + done.stderr


def test_pymodbus_reads_and_writes_the_simulator(run):
    simulator = ascii_pair(run)
    with ModbusSerialClient(
        simulator.port, framer=FramerType.ASCII, baudrate=9600, timeout=PATIENCE
    ) as client:
        assert client.read_holding_registers(0, count=2).registers == [111, 1001]
        assert not client.write_register(5, 0xBEEF).isError()
    assert simulator.do("get 1 5") == str(0xBEEF)


@pytest.mark.parametrize("flags", [[], RTU_TCP], ids=["serial", "rtu+tcp"])
def test_the_tuf_2000_is_read_at_its_factory_setting_with_its_usual_profile(run, flags):
    simulator = run(Simulator, "--device=tuf-2000@1,ascii", *flags)
    values = shown(read_one(*direct(simulator, "tuf-2000"), "--framing=ascii"))
    assert (float(values["flow"]), float(values["total"])) == (34.875, 215060.75)


@pytest.mark.parametrize(
    ("of_bus", "first", "second"),
    [(None, {"framing": "ascii"}, {}), ("ascii", {}, {"framing": "rtu"})],
)
def test_a_device_overrides_its_bus_and_other_protocols_ignore_it(run, of_bus, first, second):
    simulator = ascii_pair(run, "--device=generic@2", "--device=ascii-meter@7")
    devices = [device("pair", 1, **first), device("single", 2, **second), device("ascii-meter", 7)]
    plant = Plant(run, simulator.bus(devices, framing=of_bus, interval="0ms"))
    assert wrong(plant.collect(3, equal_to=RIGHT), RIGHT) == []
    plant.collect(1, "d2", equal_to={"pv": "2000"})
    plant.agent.reaches("gaugeway_reading", 1453.2, device="d7", point="pv")
    assert {request[:2] for request in simulator.requests()} == {"3A", "02", "40"}
    assert sum(plant.agent.samples("gaugeway_errors_total")) == 0


@under_each_line_fault
def test_line_faults_give_no_wrong_value(run, faults, flags):
    simulator = ascii_pair(run, "--baud=19200", *flags)
    settings = {"framing": "ascii", "baud": 19200, "interval": "0ms", **LOSS_TIMING}
    plant = Plant(run, simulator.bus([device("pair", 1)], **settings))
    assert wrong_under(faults, simulator, plant, RIGHT) == []


def test_a_flipped_bit_in_any_character_is_a_checksum_error(run):
    simulator = ascii_pair(run, "--baud=19200")
    settings = {"framing": "ascii", "baud": 19200, "interval": "0ms", "timeout": "30s"}
    plant = Plant(run, simulator.bus([device("pair", 1)], **settings))
    plant.collect(1)
    length = len(b":010302006F8B\r\n")
    for place in range(length):
        # The lowest bits mostly make another hex digit, which only the LRC can show.
        simulator.do(f"fault flip={8 * place + place % 3},once")
        # This gives up before a timeout would end.
        wait_for(lambda place=place: plant.errors("checksum") > place, "the error", timeout=25)
        plant.collect(1, equal_to=RIGHT)
    assert wrong(plant.values(), RIGHT) == []
    assert (plant.errors("checksum"), plant.errors("timeout")) == (length, 0)


def test_a_reload_mends_the_framing_and_it_holds_after_a_restart(run):
    simulator = ascii_pair(run)
    plant = Plant(run, simulator.bus([device("pair", 1)], interval="20ms", timeout="300ms"))
    agent = plant.agent
    agent.logs("line1/d1 is down")
    agent.config["buses"][0]["devices"][0] |= {"framing": "ascii", "timeout": PATIENT}
    agent.reload()
    plant.collect(2, equal_to=RIGHT)
    assert agent.stop() == 0
    agent.start()
    assert wrong(plant.collect(3, equal_to=RIGHT), RIGHT) == []


def test_scan_finds_it_beside_rtu_and_writes_a_config_that_works(run, tmp_path):
    bench = run(Bench, "--device=pm800b@2", "--device=tuf-2000@3,ascii", baud=115200)
    config = bench.scan("2-3", "--baud=115200", "--timeout=500ms").stdout
    assert found(config) == {("tuf-2000", 3, "ascii"), ("pm800b", 2, None)}
    values = read_all(tmp_path, config)
    assert (float(values["tuf-2000-3"]["flow"]), values["pm800b-2"]["pv"]) == (34.875, "6.000")
    assert bench.writes() == []


@pytest.mark.slow
def test_scan_finds_its_baud_rate_too(run):
    config = (
        run(Bench, "--device=pm800b@1,ascii", baud=19200)
        .scan(1, "--timeout=200ms", "--parity=none")
        .stdout
    )
    assert found(config) == {("pm800b", 1, "ascii")}
    assert "baud: 19200" in config


def test_scan_finds_pymodbus_at_7e1_and_keeps_that_setting(run):
    slave = run(PymodbusSlave, "ascii", holding=[0] * 16)
    flags = [
        "--baud=9600",
        "--data-bits=7",
        "--parity=even",
        f"--timeout={BRIEF}",
        f"--guard={GUARD}",
    ]
    done = gaugeway("scan", "--port", slave.port, "--addresses=1", *flags, status=1)
    assert "found Modbus address 1 in ASCII" in done.stderr
    assert yaml.safe_load(done.stdout)["buses"][0].items() >= SEVEN_EVEN.items()


@pytest.mark.parametrize(
    ("settings", "text"),
    [
        (SEVEN_EVEN, "Modbus RTU needs 8 data bits"),
        ({"framing": "asci"}, "`ascii`"),
        ({"framing": "ascii", "port": "tcp://127.0.0.1:1"}, "cannot run over Modbus TCP"),
    ],
)
def test_check_refuses_a_framing_that_cannot_work(tmp_path, settings, text):
    bus = {"name": "line1", "port": "/none", "devices": [device("pm800b", 1)], **settings}
    assert text in checked(tmp_path, bus, status=2)
