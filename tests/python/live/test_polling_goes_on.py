"""What the agent polls and publishes while commands use its bus."""

from itertools import pairwise
from statistics import median

import pytest
from harness.commissioning import FAST, ONLY_USUAL
from harness.line import RA, A, device, wrong
from harness.process import gaugeway
from running import BOILER, CAREFUL, LINKS, PRESS, PUMP, ends

RIGHT = {"a": "1000", "b": "1016"}
GENERIC = "--device=generic@1-2"
EMPTY = ["--bus=line1", "--timeout=60ms", *ONLY_USUAL]


def busy_plant(running):
    """Its only poll is the request A, without a pause."""
    return running([device("single", 1)], GENERIC, interval="0ms")


def turns(plant):
    """From each request of a command to its next: its share of that time, and the polls in it."""
    requests = [(at, data) for at, way, data in plant.bench.frames() if way == ">"]
    own = [place for place, (_, data) in enumerate(requests) if data != A]
    stamps = [at for at, _ in requests]
    return [
        ((stamps[this + 1] - stamps[this]) / (stamps[then] - stamps[this]), then - this - 1)
        for this, then in pairwise(own)
    ]


@pytest.mark.parametrize("ranges", [["20-25"], ["20-22", "30-32"]], ids=["one", "two"])
def test_scans_take_at_most_half_of_a_busy_bus(running, ranges):
    plant = busy_plant(running)
    scans = [plant.begin("scan", *EMPTY, "--addresses", addresses) for addresses in ranges]
    assert [ends(scan) for scan in scans] == [1] * len(ranges)
    shares, polls = zip(*turns(plant), strict=True)
    assert len(shares) >= 11
    # Medians, because a stall of the simulator moves single stamps.
    assert median(shares) <= 0.55 and median(polls) >= 1


def test_a_command_whose_device_answers_gets_no_more_requests_than_the_polls(running):
    plant = running([device("single", 1)], "--device=generic@1", "--device=pe8a@2", interval="0ms")
    plant.bench.cli("get", "pe8a")
    polls = [count for _, count in turns(plant)]
    assert len(polls) >= 15 and sum(polls) >= len(polls)


@pytest.mark.parametrize("link", LINKS)
def test_a_scan_and_a_find_leave_every_reading_right(running, link):
    devices = [device("pair", 1)]
    flags = ["--device=generic@1", "--device=pe8a@2"]
    plant = running(devices, *flags, link=link, publish=True, interval="20ms")
    before = len(plant.values())
    scan = plant.begin("scan", "--bus=line1", "--addresses=2", *CAREFUL)
    assert "0x0021" in plant.cli("find", "d1", "1033", "--registers=0-49").stdout
    assert ends(scan) == 0
    values = plant.collect(3)
    assert len(values) > before + 3 and all(reading == RIGHT for reading in values)
    assert set(plant.statuses_since_up()) == {b"online"}
    assert sum(plant.agent.samples("gaugeway_errors_total")) == 0


@pytest.mark.parametrize("link", ["serial", "rtu+tcp"])
@pytest.mark.parametrize("is_hasty", [False, True], ids=["config", "short-timeout"])
def test_a_late_reply_to_a_command_is_not_taken_for_a_poll(running, link, is_hasty):
    timing = {"timeout": "600ms", "guard": "2s", "interval": "0ms"}
    plant = running([device("pair", 1)], GENERIC, link=link, publish=True, **timing)
    plant.bench.do("fault late=900ms,register=5,once")
    hasty = ["--port", plant.bench.port, f"--baud={FAST}", "--address=1", "--timeout=20ms"]
    where = hasty if is_hasty else ["--config", plant.path, "d1"]
    done = gaugeway("registers", *where, "5", "1", status=None)
    assert "03ED" in done.stdout if done.returncode == 0 else "no reply" in done.stderr
    plant.agent.until(lambda: "01 03 02 03 ED 78 F9" in str(plant.bench.frames()), "the reply")
    assert wrong(plant.collect(5, equal_to=RIGHT), RIGHT) == []


def test_a_late_reply_to_a_poll_is_not_taken_for_a_command(running):
    plant = running([device("single", 1)], GENERIC, timeout="600ms", guard="2s", interval="0ms")
    plant.bench.do("set 1 0 111")
    plant.bench.do("fault late=900ms,register=0,once")
    plant.agent.until(lambda: plant.bench.stats()["faults"], "the fault")
    plant.bench.do("fault late=400ms,register=5")
    assert "03ED" in plant.cli("registers", "d1", "5", "1").stdout
    assert RA in str(plant.bench.frames())


def test_a_scan_of_slow_devices_leaves_every_reading_right(running):
    flags = ["--device=pe8a@1", "--device=pm800b@2", "--fault=late=100ms"]
    plant = running([device("single", 1)], *flags, publish=True, interval="0ms")
    config = plant.cli("scan", *EMPTY, "--addresses=1-2").stdout
    assert "profile: pe8a, address: 1" in config and "profile: pm800b, address: 2" in config
    assert all(reading == {"pv": "220"} for reading in plant.collect(2))


def shown_with_units(reading):
    points = reading["points"].items()
    return {name: f"{point['value']} {point.get('unit')}" for name, point in points}


def test_no_reading_mixes_the_old_unit_or_decimals_with_the_new(running):
    plant = running([BOILER], publish=True, interval="10ms")
    stages = [
        {"pv": f"{pv} {unit}", "range_low": f"{low} {unit}", "range_high": f"{high} {unit}"}
        for pv, low, high, unit in [
            ("6.000", "0.000", "10.000", "MPa"),
            ("6.000", "0.000", "10.000", "kPa"),
            ("600.0", "0.0", "1000.0", "kPa"),
        ]
    ]

    def seen():
        readings = map(shown_with_units, plant.readings("boiler"))
        return [[one.items() <= stage.items() for stage in stages].index(True) for one in readings]

    for stage, words in enumerate([["gain", "1"], ["unit", "kPa"], ["decimals", "1"]]):
        plant.cli("set", "boiler", *words, "--yes")
        plant.agent.until(lambda stage=stage: seen().count(stage) > 2, "the new readings")
    order = seen()
    assert order == sorted(order)


def test_a_slow_point_is_read_again_after_a_write(running):
    plant = running([PUMP, PRESS])
    plant.agent.reaches("gaugeway_reading", 8, point="alarm1_setpoint")
    plant.cli("set", "pump", "al1", "1.5", "--yes")
    plant.cli("set", "press", "sl1", "2", "--yes")
    plant.agent.reaches("gaugeway_reading", 145.32, device="press", point="pv")
    # It is otherwise read once a minute.
    for _ in range(3):
        plant.polls_on("pump")
    assert plant.agent.metric("gaugeway_reading", point="alarm1_setpoint") == 1.5


def test_polling_goes_on_while_a_question_waits(running):
    plant = running([PUMP])
    question = plant.ask("set", "pump", "al1", "1.5")
    plant.polls_on("pump")
    assert plant.cli("get", "pump", "al2").stdout == "1.00 MPa\n"
    assert question.answer("y") == 0
    assert plant.bench.do("get 2 6") == "150"


def test_a_scan_at_other_rates_leaves_the_polls_at_their_own(running):
    flags = ["--device=generic@1", "--device=pe8a@2,baud=9600"]
    plant = running([device("pair", 1)], *flags, publish=True, interval="20ms")
    config = plant.bench.scan(2, "--baud=9600", *CAREFUL).stdout
    assert "baud: 9600" in config and "profile: pe8a" in config
    assert all(reading == RIGHT for reading in plant.collect(3))
    assert sum(plant.agent.samples("gaugeway_errors_total")) == 0
