"""What a device cannot give is shown as missing, and is asked for again."""

import pytest
from harness.faults import reads, register_defaults, register_profile
from harness.line import Plant, config_file, device, read_one, shown
from harness.process import PATIENCE, gaugeway
from harness.product import Simulator, exact

FLAGGED = {
    "points": [{"name": "pv", "register": 0}],
    "alarms": [{"name": "alarm1", "register": 0x20, "bit": 0}],
    "states": [{"name": "manual", "register": 0x30}],
}
# The sample reply in the PID controller's manual, each register low byte first.
PID_SAMPLE = "0 14 0 1 -32518 0 0 19 500 0 -248 1 0 1 1 0"
SIXTY = range(60)


def line(simulator, profile, **settings):
    return simulator.bus([device(profile, 1)], **{"interval": "100ms", **settings})


def generic(run, *args):
    return run(Simulator, "--device=generic@1", *args)


def test_impossible_decimals_make_a_controllers_whole_reply_invalid(run, tmp_path):
    simulator = run(Simulator, "--device=pid-controller@1")
    simulator.do("set 1 swapped 1")
    simulator.do(f"set 1 0 {PID_SAMPLE}")
    config = config_file(tmp_path, line(simulator, "pid-controller"))
    done = gaugeway("read", "--json", "--config", config, status=None)
    reading = exact(done.stdout)
    assert shown(reading) == dict.fromkeys(["pv", "pv2", "setpoint", "output", "alarm_word"])
    assert (reading["alarms"], reading["states"], done.returncode) == ({}, {}, 1)


@pytest.mark.parametrize(
    ("register", "kind", "name"), [(0x20, "alarms", "alarm1"), (0x30, "states", "manual")]
)
def test_a_refused_flag_is_published_logged_and_counted_as_unreadable(run, register, kind, name):
    simulator = generic(run, f"--fault=hole,register={register}")
    plant = Plant(run, line(simulator, "own"), own=FLAGGED)
    plant.collect(1, equal_to={"pv": "1000"})
    reading = plant.readings()[-1]
    names = {key: list(flags) for key, flags in reading["unreadable"].items()}
    assert names == {"alarms": [], "states": [], kind: [name]}
    assert "exception 02" in reading["unreadable"][kind][name]
    assert reading[kind] == {}
    plant.agent.logs("unreadable")
    plant.agent.reaches("gaugeway_unreadable_flags", 1, device="d1")
    plant.agent.reaches("gaugeway_valid_values", 2, device="d1")

    simulator.do("clear")
    plant.agent.reaches("gaugeway_unreadable_flags", 0, device="d1")
    plant.agent.reaches("gaugeway_valid_values", 3, device="d1")
    plant.agent.until(lambda: name in plant.readings()[-1][kind], "the flag")
    assert "unreadable" not in plant.readings()[-1]


def test_read_shows_a_refused_alarm_as_unreadable(run, tmp_path):
    simulator = generic(run, "--fault=hole,register=0x20")
    config = config_file(tmp_path, line(simulator, "own"), own=FLAGGED)
    rows = gaugeway("read", "--config", config).stdout.splitlines()
    assert [row for row in rows if "alarm1" in row and "unreadable" in row]


@pytest.mark.parametrize("code", [2, 4])
def test_read_fails_if_a_device_gave_nothing_valid(run, tmp_path, code):
    simulator = generic(run, f"--fault=exception={code}")
    config = config_file(tmp_path, line(simulator, "own"), own=FLAGGED)
    gaugeway("read", "--config", config, status=1)


def test_a_device_that_only_refuses_is_shown_as_giving_no_value(run):
    simulator = run(Simulator, "--device=pm800b@1", "--fault=exception=4")
    agent = Plant(run, line(simulator, "pm800b")).agent
    agent.logs("gives no value")
    agent.reaches("gaugeway_valid_values", 0, device="d1")
    assert agent.metric("gaugeway_device_up") == 1
    simulator.do("clear")
    agent.reaches("gaugeway_valid_values", 3, device="d1")


@pytest.mark.parametrize(
    ("model", "profile", "code", "value"),
    [("generic", "single", 6, "1000"), ("ascii-meter", "ascii-meter", 3, "1453.2")],
)
def test_a_busy_device_is_asked_again_within_the_poll(run, model, profile, code, value):
    simulator = run(
        Simulator, f"--device={model}@1", f"--fault=exception={code},register=0,first=2"
    )
    plant = Plant(run, line(simulator, profile, interval="1h"))
    assert plant.collect(1)[0]["pv"] == value


def test_a_device_that_stays_busy_does_not_hold_up_the_others(run):
    simulator = run(Simulator, "--device=generic@1-2", "--fault=exception=6,address=1")
    devices = [device("single", 1), device("single", 2)]
    plant = Plant(run, simulator.bus(devices, interval="100ms"))
    plant.collect(2, "d1", equal_to={"pv": None})
    plant.collect(2, "d2", equal_to={"pv": "2000"})


def test_an_hourly_point_that_failed_is_due_again_soon(run):
    simulator = generic(run, "--fault=exception=4,register=0x10,once")
    hourly = device("pair", 1, every={"b": "1h"})
    plant = Plant(run, simulator.bus([hourly], interval="100ms"))
    plant.agent.reaches("gaugeway_reading", 1016, point="b")


def test_one_missing_register_among_sixty_is_found_by_halves(run, tmp_path):
    simulator = generic(run, "--fault=hole,register=17")
    config = config_file(tmp_path, line(simulator, "own"), own=register_profile(SIXTY))
    assert shown(read_one("--config", config)) == {**register_defaults(SIXTY), "r17": None}
    # Six halvings take 13 requests. One request a register would take 60.
    assert len(reads(simulator)) < 30


@pytest.mark.slow
def test_a_request_that_was_refused_during_a_boot_is_merged_again(run):
    simulator = generic(run, "--baud=115200", "--fault=exception=2")
    plant = Plant(run, line(simulator, "own", baud=115200), own=register_profile(SIXTY))
    plant.collect(1)
    simulator.do("clear")
    plant.agent.until(
        lambda: reads(simulator)[-5:] == [(0, 60)] * 5, "five polls of one request", 3 * PATIENCE
    )
    plant.collect(1, equal_to=register_defaults(SIXTY))
