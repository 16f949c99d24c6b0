"""`receive --influx`, against real databases and against a server that misbehaves."""

import re
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest

import ouremote as ou
from common import ROOT, STATION
from databases import HOST, InfluxDB, VictoriaMetrics, free_port
from uplinks import START, chirpstack, things_stack

pytest.importorskip("urllib3")
SCHEMA = ou.Schema([ou.Field("x", 0, 1e6, 1, tolerance=0)])
# Each with what the database calls it.
NAMES = {
    "a b,c=d": "a b,c=d",
    "温度 %": "温度 %",
    "x\ny 1": "x%0Ay 1",
    'say "hi\\': "say %22hi%5C",
    "%0A": "%250A",
    "#'; DROP": "#'; DROP",
}


def uplinks_of(count):
    sender = ou.DeviceSender(SCHEMA, forecast=False)
    return [things_stack("a", n, sender.observe(n, [n]), START + n) for n in range(count)]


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


@pytest.mark.parametrize("kind", [InfluxDB, VictoriaMetrics])
def test_names_stay_text_and_a_failed_reading_is_left_out(receive, tmp_path, kind):
    schema = ou.Schema(ou.Field(name, -9, 9, 0.5) for name in [*NAMES, "time", "device", "failed"])
    packet = ou.DeviceSender(schema, f_max=1).observe(0, [-1.5] * (len(NAMES) + 2) + [None])
    lines = [chirpstack(name, 0, packet, START + 0.25) for name in NAMES]
    with kind(tmp_path) as database:
        for _ in range(2):
            assert receive(lines, [schema], "--influx", database.url)[0] == 0
        assert database.points() == sorted(
            (device, field, 1000 * START + 250, -1.5)
            for device in NAMES.values()
            for field in [*NAMES.values(), "time_", "device_"]
        )


def test_the_tutorials_query_gives_back_the_curve(receive, tmp_path):
    station = ou.read_device(STATION)
    schema = ou.Schema(station.schema.fields, history=600)
    sender = ou.DeviceSender(schema, airtime="30s/d", radio=ou.LoRa(11), loss=0.1, forecast=False)
    rows = zip(station.times, station.values, strict=True)
    packets = [(t, packet) for t, row in rows if (packet := sender.observe(t, row))]
    lines = [things_stack("station", n, p, t) for n, (t, p) in enumerate(packets) if n % 10 != 5]
    [query] = re.findall(r"'(SELECT .*)'", (ROOT / "docs" / "tutorial.md").read_text("utf-8"))
    with InfluxDB(tmp_path) as database:
        receive(lines, [schema], "--influx", database.url)
        times, values = np.array(database.query(query)[0]["values"]).T
    assert (times / 1000).tolist() == station.times[station.times <= packets[-1][0]].tolist()
    assert np.abs(values - station.values[: times.size, 0]).max() < 1


def test_a_real_refusal_is_named_and_counted(receive, tmp_path):
    with InfluxDB(tmp_path) as database:
        database.query("ALTER RETENTION POLICY autogen ON farm DURATION 1d SHARD DURATION 1h")
        status, _, errors = receive(uplinks_of(3), [SCHEMA], "--influx", database.url)
    assert (status, "retention" in errors, "3 refused" in errors) == (0, True, True)


@pytest.mark.parametrize(
    "trouble",
    [
        (503, ""),
        (429, ""),
        (401, "no"),
        (404, "no db"),
        (302, ""),
        (200, "<p>"),
        (400, "database is required"),
    ],
)
def test_what_can_succeed_later_is_tried_again(receive, server, trouble):
    server.answer = lambda body: trouble if len(server.requests) < 2 else (204, "")
    status, _, errors = receive(uplinks_of(3), [SCHEMA], "--influx", server.url)
    assert (status, len(server.lines), "rows wait" in errors) == (0, 3, True)
    assert {path for path, _ in server.requests} == {"/write?db=farm"}


def test_one_bad_line_or_too_many_keep_no_other_out(receive, server):
    server.answer = lambda body: (
        (413, "") if len(body) > 999 else (422, "bad") if "x=7.0" in body else (204, "")
    )
    errors = receive(uplinks_of(60), [SCHEMA], "--influx", server.url)[2]
    assert len(set(server.lines)) == len(server.lines) == 59
    assert ("x=7.0" in errors, "59 stored, 1 refused" in errors) == (True, True)


def test_rows_go_in_batches_with_the_token(receive, server, monkeypatch):
    monkeypatch.setenv("OUREMOTE_INFLUX_TOKEN", "secret")
    sizes = []
    server.answer = lambda body: sizes.append(body.count("\n")) or (204, "")
    receive(uplinks_of(12_000), [SCHEMA], "--influx", server.url)
    assert (sum(sizes), 1000 < max(sizes) <= 5000) == (12_000, True)
    receive(uplinks_of(1), [SCHEMA], "--influx", server.url.replace("//", "//me@"))
    assert [server.requests[i][1] for i in (0, -1)] == ["Token secret", "Basic bWU6c2VjcmV0"]


def test_rows_wait_in_the_state_up_to_its_cap(receive, server, tmp_path, monkeypatch):
    monkeypatch.setattr("ouremote._cli.receive._LAST_WAIT", 0.1)
    monkeypatch.setattr("ouremote._cli.receive._STOP_WAIT", 0)
    monkeypatch.setattr("ouremote._gateway.store._MOST_ON_DISK", 1500)
    lines, state = uplinks_of(30), ("--state", tmp_path / "state")
    away = f"http://{HOST}:{free_port()}/write"
    for start in (0, 10, 20):
        status, _, errors = receive(lines[start : start + 10], [SCHEMA], "--influx", away, *state)
        assert (status, "they wait in --state" in errors) == (2, True)
    dropped = int(re.search(r"(\d+) dropped", errors)[1])
    assert receive([], [SCHEMA], "--influx", server.url, *state)[0] == 0
    assert 0 < dropped <= 10
    assert [line.split()[1] for line in server.lines] == [f"x={n}.0" for n in range(dropped, 30)]


@pytest.mark.parametrize(
    ("url", "named"),
    [
        ("localhost:8086", "must be - or a URL"),
        (f"http://{HOST}:1", "must be - or a URL"),
        (f"http://me:secret@{HOST}:1/write", "no password"),
        (f"http://{HOST}:1/write?u=me&p=secret", "no password"),
        (f"http://{HOST}:1/write?precision=s", "no precision"),
    ],
)
def test_a_bad_url_is_refused_and_not_repeated(receive, url, named):
    status, _, errors = receive([], [SCHEMA], "--influx", url)
    assert (status, named in errors, "secret" in errors) == (2, True, False)
