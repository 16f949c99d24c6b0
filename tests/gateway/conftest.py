import json
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import pytest

from databases import HOST


@pytest.fixture
def receive(pipe, tmp_path):
    """Runs `receive` on some lines, with some schemas."""

    def receive(lines, schemas, *flags):
        for number, schema in enumerate(schemas):
            schema.save(tmp_path / f"{number}.toml")
            flags += "--schema", tmp_path / f"{number}.toml"
        return pipe([f"{line}\n" for line in lines], "receive", *flags)

    return receive


@pytest.fixture
def server():
    """`answer(body)` gives a status and a text. It keeps the lines that it accepts."""

    class Handler(BaseHTTPRequestHandler):
        def do_POST(self):
            body = self.rfile.read(int(self.headers["Content-Length"])).decode()
            own.requests.append((self.path, self.headers.get("Authorization")))
            status, text = own.answer(body)
            own.lines += body.splitlines() * (status == 204)
            self.send_response(status)
            self.send_header("Content-Type", "text/html" if "<" in text else "text/plain")
            self.send_header("Location", "/elsewhere")
            self.end_headers()
            self.wfile.write(text.encode())

        def log_message(self, *given):
            pass

    with HTTPServer((HOST, 0), Handler) as own:
        own.requests, own.lines, own.answer = [], [], lambda body: (204, "")
        own.url = f"http://{HOST}:{own.server_port}/write?db=farm"
        threading.Thread(target=own.serve_forever, args=(0.01,), daemon=True).start()
        yield own
        own.shutdown()


@pytest.fixture
def impatient(monkeypatch):
    """`receive` does not wait long for a database that fails."""
    for name in ("service._LAST_WAIT", "service._STOP_WAIT", "influx._OUTAGE"):
        monkeypatch.setattr(f"ouremote._gateway.{name}", 0.3)


@pytest.fixture
def health(command):
    return lambda folder: json.loads(command("status", "--state", folder, "--json")[1])
