"""`receive --influx`, against real databases and against a server that misbehaves."""

import re
import time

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


def test_refused_rows_are_stored_once_the_database_takes_them(receive, tmp_path, health, command):
    lines, state = uplinks_of(3), tmp_path / "state"
    with InfluxDB(tmp_path) as database:
        database.query("ALTER RETENTION POLICY autogen ON farm DURATION 1d SHARD DURATION 1h")
        status, _, errors = receive(lines, [SCHEMA], "--influx", database.url)
        assert (status, "retention" in errors, "3 rows that were not stored" in errors) == (
            2,
            True,
            True,
        )
        status, _, errors = receive(lines, [SCHEMA], "--influx", database.url, "--state", state)
        assert (status, "3 uplinks are set aside" in errors) == (0, True)
        assert health(state)["set_aside"]["refused_rows"] == 3
        assert command("status", "--state", state, "--set-aside")[1].splitlines() == lines
        database.query("ALTER RETENTION POLICY autogen ON farm DURATION INF")
        assert receive([], [SCHEMA], "--influx", database.url, "--state", state)[0] == 0
        assert [point[3] for point in database.points()] == [0, 1, 2]
    assert health(state)["set_aside"]["uplinks"] == 0


@pytest.mark.parametrize(
    ("kind", "right", "wrong"),
    [(InfluxDB, "farm", "farm&consistency=quorom"), (VictoriaMetrics, "/write", "/wirte")],
)
def test_a_fault_in_the_url_costs_no_row(receive, tmp_path, impatient, kind, right, wrong):
    state = "--state", tmp_path / "state"
    with kind(tmp_path) as database:
        url = database.url.replace(right, wrong)
        status, _, errors = receive(uplinks_of(20), [SCHEMA], "--influx", url, *state)
        assert (status, "refuses every line" in errors, "wait in --state" in errors) == (
            2,
            True,
            True,
        )
        assert receive(uplinks_of(20), [SCHEMA], "--influx", database.url, *state)[0] == 0
        assert [point[3] for point in database.points()] == list(range(20))


def test_a_batch_of_bad_lines_does_not_block_those_behind_it(
    receive, server, tmp_path, monkeypatch
):
    monkeypatch.setattr("ouremote._gateway.influx._BATCH", 5)
    server.answer = lambda body: (422, "too old") if re.search(r"x=\d\.", body) else (204, "")
    flags = "--influx", server.url, "--state", tmp_path / "state"
    status, _, errors = receive(uplinks_of(12), [SCHEMA], *flags)
    assert (status, "2 stored, 10 refused" in errors) == (0, True)
    assert {line.split()[1] for line in server.lines} == {"x=10.0", "x=11.0"}


def test_a_slow_database_slows_the_input(receive, server, monkeypatch):
    monkeypatch.setattr("ouremote._gateway.store._MOST_IN_MEMORY", 20_000)
    monkeypatch.setattr("ouremote._gateway.influx._BATCH", 500)
    server.answer = lambda body: (
        time.sleep(0.05) or ((503, "") if len(server.requests) == 3 else (204, ""))
    )
    assert receive(uplinks_of(4000), [SCHEMA], "--influx", server.url)[0] == 0
    assert len(server.lines) == 4000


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
        (400, "<h1>Bad Request</h1>"),
        (422, ""),
    ],
)
def test_what_can_succeed_later_is_tried_again(receive, server, trouble):
    # After a refusal, it tries each of the three lines alone.
    count = 4 if trouble[0] in (400, 422) else 1
    server.answer = lambda body: trouble if len(server.requests) <= count else (204, "")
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


def test_rows_wait_in_the_state_up_to_its_cap(receive, server, tmp_path, monkeypatch, impatient):
    monkeypatch.setattr("ouremote._gateway.store._MOST_ON_DISK", 7000)
    lines, state = uplinks_of(30), ("--state", tmp_path / "state")
    away = f"http://{HOST}:{free_port()}/write"
    for start in (0, 10, 20):
        status, _, errors = receive(lines[start : start + 10], [SCHEMA], "--influx", away, *state)
        assert (status, ("are lost" if start == 20 else "they wait in --state") in errors) == (
            2,
            True,
        )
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
