"""The tutorial's chain: compiled firmware, a broker, `receive --backfill` and a database."""

import base64
import json
import shutil
import subprocess
import time
from pathlib import Path

import numpy as np
import pytest

import ouremote as ou
from brokers import wait_for
from common import STATION
from databases import InfluxDB
from uplinks import START, chirpstack, things_stack

pytestmark = [pytest.mark.slow, pytest.mark.skipif(not shutil.which("g++"), reason="needs g++")]
# The uplinks' topic and format, the downlinks' topic, and where a downlink has its port and bytes.
SERVERS = {
    "The Things Stack": (
        "v3/farm/devices/hut/up",
        things_stack,
        "v3/farm/devices/hut/down/push",
        lambda m: (m["downlinks"][0]["f_port"], m["downlinks"][0]["frm_payload"]),
    ),
    "ChirpStack": (
        "application/7/device/687574/event/up",
        chirpstack,
        "application/7/device/687574/command/down",
        lambda m: (m["fPort"], m["data"]),
    ),
}


@pytest.fixture(scope="module")
def deployed(tmp_path_factory):
    folder, name = tmp_path_factory.mktemp("hut"), "temperature"
    ou.tune(
        ou.read_device(STATION, [name]),
        radio=ou.LoRa(9, region="EU868"),
        accuracy={name: 0.2},
        alarm_below={name: 0},
        hysteresis={name: 0.5},
        max_delay="6h",
        log_size=2048,
    ).write(folder)
    include, source = Path(ou.get_include()), Path(__file__).with_name("firmware.c")
    for command in (
        ["gcc", "-std=c99", "-Wall", "-Werror", "-Wno-unused", f"-I{include}", "-I.", "-c", source],
        ["g++", "-std=c++17", "firmware.o", include / "ouremote/ouremote_c.cpp", "-o", "firmware"],
    ):
        subprocess.run(command, cwd=folder, check=True)
    return folder


@pytest.mark.parametrize("server", SERVERS)
def test_every_row_reaches_the_database_through_an_outage(
    deployed, broker, connect, start, watch, tmp_path, server
):
    topic, uplink_of, downlink_topic, unpack = SERVERS[server]
    rng, client, seen = np.random.default_rng(1), connect(broker.port), watch("#")
    frosts = 3 + 6 * np.cos(np.arange(2000) * 2 * np.pi / 144) + rng.normal(0, 0.1, 2000)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    with InfluxDB(tmp_path) as database, subprocess.Popen(deployed / "firmware", **pipes) as board:
        flags = "--backfill", "--home-assistant", "--state", tmp_path / "state"
        own = "--schema", deployed / "schema.toml", "--topic", topic, "--influx", database.url
        start("receive", "--broker", broker.url, *own, *flags)
        wait_for(lambda: broker.has_logged(f"{topic} (QoS 1)"))
        frame, asked, downlink = 0, 0, "-"
        for row, value in enumerate(frosts):
            print(600_000 * row, value, downlink, file=board.stdin)
            digits, downlink = board.stdout.readline().strip(), "-"
            frame += digits != "-"
            if digits == "-" or 300 < row < 588 or (row and rng.random() < 0.1):
                continue
            # A network server gives a queued downlink in answer to the next uplink.
            if asked < len(queue := seen.get(downlink_topic, [])):
                (port, data), asked = unpack(json.loads(queue[asked])), asked + 1
                assert port == 101
                downlink = base64.b64decode(data).hex() if rng.random() > 0.2 else "-"
            text = uplink_of("hut", frame, bytes.fromhex(digits), START + 600 * row)
            client.publish(topic, text, qos=1).wait_for_publish(10)
            time.sleep(0.05)

        def stored():
            points = [point[2:] for point in database.points() if point[1] == "temperature"]
            return np.array([p for p in points if p[0] < 1000 * (START + 600 * 1500)]).reshape(
                -1, 2
            )

        wait_for(lambda: len(stored()) >= 1500)
        times, values = stored().T
    assert times.tolist() == (1000 * (START + 600 * np.arange(1500))).tolist()
    assert np.abs(values - frosts[:1500]).max() <= 0.2
    assert 0 < asked <= 10 * 14
    [config] = (json.loads(texts[-1]) for name, texts in seen.items() if name.endswith("/config"))
    [alarm] = (key for key, part in config["components"].items() if part["platform"] != "sensor")
    assert {json.loads(text)[alarm] for text in seen[config["state_topic"]]} == {"ON", "OFF"}
