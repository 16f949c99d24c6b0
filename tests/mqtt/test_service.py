"""`receive` as a service: through kills, an outage of the database, and a second receiver."""

import json
import random
import subprocess
import time

import numpy as np
import pytest

import ouremote as ou
from brokers import Mosquitto, Proxy, wait_for
from databases import InfluxDB, VictoriaMetrics
from uplinks import START, stored, things_stack

SCHEMA = ou.Schema([ou.Field("x", 0, 1e6, 1)], history=60)
TOPIC = "v3/+/devices/+/up"


def fleet(devices, rows):
    """The uplinks in the order of time, and the points that the database should get."""
    rng, uplinks, points = np.random.default_rng(1), [], []
    for name in (f"d{n}" for n in range(devices)):
        sender, frame, told = ou.DeviceSender(SCHEMA, f_max=1 / 600, forecast=False), 0, 0
        truth = (5e5 + rng.normal(0, 9, rows).cumsum()).round().tolist()
        for row, value in enumerate(truth):
            if packet := sender.observe(60 * row, [value]):
                uplinks.append((row, name, things_stack(name, frame, packet, START + 60 * row)))
                frame, told = frame + 1, row + 1
        points += [(name, "x", 1000 * (START + 60 * row), truth[row]) for row in range(told)]
    return [(f"v3/farm/devices/{name}/up", text) for _, name, text in sorted(uplinks)], sorted(
        points
    )


@pytest.fixture
def service(start, tmp_path):
    SCHEMA.save(tmp_path / "schema.toml")
    own = "--schema", tmp_path / "schema.toml", "--topic", TOPIC, "--state", tmp_path / "state"
    return lambda url, *flags, **options: start("receive", *own, "--broker", url, *flags, **options)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("kind", "kills", "outage"), [(InfluxDB, 50, 60), (VictoriaMetrics, 10, 5)]
)
def test_each_row_is_stored_once(service, connect, cleanup, tmp_path, kind, kills, outage):
    broker = Mosquitto(tmp_path, "allow_anonymous true\nmax_queued_messages 0").start()
    cleanup(broker.kill)
    (uplinks, points), rng, client = fleet(20, 100 * kills), random.Random(1), connect(broker.port)
    parts, back_at = np.array_split(np.arange(len(uplinks)), kills), None
    with kind(tmp_path) as database:
        for number, part in enumerate(parts):
            if number == kills // 5:
                database.stop()
                back_at = time.monotonic() + outage
            if back_at and (number == kills - 2 or time.monotonic() > back_at):
                time.sleep(max(back_at - time.monotonic(), 0))
                back_at = database.start() and None
            process = service(broker.url, "--influx", database.url)
            wait_for(lambda n=number: broker.count(f"{TOPIC} (QoS 1)") > n)
            last = rng.choice(part)
            for i in part:
                client.publish(*uplinks[i], qos=1)
                time.sleep(0.002)
                if i == last:
                    process.kill()
            process.wait()
        service(broker.url, "--influx", database.url)
        wait_for(lambda: time.sleep(0.5) or len(database.points()) >= len(points), 90)
        assert database.points() == points


@pytest.mark.slow
@pytest.mark.parametrize("knows_version_5", [True, False])
def test_the_broker_keeps_uplinks_until_they_are_safe(
    service, broker, connect, cleanup, knows_version_5
):
    proxy, (uplinks, points) = Proxy(broker.port, knows_version_5=knows_version_5), fleet(1, 300)
    cleanup(proxy.close)
    client, flags = connect(broker.port), (f"mqtt://127.0.0.1:{proxy.port}", "--influx", "-")
    first = service(*flags, stdout=subprocess.PIPE)
    wait_for(lambda: broker.has_logged(f"{TOPIC} (QoS 1)"))
    client.publish(*uplinks[0], qos=1)
    wait_for(lambda: broker.has_logged("Received PUBACK"))
    first.kill()
    for uplink in uplinks[1:]:
        client.publish(*uplink, qos=1).wait_for_publish(10)
    second = service(*flags, stdout=subprocess.PIPE)
    lines = [first.stdout.readline(), *(second.stdout.readline() for _ in points[1:])]
    assert [int(line.split()[-1]) for line in lines] == [10**6 * point[2] for point in points]


def test_a_backfill_goes_through_the_running_service(service, broker, connect, pipe, tmp_path):
    """Of the second device, the backfill comes before anything that is live."""
    uplinks, points = fleet(2, 300)
    process = service(broker.url, "--influx", "-", stdout=subprocess.PIPE)
    wait_for(lambda: broker.has_logged("SUBACK"))
    client, early = connect(broker.port), uplinks[:40]
    for topic, text in [*early[:10], *early[30:]]:
        if "d0" in topic:
            client.publish(topic, text, qos=1)
    lines = [process.stdout.readline()]
    assert pipe([f"{text}\n" for _, text in early], "ingest", "--state", tmp_path / "state")[0] == 0
    for uplink in uplinks[35:]:
        client.publish(*uplink, qos=1)
    lines += [process.stdout.readline() for _ in points[1:]]
    process.terminate()
    out = "".join(lines) + process.stdout.read()
    assert stored(out) == sorted((ms / 1000, x) for *_, ms, x in points)


def test_mosquitto_can_keep_uplinks_of_qos_0_and_an_envelope_keeps_its_time(
    service, connect, cleanup, tmp_path
):
    broker = Mosquitto(tmp_path, "allow_anonymous true\nupgrade_outgoing_qos true").start()
    cleanup(broker.kill)
    first = service(broker.url, "--influx", "-")
    wait_for(lambda: broker.has_logged("SUBACK"))
    first.terminate()
    assert first.wait() == 0
    envelope = {"time": START, "packet": ou.DeviceSender(SCHEMA, f_max=1).observe(0, [7]).hex()}
    connect(broker.port).publish("v3/farm/devices/a/up", json.dumps(envelope), qos=0)
    wait_for(lambda: broker.has_logged("Received PUBLISH"))
    second = service(broker.url, "--influx", "-", stdout=subprocess.PIPE)
    assert stored(second.stdout.readline()) == [(START, 7)]


def test_it_says_what_qos_0_loses(service, broker, connect):
    process = service(broker.url, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE)
    wait_for(lambda: broker.has_logged("SUBACK"))
    connect(broker.port).publish(*fleet(1, 1)[0][0])
    assert "lost while receive is away" in process.stderr.readline()


def test_two_receivers_share_a_filter_and_say_so(broker, start):
    flags = "receive", "--broker", broker.url, "--topic", "a", "--home-assistant"
    both = [start(*flags, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) for _ in range(2)]
    assert all("another receive shows" in process.stderr.readline() for process in both)
    assert not broker.has_logged("already connected")


@pytest.mark.slow
def test_two_receivers_of_one_id_say_why_they_are_thrown_off(broker, start):
    flags = "receive", "--broker", broker.url, "--topic", "a", "--client-id", "twin"
    one, _ = (start(*flags, stdout=subprocess.DEVNULL, stderr=subprocess.PIPE) for _ in range(2))
    assert any("may be using the id, 'twin'" in one.stderr.readline() for _ in range(6))


def test_a_sender_that_goes_on_from_its_state_is_heard_again(broker, follow, start, tmp_path):
    subscriber, heard = follow()
    flags = "--tolerance", 1, "--broker", broker.url, "--topic", "a", "--state", tmp_path / "state"
    for count in (2, 4):
        sending = start("send", *flags)
        print(21.5, file=sending.stdin)
        wait_for(lambda: subscriber.estimate("a") == 21.5)
        sending.kill()
        wait_for(lambda count=count: len(heard) == count)
