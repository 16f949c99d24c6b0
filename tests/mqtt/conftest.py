import subprocess
import sys
from contextlib import ExitStack

import pytest

import ouremote as ou
from brokers import HOST, MOSQUITTO, Mosquitto, wait_for


@pytest.fixture(autouse=True)
def paho():
    if not MOSQUITTO:
        pytest.skip("Mosquitto is not installed")
    return pytest.importorskip("paho.mqtt.client")


@pytest.fixture
def cleanup():
    with ExitStack() as stack:
        yield stack.callback


@pytest.fixture
def broker(tmp_path, cleanup):
    broker = Mosquitto(tmp_path).start()
    cleanup(broker.kill)
    return broker


@pytest.fixture
def connect(cleanup, paho):
    def connect(port, **options):
        client = paho.Client(paho.CallbackAPIVersion.VERSION2, **options)
        client.reconnect_delay_set(0.05, 0.1)
        client.connect(HOST, port)
        client.loop_start()
        cleanup(client.disconnect)
        wait_for(client.is_connected)
        return client

    return connect


@pytest.fixture
def follow(broker, connect):
    """A subscriber, and the topic and estimate of each message that it took."""

    def follow(topic="#", **options):
        heard = []
        subscriber = ou.mqtt.Subscriber(
            connect(broker.port), topic, on_estimate=lambda _, *row: heard.append(row), **options
        )
        wait_for(lambda: broker.has_logged("SUBACK"))
        return subscriber, heard

    return follow


@pytest.fixture
def start(cleanup):
    """Starts a command, with a pipe to its standard input."""

    def start(*arguments, **options):
        command = [sys.executable, "-m", "ouremote", *map(str, arguments)]
        process = subprocess.Popen(
            command, **{"stdin": subprocess.PIPE, "text": True, "bufsize": 1} | options
        )
        cleanup(process.kill)
        return process

    return start


@pytest.fixture
def watch(broker, connect):
    """The payloads that have come on each topic of a filter."""

    def watch(topic):
        client, seen = connect(broker.port), {}
        client.on_message = lambda _, __, m: seen.setdefault(m.topic, []).append(m.payload.decode())
        client.subscribe(topic)
        client.publish("ready", qos=1).wait_for_publish(10)
        return seen

    return watch
