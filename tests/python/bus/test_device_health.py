"""When a device is down, what is said about it, and what it costs the others."""

import pytest
from harness.line import Plant, device
from harness.process import PATIENCE
from harness.product import ABSENT, BRIEF, Simulator

MODELS = pytest.mark.parametrize("model", ["pm800b", "ascii-meter"])


@MODELS
@pytest.mark.slow
def test_a_device_that_is_switched_off_vanishes_and_is_picked_up_again(run, model):
    simulator = run(Simulator, f"--device={model}@1", "--device=generic@2", "--counting")
    devices = [device(model, 1, timeout=BRIEF), device("single", 2)]
    plant = Plant(run, simulator.bus(devices, interval="100ms"))
    agent = plant.agent
    plant.collect(2)

    simulator.do("off 1")
    agent.reaches("gaugeway_device_up", 0, device="d1")
    assert plant.errors("timeout") >= 3
    for series in ("gaugeway_reading", "gaugeway_pressure_pascals", "gaugeway_alarm"):
        assert agent.samples(series, device="d1") == []
    plant.collect(3, "d2")
    plant.counts("timeout", plant.errors("timeout") + 1)

    simulator.do("on 1")
    agent.reaches("gaugeway_device_up", 1, device="d1")
    # Each reply carries a new value, so a value seen twice is a repeat under a new stamp.
    values = [reading["pv"] for reading in plant.collect(2)]
    assert len(set(values)) == len(values)
    first_up, down, second_up = plant.log_lines("line1/d1 is")
    assert first_up.endswith("is up") and second_up.endswith("is up")
    assert "is down: no reply from" in down and "address 1 within 1s" in down
    assert "check its power" in down
    assert plant.log_lines("d2 is down") == []


@MODELS
def test_a_device_that_is_off_from_the_start_is_down_until_it_answers(run, model):
    simulator = run(Simulator, f"--device={model}@1")
    simulator.do("off 1")
    plant = Plant(run, simulator.bus([device(model, 1)], timeout=None, guard=None))
    assert plant.agent.metric("gaugeway_device_up") == 0
    plant.agent.logs("line1/d1 is down")
    assert "address 1 within 200ms" in plant.log_lines("line1/d1 is down")[0]
    assert (plant.agent.metric("gaugeway_bus_up"), plant.values()) == (1, [])
    simulator.do("on 1")
    plant.agent.reaches("gaugeway_device_up", 1)


def test_two_lost_replies_in_a_row_do_not_take_a_device_down(run):
    simulator = run(Simulator, "--device=generic@1")
    simulator.do("fault lose,once")
    # With the one above, the first and second request.
    simulator.do("fault lose,every=2")
    plant = Plant(
        run, simulator.bus([device("single", 1)], interval="0ms", timeout="2s", guard="100ms")
    )
    plant.collect(1)
    assert plant.errors("timeout") >= 2
    assert plant.log_lines("is down") == []


@pytest.mark.slow
def test_dead_devices_are_probed_rarely_on_a_saturated_bus(run):
    simulator = run(Simulator, "--device=generic@1-12")
    devices = [device("single", address) for address in range(1, 13)]
    devices += [device("single", address, timeout=ABSENT) for address in range(13, 17)]
    plant = Plant(run, simulator.bus(devices, interval="0ms"))
    plant.agent.until(lambda: len(plant.log_lines("is down")) >= 4, "four dead devices")

    def requests():
        return simulator.stats("13-16")["requests"], simulator.stats("1-12")["requests"]

    began = simulator.stats()["elapsed_us"]
    dead_before, living_before = requests()
    plant.agent.until(
        lambda: requests()[1] >= living_before + 400, "400 requests to the living", 3 * PATIENCE
    )
    plant.agent.until(lambda: requests()[0] > dead_before, "a probe")
    probes = requests()[0] - dead_before
    # A probe takes 210 ms, so this bound is a tenth of the bus.
    assert 1 <= probes <= (simulator.stats()["elapsed_us"] - began) / 210_000 / 10


def test_a_device_that_is_silent_when_its_port_returns_gets_its_own_log_line(run):
    simulator = run(Simulator, "--device=generic@1-2")
    simulator.do("off 1")
    simulator.do("unplug")
    plant = Plant(run, simulator.bus([device("single", 1, timeout=ABSENT), device("single", 2)]))
    plant.agent.logs("bus line1 is down")
    simulator.do("replug")
    plant.counts("timeout", 4)
    [line] = plant.log_lines("line1/d1 is down")
    assert "no reply from Modbus address 1" in line
