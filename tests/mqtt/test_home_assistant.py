import json
import os
import subprocess
import threading
from pathlib import Path

import pytest

import ouremote as ou
from brokers import wait_for
from uplinks import things_stack

SCHEMA = ou.Schema(
    [
        ou.Field("air {{7*7}} '温'", -40, 85, 0.1, unit="°C"),
        ou.Field("energy", 0, 1e6, 0.001, "counter", "kWh"),
        ou.Field("wind", 0, 360, 1, "angle", "°"),
        ou.Field("door", 0, 1, 1, "state"),
    ]
)
PYTHON = os.environ.get("HOME_ASSISTANT_PYTHON")


@pytest.fixture
def bridge(broker, connect, start, tmp_path):
    """Starts `receive`, and gives it with a function that has a device report."""

    def bridge(*flags):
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
        wait_for(lambda: broker.has_logged("v3/+/devices/+/up (QoS 0)"))
        client = connect(broker.port)
        return process, lambda packet: client.publish(
            "v3/farm/devices/shed/up", things_stack("shed", 0, packet)
        )

    return bridge


def test_a_counter_is_never_forecast_and_all_is_announced_again(bridge, watch, connect, broker):
    sender = ou.DeviceSender(SCHEMA, f_max=1)
    packets = [sender.observe(t / 20, [t / 100, t / 10, 0, 0]) for t in range(4000)]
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


@pytest.mark.skipif(not PYTHON, reason="HOME_ASSISTANT_PYTHON names no Python with Home Assistant")
def test_entities_appear_take_values_and_become_unavailable(bridge, broker, cleanup, tmp_path):
    (process, report), sender, shown = (
        bridge("--expire-after", "6s"),
        ou.DeviceSender(SCHEMA, f_max=1, heartbeat=1),
        [{}],
    )
    command = [PYTHON, Path(__file__).with_name("home_assistant.py"), tmp_path, str(broker.port)]
    assistant = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
    cleanup(assistant.kill)
    threading.Thread(
        target=lambda: [shown.append(json.loads(line)) for line in assistant.stdout], daemon=True
    ).start()

    def states():
        return [shown[-1].get(f"shed {name}", [None])[0] for name in SCHEMA.names]

    wait_for(lambda: broker.has_logged("homeassistant/device"), 60)
    report(sender.observe(0, [21.5, 15125.339, 270, None]))
    wait_for(lambda: states() == ["21.5", "15125.339", "270.0", "unknown"])
    attributes = [shown[-1][f"shed {name}"][1] for name in SCHEMA.names]
    assert [(own.get("unit_of_measurement"), own.get("state_class")) for own in attributes] == [
        ("°C", "measurement"),
        ("kWh", "total_increasing"),
        ("°", "measurement_angle"),
        (None, None),
    ]
    wait_for(lambda: states() == ["unavailable"] * 4)
    report(sender.observe(9, [22, 15126, 0, 1]))
    wait_for(lambda: states() == ["22.0", "15126.0", "0.0", "1.0"])
    process.kill()
    wait_for(lambda: states() == ["unavailable"] * 4, 3)
