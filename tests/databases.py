"""A real InfluxDB and a real VictoriaMetrics, on the loopback interface."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import suppress
from urllib.parse import urlencode
from urllib.request import ProxyHandler, build_opener

import pytest

HOST = "127.0.0.1"


def free_port():
    with socket.create_server((HOST, 0)) as free:
        return free.getsockname()[1]


class Server:
    def __init__(self, folder):
        if not shutil.which(self.program):
            pytest.skip(f"{self.program} is not installed")
        self.folder, self.port = folder / self.program, free_port()
        self.folder.mkdir()
        self.url = f"http://{HOST}:{self.port}/write?db=farm"

    def __enter__(self):
        return self.start()

    def __exit__(self, *error):
        self._process.kill()
        self._process.wait()

    def start(self):
        with (self.folder / "log").open("w") as log:
            self._process = subprocess.Popen(self.command(), stdout=log, stderr=log)
        for _ in range(600):
            with suppress(OSError):
                self.prepare()
                return self
            time.sleep(0.05)
        raise AssertionError((self.folder / "log").read_text())

    def stop(self):
        self._process.terminate()
        self._process.wait()

    def ask(self, path, form):
        url, data = f"http://{HOST}:{self.port}{path}", urlencode(form).encode()
        with build_opener(ProxyHandler({})).open(url, data, timeout=60) as answer:
            return answer.read()


class InfluxDB(Server):
    program = "influxd"

    def command(self):
        (self.folder / "conf").write_text(
            f"reporting-disabled = true\nreporting-enabled = false\n"
            f'bind-address = "{HOST}:{free_port()}"\n[meta]\ndir = "{self.folder}/meta"\n'
            f'[data]\ndir = "{self.folder}/data"\nwal-dir = "{self.folder}/wal"\n'
            f"[monitor]\nstore-enabled = false\n"
            f'[http]\nbind-address = "{HOST}:{self.port}"\nlog-enabled = false\n'
        )
        return [self.program, "-config", self.folder / "conf"]

    def prepare(self):
        self.query("CREATE DATABASE farm")

    def query(self, text):
        answer = json.loads(self.ask("/query", {"db": "farm", "q": text, "epoch": "ms"}))
        return answer["results"][0].get("series", [])

    def points(self):
        """Each is a device, a field, the time in ms and a value."""
        return sorted(
            (series["tags"]["device"], name, row[0], value)
            for series in self.query("SELECT * FROM ouremote GROUP BY *")
            for row in series["values"]
            for name, value in zip(series["columns"][1:], row[1:], strict=True)
            if value is not None
        )


class VictoriaMetrics(Server):
    program = "victoria-metrics"

    def command(self):
        return [
            self.program,
            f"-httpListenAddr={HOST}:{self.port}",
            f"-storageDataPath={self.folder}/data",
            "-retentionPeriod=100y",
            "-dedup.minScrapeInterval=1ms",
        ]

    def prepare(self):
        self.ask("/health", {})

    def points(self):
        self.ask("/internal/force_flush", {})
        found = self.ask("/api/v1/export", {"match[]": '{__name__=~"ouremote_.*"}', "start": 1})
        return sorted(
            (series["metric"]["device"], series["metric"]["__name__"][9:], *point)
            for series in map(json.loads, found.splitlines())
            if "device" in series["metric"]
            for point in zip(series["timestamps"], series["values"], strict=True)
        )
