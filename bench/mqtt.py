"""One `ouremote receive` that follows 10,000 sensors, each with a message a second."""

import base64
import getpass
import json
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import psutil

import ouremote as ou
from harness import Row

SENSORS, SECONDS, HOST = 10_000, 20, "127.0.0.1"
# It does nothing with a message, so it shows what the client itself costs.
BARE_CLIENT = """
import sys, paho.mqtt.client as paho
client = paho.Client(paho.CallbackAPIVersion.VERSION2)
client.on_message = lambda *_: None
client.connect(sys.argv[1], int(sys.argv[2]))
client.subscribe("#")
client.loop_forever()
"""


def publications() -> list[bytes]:
    """MQTT's own packets, a tenth of a second at a time, so that the load costs next to nothing."""
    sender = ou.Sender(tolerance=0.5, forecast=False)
    messages = [bytes(sender.observe(t, t)) for t in range(SECONDS)]
    return [
        b"".join(b"\x30\x14\x00\x07s/%05d" % n + message for n in range(part, SENSORS, 10))
        for message in messages
        for part in range(10)
    ]


def uplinks(schema: ou.Schema) -> list[bytes]:
    """The same for half as many devices of 8 fields, each in The Things Stack's JSON."""
    sender, parts = ou.DeviceSender(schema), []
    for t in range(SECONDS):
        payload = base64.b64encode(sender.observe(t, [t] * 8)).decode()
        for part in range(10):
            parts.append(b"")
            for n in range(part, SENSORS // 2, 10):
                record = {
                    "end_device_ids": {"device_id": f"d{n}"},
                    "received_at": "2025-04-01T00:00:00.123456789Z",
                }
                body = (
                    b"\x00\x07s/%05d" % n
                    + json.dumps(
                        record | {"uplink_message": {"f_cnt": t, "frm_payload": payload}}
                    ).encode()
                )
                parts[-1] += bytes([0x30, len(body) % 128 | 128, len(body) // 128]) + body
    return parts


def under_load(
    port: int, command: list[str], out: Path, parts: list[bytes]
) -> tuple[float, list[int], int]:
    """The share of a CPU that it takes, its memory each second, and the lines it has written."""
    with out.open("w") as file:
        process = psutil.Popen([sys.executable, *command], stdout=file, stderr=subprocess.DEVNULL)
    try:
        time.sleep(2)
        with socket.create_connection((HOST, port)) as load:
            load.sendall(b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01a")
            load.recv(4)
            memory = []
            start, before = time.monotonic(), sum(process.cpu_times()[:2])
            for number, part in enumerate(parts, 1):
                load.sendall(part)
                time.sleep(max(start + number / 10 - time.monotonic(), 0))
                memory.append(process.memory_info().rss)
        time.sleep(1)
        busy = (sum(process.cpu_times()[:2]) - before) / SECONDS
        return busy, memory[9::10], out.read_text().count("\n") - 1
    finally:
        process.kill()


def measure() -> Iterator[Row]:
    mosquitto = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin")
    if mosquitto is None:
        print("Mosquitto is not installed.")
        return
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        with socket.create_server((HOST, 0)) as free:
            port = free.getsockname()[1]
        settings = f"user {getpass.getuser()}\nlistener {port} {HOST}\nallow_anonymous true\n"
        (folder / "conf").write_text(settings + "log_dest none\nmax_queued_messages 100000\n")
        stack.callback(subprocess.Popen([mosquitto, "-c", folder / "conf"]).kill)
        time.sleep(1)
        receive = ["-m", "ouremote", "receive", "--broker", f"mqtt://{HOST}:{port}", "--topic", "#"]
        busy, memory, lines = under_load(port, receive, folder / "out", publications())
        bare = under_load(
            port, ["-c", BARE_CLIENT, HOST, str(port)], folder / "out", publications()
        )[0]
        schema = ou.Schema(ou.Field(f"x{k}", 0, 100, 0.1, tolerance=0) for k in range(8))
        schema.save(folder / "schema.toml")
        receive += ["--schema", str(folder / "schema.toml")]
        device_busy, _, device_lines = under_load(port, receive, folder / "out", uplinks(schema))
    yield Row(
        "5,000 devices: rows within a second / uplinks",
        2 * device_lines / SENSORS / SECONDS,
        at_least=1,
    )
    yield Row("5,000 devices: share of one CPU", device_busy, at_most=1)
    yield Row("estimates written within a second / messages", lines / SENSORS / SECONDS, at_least=1)
    yield Row("share of one CPU", busy, at_most=1)
    yield Row("that / a paho client's that does nothing", busy / bare)
    yield Row(
        "memory at the end / after 3 s",
        memory[-1] / memory[2],
        at_most=1.05,
        note=f"{memory[-1] / 2**20:.0f} MiB",
    )
