"""Brokers that limit their queues, rates, features, sizes or topics."""

import time

import pytest
from harness.delivery.counting import FIRST, PROFILE, Plant, mqtt_values
from harness.delivery.rationed_broker import RationedBroker
from harness.delivery.spool_file import write_backlog
from harness.delivery.stores import MqttStore, SparkplugStore
from harness.process import Process, tool, wait_for
from harness.product import Agent, Simulator
from harness.servers import Mosquitto, Subscriber

OPEN = "allow_anonymous true\n"


def mqtt(broker, **settings):
    return {"type": "mqtt", "url": broker.url, "replay_delay": "0s", **settings}


def with_backlog(run, output, count):
    plant = Plant(run, output, device={"interval": "200ms"}, start=False)
    start = time.time_ns() - 3600 * 10**9
    write_backlog(plant.agent, output["type"], [(n, start + n * 10**6) for n in range(-count, 0)])
    plant.agent.start()
    return plant, set(range(-count, 0))


class SlowSubscriber(Process):
    """Takes 2 ms for each message before it acknowledges it, and prints its `pv`."""

    def __init__(self, folder, broker):
        script = (
            "import json, time, paho.mqtt.subscribe as s\n"
            "def take(client, data, message):\n"
            "    time.sleep(0.002)\n"
            "    print(json.loads(message.payload)['points']['pv']['value'], flush=True)\n"
            f"s.callback(take, '+/+/+/+/history', qos=1, hostname='127.0.0.1', port={broker.port})"
        )
        super().__init__([tool("python"), "-c", script], folder / "values")

    def values(self):
        return {int(line) for line in self.log.split("\n")[:-1] if line[:1] == "-"}


@pytest.mark.slow
def test_by_default_a_slow_subscriber_that_comes_late_gets_the_whole_backlog(run):
    broker = run(Mosquitto, queue="")
    plant, backlog = with_backlog(run, {"type": "mqtt", "url": broker.url}, 1400)
    plant.agent.reaches("gaugeway_output_up", 1)
    subscriber = run(SlowSubscriber, broker)
    wait_for(lambda: subscriber.values() == backlog, "the backlog")


@pytest.mark.parametrize("kind", [MqttStore, SparkplugStore])
def test_under_max_rate_a_broker_that_discards_gets_everything(run, kind):
    store = kind(run)
    gate = run(RationedBroker, store.subscriber.broker)
    output = {**store.output, "url": gate.url, "max_rate": 100, "max_inflight": 10}
    plant, backlog = with_backlog(run, output, 500)
    wait_for(lambda: backlog <= store.values(), "the backlog")
    assert (gate.discarded, plant.agent.metric("gaugeway_output_failures_total")) == (0, 0)


@pytest.mark.slow
def test_without_max_rate_the_replay_still_ends_and_repeats_nothing(run):
    store = MqttStore(run)
    gate = run(RationedBroker, store.subscriber.broker, must_discard=True)
    plant, backlog = with_backlog(run, {**store.output, "url": gate.url}, 150)
    plant.agent.logs("set `max_rate`")
    wait_for(lambda: backlog <= store.values(), "the backlog")
    assert sorted(value for value in mqtt_values(store.subscriber) if value < 0) == sorted(backlog)


@pytest.mark.parametrize("version", ["3.1.1", 5])
@pytest.mark.parametrize(
    ("limit", "cure"), [("retain_available false", {"retain": False}), ("max_qos 0", {"qos": 0})]
)
def test_a_broker_without_retain_or_qos_1_is_obeyed_or_named(run, limit, cure, version):
    broker = run(Mosquitto, OPEN + limit)
    subscriber = run(Subscriber, broker)
    plant = Plant(run, mqtt(broker, version=version))
    if version == 5:
        plant.agent.logs("the broker allows")
    else:
        plant.agent.logs("set `retain: false` or `qos: 0`")
        plant.agent.config["outputs"][0] |= cure
        plant.agent.reload()
    plant.polls(10)
    plant.arrives(lambda: mqtt_values(subscriber))


@pytest.mark.parametrize("version", ["3.1.1", 5])
def test_readings_above_the_message_size_limit_are_kept_and_the_limit_is_named(run, version):
    broker = run(Mosquitto, OPEN + "message_size_limit 100", queue="")
    plant = Plant(run, mqtt(broker, version=version))
    plant.agent.logs("message_size_limit")
    plant.polls(10)
    assert plant.agent.stop() == 0
    assert set(plant.exported()) == plant.polled()


# With no limit on its queues, Mosquitto 2.0.11 hangs up after each denial.
@pytest.mark.parametrize("queue", ["", "max_queued_messages 0"])
def test_a_denied_device_holds_up_no_other_and_catches_up_once_it_is_allowed(run, tmp_path, queue):
    acl = tmp_path / "acl"
    acl.write_text("topic read #\ntopic write +/+/status\ntopic write +/+/+/good/#\n")
    broker = run(Mosquitto, f"{OPEN}acl_file {acl}", queue=queue)
    subscriber, simulator = (
        run(Subscriber, broker),
        run(Simulator, "--device=generic@1-2", "--counting"),
    )
    devices = [
        {"name": name, "profile": "counter", "address": n}
        for n, name in enumerate(["bad", "good"], 1)
    ]
    config = {"profiles": {"counter": PROFILE}, "buses": [simulator.bus(devices, interval="100ms")]}
    agent = run(Agent, {**config, "outputs": [mqtt(broker, version=5)]})

    def values(device):
        return set(mqtt_values(subscriber, (f"{device}/state", f"{device}/history")))

    wait_for(lambda: set(range(2 * FIRST, 2 * FIRST + 30)) <= values("good"), "the good device")
    assert agent.metric("gaugeway_output_set_aside") > 0 and not values("bad")
    acl.write_text("topic readwrite #\n")
    broker.signal(1)
    wait_for(lambda: set(range(FIRST, FIRST + 40)) <= values("bad"), "the other device")
    agent.reaches("gaugeway_output_set_aside", 0)
