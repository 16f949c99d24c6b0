"""A real Mosquitto on the loopback interface, and a proxy that delays and cuts its connections."""

import getpass
import shutil
import socket
import subprocess
import threading
import time
from contextlib import suppress

HOST = "127.0.0.1"
MOSQUITTO = shutil.which("mosquitto") or shutil.which("mosquitto", path="/usr/sbin:/usr/local/sbin")


def wait_for(condition, seconds=30):
    deadline = time.monotonic() + seconds
    while not condition():
        assert time.monotonic() < deadline, "it never came true"
        time.sleep(0.005)


class Mosquitto:
    def __init__(self, folder, settings="allow_anonymous true", logs="all"):
        with socket.create_server((HOST, 0)) as free:
            self.port = free.getsockname()[1]
        self.url, self._log = f"mqtt://{HOST}:{self.port}", folder / "mosquitto.log"
        self._config = folder / "mosquitto.conf"
        logs = "".join(f"log_type {kind}\n" for kind in logs.split())
        self._config.write_text(
            f"user {getpass.getuser()}\n{logs}listener {self.port} {HOST}\n{settings}\n"
        )

    def start(self):
        with self._log.open("w") as log:
            self._process = subprocess.Popen([MOSQUITTO, "-c", self._config], stderr=log)
        wait_for(lambda: self.has_logged(" running"))
        return self

    def has_logged(self, text):
        return self.count(text) > 0

    def count(self, text):
        return self._log.read_text(errors="replace").count(text)

    def kill(self):
        self._process.kill()
        self._process.wait()


class Proxy:
    """Holds each piece back for `delay`. While it is `deaf`, what the client sends is lost."""

    def __init__(self, port, delay=0.0, knows_version_5=True):
        self._knows_version_5 = knows_version_5
        self.delay, self.deaf, self._open = delay, False, []
        self._server = socket.create_server((HOST, 0))
        self.port = self._server.getsockname()[1]
        threading.Thread(target=self._serve, args=(port,), daemon=True).start()

    def cut(self):
        while self._open:
            with suppress(OSError), self._open.pop() as end:
                end.shutdown(socket.SHUT_RDWR)

    def close(self):
        self._open.append(self._server)
        self.cut()

    def _serve(self, port):
        with suppress(OSError):
            while client := self._server.accept()[0]:
                if not self._knows_version_5 and b"MQTT\x05" in client.recv(99, socket.MSG_PEEK):
                    with client:
                        client.recv(9999)
                        client.sendall(b"\x20\x02\x00\x01")  # "unacceptable protocol version"
                    continue
                broker = socket.create_connection((HOST, port))
                self._open += [client, broker]
                for ends in [(client, broker, True), (broker, client, False)]:
                    threading.Thread(target=self._carry, args=ends, daemon=True).start()

    def _carry(self, source, sink, is_upward):
        with suppress(OSError):
            while data := source.recv(65536):
                time.sleep(self.delay)
                if not (self.deaf and is_upward):
                    sink.sendall(data)
