import itertools
import json
import os
import subprocess
import threading
from pathlib import Path

import pytest

import ouremote as ou
from brokers import wait_for
from uplinks import START, things_stack

SCHEMA = ou.Schema(
    [
        ou.Field("air {{7*7}} '温'", -40, 85, 0.1, unit="°C"),
        ou.Field("energy", 0, 1e6, 0.001, "counter", "kWh"),
        ou.Field("wind", 0, 360, 1, "angle", "°"),
        ou.Field("door", 0, 1, 1, "state"),
        ou.Field("rel. humidity", 0, 100, 1, unit="%"),
        ou.Field("CO₂", 0, 5000, 1, unit="ppm"),
        ou.Field("water", 0, 1e6, 1, "counter", "L"),
        ou.Field("gas meter", 0, 1e6, 1, "counter", "m3"),
    ]
)
REST = [50, 400, 7, 8]
PYTHON = os.environ.get("HOME_ASSISTANT_PYTHON")


@pytest.fixture
def bridge(broker, connect, start, tmp_path):
    """Starts `receive`, and gives it with a function that has a device report."""

    frames = itertools.count()

    def report(packet, device="shed"):
        frame = next(frames)
        text = things_stack(device, frame, packet, START + frame)
        connect(broker.port).publish(f"v3/farm/devices/{device}/up", text, qos=1)

    def bridge(*flags):
        before = broker.count("v3/+/devices/+/up (QoS")
        SCHEMA.save(tmp_path / "schema.toml")
        topic = ["--broker", broker.url, "--topic", "v3/+/devices/+/up"]
        process = start(
            "receive",
            "--schema",
            tmp_path / "schema.toml",
            *topic,
            "--home-assistant",
            *flags,
            stdout=subprocess.DEVNULL,
        )
        wait_for(lambda: broker.count("v3/+/devices/+/up (QoS") > before)
        return process, report

    return bridge


def test_a_counter_is_never_forecast_and_all_is_announced_again(bridge, watch, connect, broker):
    sender = ou.DeviceSender(SCHEMA, f_max=1)
    packets = [sender.observe(t / 20, [t / 100, t / 10, 0, 0, *REST]) for t in range(4000)]
    seen, (_, report) = watch("#"), bridge("--every", "50ms")
    report([packet for packet in packets if packet][-1])

    def payloads(ending):
        return [
            json.loads(p) for topic in list(seen) if topic.endswith(ending) for p in seen[topic]
        ]

    wait_for(lambda: len(payloads("/state")) > 3)
    air, energy, *_ = zip(*(state.values() for state in payloads("/state")), strict=True)
    assert (air[0] < air[-1], len(set(energy))) == (True, 1)
    connect(broker.port).publish("homeassistant/status", "online")
    wait_for(lambda: len(payloads("/config")) == 2)


def test_a_device_beyond_the_cap_or_of_no_schema_goes_offline(bridge, watch):
    seen, (_, report) = watch("ouremote/+/status"), bridge("--max-sensors", 2)
    packet = ou.DeviceSender(SCHEMA, f_max=1).observe(0, [0] * 8)
    for count, device in enumerate("abc", 1):
        report(packet, device)
        wait_for(lambda count=count: len(seen) == count)
    report(b"\xa0 of other firmware", "c")
    wait_for(lambda: [each[-1] for each in seen.values()] == ["offline", "online", "offline"])


class Assistant:
    def __init__(self, folder, port, cleanup):
        command = [PYTHON, Path(__file__).with_name("home_assistant.py"), folder, str(port)]
        folder.mkdir()
        self.process, self.shown = subprocess.Popen(command, stdout=subprocess.PIPE, text=True), {}
        cleanup(self.process.kill)
        threading.Thread(target=self._listen, daemon=True).start()

    def _listen(self):
        for line in self.process.stdout:
            self.shown = json.loads(line)

    def states(self):
        return [self.shown.get(f"shed {name}", [None])[0] for name in SCHEMA.names[:4]]

    def wait_for(self, *states):
        wait_for(lambda: self.states() == list(states), 60)


needs_it = pytest.mark.skipif(not PYTHON, reason="HOME_ASSISTANT_PYTHON names no Python with it")
UNAVAILABLE = ["unavailable"] * 4


@needs_it
def test_entities_appear_take_values_and_become_unavailable(bridge, broker, cleanup, tmp_path):
    process, report = bridge("--expire-after", "6s")
    sender = ou.DeviceSender(SCHEMA, f_max=1, heartbeat=1)
    assistant = Assistant(tmp_path / "home", broker.port, cleanup)
    wait_for(lambda: broker.has_logged("homeassistant/device"), 60)
    report(sender.observe(0, [21.5, 15125.339, 270, None, *REST]))
    assistant.wait_for("21.5", "15125.339", "270.0", "unknown")
    wait_for(lambda: len(assistant.shown) == len(SCHEMA.names))
    keys = "unit_of_measurement", "state_class", "device_class"
    assert [tuple(map(assistant.shown[f"shed {name}"][1].get, keys)) for name in SCHEMA.names] == [
        ("°C", "measurement", "temperature"),
        ("kWh", "total_increasing", "energy"),
        ("°", "measurement_angle", None),
        (None, None, None),
        ("%", "measurement", "humidity"),
        ("ppm", "measurement", "carbon_dioxide"),
        ("L", "total_increasing", "water"),
        ("m³", "total_increasing", "gas"),
    ]
    assistant.wait_for(*UNAVAILABLE)
    report(sender.observe(9, [22, 15126, 0, 1, *REST]))
    assistant.wait_for("22.0", "15126.0", "0.0", "on")
    process.kill()
    wait_for(lambda: assistant.states() == UNAVAILABLE, 3)


@needs_it
@pytest.mark.parametrize("has_state", [False, True])
def test_each_of_the_three_parties_restarts(bridge, broker, cleanup, tmp_path, has_state):
    flags = ["--state", tmp_path / "state"] * has_state
    (process, report), sender = bridge(*flags), ou.DeviceSender(SCHEMA, f_max=1, heartbeat=1)
    assistant = Assistant(tmp_path / "home", broker.port, cleanup)

    times = itertools.count()

    def is_shown(value, is_sent=True):
        if is_sent:
            report(sender.observe(9 * next(times), [value, 1, 1, 0, *REST]))
        assistant.wait_for(f"{value}.0", "1.0", "1.0", "off")

    is_shown(1)
    process.kill()
    assistant.wait_for(*UNAVAILABLE)
    bridge(*flags)
    is_shown(1, is_sent=not has_state)

    assistant.process.kill()
    assistant = Assistant(tmp_path / "home again", broker.port, cleanup)
    is_shown(1, is_sent=False)

    broker.kill()
    assistant.wait_for(*UNAVAILABLE)
    broker.start()
    wait_for(lambda: broker.has_logged("v3/+/devices/+/up (QoS"))
    is_shown(2)
