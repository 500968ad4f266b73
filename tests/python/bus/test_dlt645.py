"""DL/T 645-2007 meters, against the simulator and against the dlt645 package on either side."""

from collections import Counter
from decimal import Decimal

import pytest
import yaml
from dlt645 import MeterClientService, MeterServerService
from harness.commissioning import ONLY_USUAL, Bench
from harness.faults import LOSS_TIMING, under_each_line_fault, wrong_under
from harness.line import (
    Plant,
    checked,
    config_file,
    device,
    direct,
    read_all,
    read_one,
    shown,
    wrong,
)
from harness.peers import NullModem
from harness.process import PATIENCE, gaugeway, wait_for
from harness.product import BRIEF, GUARD, Simulator

NUMBER = "202403150017"
# Each point's item in the standard, and what the simulator holds there. Power is in W.
ITEMS = {
    "voltage_l1": (0x02010100, "230.1"),
    "voltage_l2": (0x02010200, "229.8"),
    "voltage_l3": (0x02010300, "231.5"),
    "current_l1": (0x02020100, "5.250"),
    "current_l2": (0x02020200, "-1.500"),
    "current_l3": (0x02020300, "12.345"),
    "power": (0x02030000, "3651.2"),
    "power_l1": (0x02030100, "1184.0"),
    "power_l2": (0x02030200, "-337.8"),
    "power_l3": (0x02030300, "2805.0"),
    "reactive_power": (0x02040000, "-421.0"),
    "power_factor": (0x02060000, "0.993"),
    "frequency": (0x02800002, "49.98"),
    "energy_import": (0x00010000, "12345.67"),
    "energy_export": (0x00020000, "89.01"),
}
ALL = {name: value for name, (_, value) in ITEMS.items()}
ONE_PHASE = {name: value for name, value in ALL.items() if name[-2:] not in ("l2", "l3")}
# Two items whose replies have one length.
VOLTAGES = {
    "protocol": "dlt645",
    "points": [
        {"name": "a", "item": "02010100", "bytes": 2, "decimals": 1},
        {"name": "b", "item": "02010200", "bytes": 2, "decimals": 1},
    ],
}
RIGHT = {"a": "230.1", "b": "229.8"}


def in_the_standards_unit(name, value):
    is_kilo = "power" in name and name != "power_factor"
    return float(Decimal(value) / (1000 if is_kilo else 1))


class PackagedMeter:
    """The meter of the dlt645 package. It takes an address in the order of the wire."""

    def __init__(self, _folder, number, values):
        self.modem = NullModem()
        own, self.port = self.modem.paths
        self.meter = MeterServerService.new_rtu_server(own, 8, 1, 9600, "N", PATIENCE)
        self.meter.set_address(bytes.fromhex(number)[::-1])
        for name, value in values.items():
            store = self.meter.set_00 if "energy" in name else self.meter.set_02
            assert store(ITEMS[name][0], in_the_standards_unit(name, value))

    def start(self):
        assert self.meter.server.start()
        return self

    def kill(self):
        self.meter.server.stop()
        self.modem.close()


def meter(profile="dlt645", **settings):
    return device(profile, NUMBER, name="d1", interval="0ms", **settings)


def fast(run, model, *flags):
    return run(Simulator, f"--device={model}@17", "--baud=115200", *flags)


def valid(values):
    return {name: value for name, value in values.items() if value is not None}


def asked(simulator):
    """How often each item was requested."""
    data = (bytes.fromhex(request)[-6:-2] for request in simulator.requests())
    return Counter(int.from_bytes(bytes(b - 0x33 & 0xFF for b in own), "little") for own in data)


def listed(config):
    devices = yaml.safe_load(config)["buses"][0]["devices"] or []
    return [(own["profile"], own["address"]) for own in devices]


@pytest.mark.parametrize(
    "changes",
    [
        {},
        {"power": "-79999.9", "current_l1": "-799.999", "power_factor": "-0.500"},
        {"power": "79999.9", "voltage_l1": "0.0", "energy_import": "799999.99"},
    ],
    ids=["usual", "negative", "limits"],
)
def test_every_item_of_the_packages_meter_is_read_with_its_sign(run, changes):
    reading = read_one(*direct(run(PackagedMeter, NUMBER, ALL | changes), "dlt645", NUMBER))
    assert shown(reading) == ALL | changes
    units = {name: point.get("unit") for name, point in reading["points"].items()}
    assert [units[name] for name in ("power", "reactive_power", "energy_import")] == [
        "W",
        "var",
        "kWh",
    ]


def test_the_packages_client_reads_the_simulator_as_we_do(run):
    simulator = fast(run, "dlt645")
    client = MeterClientService.new_rtu_client(simulator.port, 115200, 8, 1, "N", PATIENCE)
    client.set_address(bytes.fromhex(NUMBER)[::-1].hex())
    with client.client:
        for name, (item, value) in ITEMS.items():
            read = client.read_00 if "energy" in name else client.read_02
            assert read(item).value == pytest.approx(in_the_standards_unit(name, value)), name
    assert shown(read_one(*direct(simulator, "dlt645", NUMBER), "--baud=115200")) == ALL


@pytest.mark.parametrize("written", ['"000000000010"', "000000000010", "10"])
def test_an_address_with_leading_zeros_is_decimal(run, tmp_path, written):
    port = run(PackagedMeter, "000000000010", ALL).port
    config = (
        f"buses:\n  - name: line1\n    port: {port}\n    devices:\n"
        f"      - {{name: d1, profile: dlt645, address: {written}}}\n"
    )
    assert read_all(tmp_path, config) == {"d1": ALL}


def test_a_single_phase_meter_is_soon_not_asked_for_what_it_lacks(run):
    simulator = fast(run, "dlt645-single")
    plant = Plant(run, simulator.bus([meter()], baud=115200))
    assert all(valid(values) == ONE_PHASE for values in plant.collect(6))
    counts = asked(simulator)
    # A refusal like the last one could be its copy, so it is confirmed once.
    assert {name for name, (item, _) in ITEMS.items() if counts[item] > 2} == ONE_PHASE.keys()
    assert plant.agent.samples("gaugeway_reading", point="voltage_l2") == []
    assert (plant.log_lines("is down"), plant.agent.metric("gaugeway_device_up")) == ([], 1)


@pytest.mark.parametrize("fault", ["double", "double=5ms", "late=900ms,once"])
def test_a_refusal_which_names_no_item_is_not_laid_on_the_next_one(run, fault):
    simulator = fast(run, "dlt645-single", f"--fault={fault}")
    frequency = {"name": "f", "item": "02800002", "bytes": 2, "decimals": 2}
    own = {**VOLTAGES, "points": [VOLTAGES["points"][1], frequency]}
    plant = Plant(run, simulator.bus([meter("own")], baud=115200, **LOSS_TIMING), own=own)
    plant.collect(3)
    plant.agent.reaches("gaugeway_reading", 49.98, point="f")
    assert plant.agent.samples("gaugeway_reading", point="b") == []


def test_a_three_phase_meter_in_the_place_of_a_single_phase_one_gives_every_item(run):
    simulator = fast(run, "dlt645-single")
    plant = Plant(run, simulator.bus([meter()], baud=115200, timeout="500ms"))
    plant.collect(2)
    simulator.do("off 17")
    plant.agent.reaches("gaugeway_device_up", 0)
    simulator.do("replace 17 dlt645")
    simulator.do("on 17")
    plant.collect(1, equal_to=ALL)
    assert wrong(plant.values(), ALL) == []


def test_an_item_that_is_refused_later_does_not_keep_its_last_value(run):
    simulator = fast(run, "dlt645")
    plant = Plant(run, simulator.bus([meter("two")], baud=115200), two=VOLTAGES)
    plant.collect(1, equal_to=RIGHT)
    simulator.do("fault exception=2,once")
    wait_for(lambda: simulator.stats()["faults"] == 1, "the refusal")
    for name in ("voltage_l1", "voltage_l2"):
        simulator.do(f"set 17 {name} 7")
    plant.agent.until(lambda: 7 in plant.agent.samples("gaugeway_reading"), "the new value")
    plant.collect(3)
    assert set(plant.agent.samples("gaugeway_reading")) == {7}
    assert set(valid(plant.values()[-1]).values()) == {"7.0"}


def test_an_item_that_fails_for_another_reason_is_asked_again(run):
    simulator = fast(run, "dlt645", "--fault=exception=1,first=3")
    plant = Plant(run, simulator.bus([meter()], baud=115200))
    assert wrong(plant.collect(1, equal_to=ALL), ALL) == []
    assert simulator.stats()["faults"] == 3


def test_two_meters_share_a_line_with_modbus_through_a_reload_and_a_restart(run):
    # Modbus addresses 104 and 254 begin as a meter's frame and its wake-up bytes do.
    others = ["--device=dlt645@18", "--device=generic@104", "--device=generic@254"]
    simulator = fast(run, "dlt645", *others)
    simulator.do("set 18 power -1.5")
    for address in (104, 254):
        simulator.do(f"set {address} 0 {address}")
    devices = [meter(), device("single", 104), device("single", 254)]
    plant = Plant(run, simulator.bus(devices, baud=115200, interval="50ms"))
    agent = plant.agent
    plant.collect(1)
    devices.append(device("dlt645", "202403150018", name="d2", interval="0ms"))
    agent.reload()
    plant.collect(1, "d2")
    assert sum(agent.samples("gaugeway_errors_total")) == 0
    assert agent.stop() == 0
    agent.start()
    rights = {
        "d1": ALL,
        "d2": ALL | {"power": "-1500.0"},
        "d104": {"pv": "104"},
        "d254": {"pv": "254"},
    }
    for name, right in rights.items():
        assert wrong(plant.collect(2, name, equal_to=right), right) == []


@under_each_line_fault
def test_line_faults_give_no_wrong_value(run, faults, flags):
    simulator = run(Simulator, "--device=dlt645@17", "--baud=19200", *flags)
    plant = Plant(run, simulator.bus([meter("two")], baud=19200, **LOSS_TIMING), two=VOLTAGES)
    assert wrong_under(faults, simulator, plant, RIGHT) == []


def test_a_flipped_bit_in_any_byte_is_a_checksum_error(run):
    simulator = fast(run, "dlt645")
    plant = Plant(run, simulator.bus([meter("two")], baud=115200, timeout="30s"), two=VOLTAGES)
    plant.collect(1)
    # After four wake-up bytes, which nothing covers.
    for count, place in enumerate(range(4, 22), 1):
        simulator.do(f"fault flip={8 * place + place * 3 % 8},once")
        # This gives up before a timeout would end.
        wait_for(lambda count=count: plant.errors("checksum") >= count, f"byte {place}", timeout=25)
        plant.collect(1, equal_to=RIGHT)
    assert (wrong(plant.values(), RIGHT), plant.errors("timeout")) == ([], 0)


def test_the_default_timeout_is_longer_than_a_modbus_devices(run):
    simulator = fast(run, "dlt645", "--fault=late=300ms")
    plant = Plant(
        run, simulator.bus([meter("two")], baud=115200, timeout=None, guard=None), two=VOLTAGES
    )
    assert wrong(plant.collect(1, equal_to=RIGHT), RIGHT) == []


def test_scan_finds_the_packages_meter_by_the_wildcard(run, tmp_path):
    port = run(PackagedMeter, "001234567890", ALL).port
    flags = ["--addresses=1", "--baud=9600", f"--timeout={BRIEF}", f"--guard={GUARD}", *ONLY_USUAL]
    config = gaugeway("scan", "--port", port, *flags).stdout
    assert listed(config) == [("dlt645", "001234567890")]
    assert list(read_all(tmp_path, config).values()) == [ALL]


@pytest.mark.slow
def test_scan_finds_a_meter_at_its_factory_rate_and_only_reads(run):
    bench = run(Bench, "--device=dlt645-single@17", baud=2400)
    config = bench.scan(0).stdout
    assert (listed(config), "baud: 2400" in config) == ([("dlt645", NUMBER)], True)
    assert "FE FE FE FE 68 AA AA AA AA AA AA 68 13 00 DF 16" in bench.requests()
    assert bench.writes() == []


def test_scan_names_no_meter_when_two_answer_the_wildcard(run):
    bench = run(Bench, "--device=dlt645@17-18")
    flags = ["--baud=9600", f"--guard={GUARD}", *ONLY_USUAL]
    config = bench.scan(1, *flags, status=1).stdout
    assert listed(config) == []
    assert "Several meters answer at once" in config


def test_a_meter_cannot_be_written_to(run, tmp_path):
    simulator = fast(run, "dlt645")
    own = {**VOLTAGES, "parameters": VOLTAGES["points"]}
    config = config_file(tmp_path, simulator.bus([meter("own")], baud=115200), own=own)
    done = gaugeway("set", "--config", config, "--yes", "d1", "a", "1", status=2)
    assert "read-only" in done.stderr
    assert simulator.requests() == []


@pytest.mark.parametrize(
    ("change", "settings", "text"),
    [
        ({"address": "2024031500170"}, {}, "twelve digits"),
        ({"address": "AAAAAAAAAAAA"}, {}, "twelve digits"),
        ({"address": "999999999999"}, {}, "takes addresses"),
        ({"framing": "ascii"}, {}, "framing"),
        ({}, {"port": "tcp://127.0.0.1:1"}, "cannot run over Modbus TCP"),
        ({}, {"data_bits": 7}, "needs 8 data bits"),
    ],
)
def test_check_refuses_a_meter_that_cannot_be_reached(tmp_path, change, settings, text):
    bus = {"name": "line1", "port": "/none", "devices": [meter() | change], **settings}
    assert text in checked(tmp_path, bus, status=2)
