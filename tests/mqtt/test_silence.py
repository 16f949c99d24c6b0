"""Silence must mean that nothing has changed, and nothing else."""

import json
import math
import signal
import subprocess
import time

import pytest

import ouremote as ou
from brokers import Proxy, wait_for


@pytest.mark.parametrize("death", [signal.SIGKILL, signal.SIGTERM])
def test_a_dead_sender_shows_as_nan_and_a_new_one_is_heard(broker, follow, start, death):
    subscriber, heard = follow()
    for value in (21.5, 30):
        sending = start("send", "--f-max", "1/h", "--broker", broker.url, "--topic", "a")
        print(value, file=sending.stdin)
        wait_for(lambda value=value: subscriber.estimate("a") == value)
        sending.send_signal(death)
        wait_for(lambda: math.isnan(subscriber.estimate("a")))
    wait_for(lambda: len(heard) == 4)


def test_a_silent_sensor_expires(broker, connect, start, watch):
    shown = watch("plain/#")
    flags = (
        "--broker",
        broker.url,
        "--topic",
        "a",
        "--republish",
        "plain",
        "--expire-after",
        "300ms",
    )
    receiving = start("receive", *flags, "--json", stdout=subprocess.PIPE)
    wait_for(lambda: broker.has_logged("a (QoS 0)"))
    connect(broker.port).publish("a", bytes(ou.Sender(f_max=1).observe(0, 5)))
    first, second = (json.loads(receiving.stdout.readline()) for _ in range(2))
    assert (first["estimate"], second["estimate"], second["age"] > 0.3) == (5, None, True)
    wait_for(lambda: shown == {"plain/a": ["5", "nan"]})


def test_a_receiver_that_was_cut_off_waits_for_news(broker, connect, cleanup):
    proxy = Proxy(broker.port)
    cleanup(proxy.close)
    client = connect(proxy.port)
    subscriber = ou.mqtt.Subscriber(client, "a")
    publisher = ou.mqtt.Publisher(connect(broker.port), "a", ou.Sender(tolerance=1, forecast=False))
    wait_for(lambda: broker.has_logged("SUBACK"))
    publisher.observe(5)
    wait_for(lambda: subscriber.estimate("a") == 5)
    proxy.cut()
    wait_for(lambda: math.isnan(subscriber.estimate("a")))
    wait_for(client.is_connected)
    assert math.isnan(subscriber.estimate("a"))
    assert 0 < subscriber.age("a") < subscriber.age("b") == math.inf
    values = iter(range(10, 10**6, 10))
    wait_for(lambda: publisher.observe(next(values)) and subscriber.estimate("a") >= 10)


@pytest.mark.parametrize("timeout", [None, 5])
def test_the_last_reading_stands_until_it_can_go(broker, connect, follow, timeout):
    _, heard = follow()
    sender = ou.Sender(tolerance=5, max_rate=10, heartbeat=0.2, forecast=False, timeout=timeout)
    publisher = ou.mqtt.Publisher(connect(broker.port), "a", sender)
    for value in (0, 15, 1000):
        publisher.observe(value)
    wait_for(lambda: heard.count(("a", 1000)) >= 3)
    del publisher
    time.sleep(0.3)
    count = len(heard)
    time.sleep(0.5)
    assert len(heard) == count


def test_after_the_broker_restarts_a_late_subscriber_gets_the_state(broker, connect, follow):
    client = connect(broker.port)
    publisher = ou.mqtt.Publisher(client, "a", ou.Sender(tolerance=1, timeout=5))
    publisher.observe(5)
    assert publisher.flush()
    broker.kill()
    broker.start()
    wait_for(lambda: broker.has_logged("Received PUBLISH"))
    subscriber, _ = follow()
    wait_for(lambda: subscriber.estimate("a") == 5)


def test_a_stalled_output_stops_nothing(broker, connect, start, watch):
    shown, topic = watch("plain/#"), "s/" + "x" * 900
    start(
        "receive",
        "--broker",
        broker.url,
        "--topic",
        "s/#",
        "--republish",
        "plain",
        stdout=subprocess.PIPE,
    )
    wait_for(lambda: broker.has_logged("s/# (QoS 0)"))
    publisher = ou.mqtt.Publisher(
        connect(broker.port), topic, ou.Sender(tolerance=0.5, forecast=False)
    )
    for last in (200, 400):  # each far more than a pipe holds
        for value in range(last - 200, last + 1):
            publisher.observe(value)
        wait_for(lambda last=last: shown.get(f"plain/{topic}", [""])[-1] == str(last))


def test_printed_times_follow_a_step_of_the_clock(broker, connect, monkeypatch):
    times = []
    client = connect(broker.port)
    ou.mqtt.Subscriber(client, "a", on_estimate=lambda t, *_: times.append(t))
    monkeypatch.setattr(time, "time", lambda: 1e9)
    client.publish("a", bytes(ou.Sender(f_max=1).observe(0, 5)))
    wait_for(lambda: times)
    assert times == [1e9]
