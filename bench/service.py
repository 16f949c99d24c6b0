"""One `ouremote receive --state` on one core, with 10,000 devices of 8 fields and an InfluxDB.

The broker queues the uplinks while `receive` is away, and the time to work them off is measured.
"""

import shutil
import socket
import sys
import tempfile
import threading
import time
from collections.abc import Iterator
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil

import ouremote as ou
from harness import Row

sys.path += [str(Path(__file__).parents[1] / folder) for folder in ("tests", "tests/mqtt")]
from brokers import HOST, MOSQUITTO, Mosquitto
from databases import InfluxDB
from uplinks import START, things_stack

FIELDS = [ou.Field(f"x{k}", -1000, 1000, 0.1) for k in range(8)]
UPLINKS = 80_000


def publications(schema: ou.Schema, devices: int) -> tuple[bytes, int]:
    """MQTT's own packets at QoS 1, and the rows that they hold."""
    sender, packets = ou.DeviceSender(schema, airtime=2e-4, radio=ou.LoRa(9), forecast=False), []
    for row, values in enumerate(np.random.default_rng(1).normal(size=(2000, 8)).cumsum(axis=0)):
        packets += [(row, packet) for packet in [sender.observe(60 * row, values / 4)] if packet]
    parts, chosen = [], packets[-(UPLINKS // devices) :]
    for frame, (row, packet) in enumerate(chosen):
        for n in range(devices):
            text = things_stack(f"d{n}", frame, packet, START + 60 * row).encode()
            body = b"\x00\x07s/%05d" % n + (len(parts) % 65535 + 1).to_bytes(2, "big") + text
            parts.append(bytes([0x32, len(body) % 128 | 128, len(body) // 128]) + body)
    rows = chosen[-1][0] - packets[-len(chosen) - 1][0] if schema.history else len(chosen)
    return b"".join(parts), rows * devices


def publish(port: int, data: bytes) -> None:
    with socket.create_connection((HOST, port)) as link:
        start = b"\x10\x0d\x00\x04MQTT\x04\x02\x00\x00\x00\x01a"
        threading.Thread(target=link.sendall, args=(start + data,)).start()
        link.makefile("rb").read(4 + 4 * UPLINKS)  # the acknowledgements


def seconds_of(process: psutil.Process) -> float:
    return sum(process.cpu_times()[:2])


def work_off(
    schema: ou.Schema, devices: int, *flags: str
) -> tuple[int, float, float, float, float]:
    """The rows, the seconds by the clock and of the CPU, the MB, and the share of a CPU at rest."""
    with ExitStack() as stack:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory()))
        settings = "allow_anonymous true\nmax_queued_messages 0"
        broker = Mosquitto(folder, settings, logs="error warning notice information subscribe")
        stack.callback(broker.start().kill)
        database = stack.enter_context(InfluxDB(folder))
        schema.save(folder / "schema.toml")
        command = [sys.executable, "-m", "ouremote", "receive", "--schema", "schema.toml", *flags]
        command += ["--broker", broker.url, "--topic", "s/#", "--state", "state"]

        def started(count: int) -> psutil.Popen:
            with (folder / "errors").open("w") as errors:
                receiver = psutil.Popen(
                    [*command, "--influx", database.url], cwd=folder, stderr=errors
                )
            stack.callback(lambda: receiver.poll() is None and receiver.kill())
            receiver.cpu_affinity(receiver.cpu_affinity()[-1:])
            while broker.count("New client connected") < count:
                time.sleep(0.005)
            return receiver

        first = started(1)
        time.sleep(0.5)
        first.terminate()
        first.wait()
        data, rows = publications(schema, devices)
        publish(broker.port, data)

        process = started(3)
        start = end = time.monotonic()
        before = last = seconds_of(process)
        memory = 0
        while time.monotonic() < end + 3:
            time.sleep(0.1)
            memory, last, earlier = (
                max(memory, process.memory_info().rss),
                seconds_of(process),
                last,
            )
            if last > earlier + 0.015:
                end, busy = time.monotonic(), last - before
        time.sleep(5)
        at_rest = (seconds_of(process) - last) / 5
        process.terminate()
        process.wait()
        assert f"{rows:,} stored" in (folder / "errors").read_text()
    return rows, end - start, busy, memory / 1e6, at_rest


def measure() -> Iterator[Row]:
    if not (MOSQUITTO and shutil.which(InfluxDB.program)):
        print("Mosquitto or InfluxDB is not installed.")
        return
    for what, history in (("rows with history", 60), ("plain uplinks", None)):
        rows, seconds, busy, memory, _ = work_off(ou.Schema(FIELDS, history), 10_000)
        note = f"{rows / busy:,.0f} for each second of its CPU"
        yield Row(f"{what} stored each second", rows / seconds, note=note)
        yield Row("its memory, MB", memory, at_most=300)
    *_, memory, at_rest = work_off(ou.Schema(FIELDS), 40_000, "--expire-after", "1s")
    yield Row(
        "40,000 expired devices: share of a CPU", at_rest, at_most=0.01, note=f"{memory:.0f} MB"
    )
