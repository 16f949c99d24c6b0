"""`status`, `--health` and `--bounds`."""

import csv
import logging

import numpy as np
import pytest

import ouremote as ou
from databases import InfluxDB, VictoriaMetrics
from ouremote._base import clock
from uplinks import START, chirpstack

SCHEMA = ou.Schema([ou.Field("x", 0, 1e6, 1, tolerance=0)])


@pytest.fixture
def fleet(monkeypatch):
    """The shed lost one frame of four and fell silent two hours ago. The barn is alive."""
    monkeypatch.setattr(clock, "date", lambda: START + 7380)
    sender = ou.DeviceSender(SCHEMA, forecast=False)
    packets = [sender.observe(n, [n]) for n in range(4)]
    shed = [chirpstack("shed\x1b", n, packets[n], START + 60 * n) for n in (0, 1, 3)]
    return [*shed, chirpstack("barn", 0, packets[0], START + 7370)]


def test_status_shows_each_device(receive, command, health, fleet, tmp_path):
    receive(fleet, [SCHEMA], "--state", tmp_path / "state", "--expire-after", "1h")
    lines = command("status", "--state", tmp_path / "state")[1].splitlines()
    assert lines[0] == "The receiver is not running."
    assert [" ".join(line.split()) for line in lines[-2:]] == [
        "barn 2025-04-01 02:03:00 0.0% -97 dBm 4.5 dB 0.toml",
        "shed\\x1b 2025-04-01 00:03:10 25.0% -97 dBm 4.5 dB 0.toml expired",
    ]
    shed = health(tmp_path / "state")["devices"][0]
    assert (shed["last_uplink"], shed["silence"], shed["frames_lost"]) == (START + 180, 7200, 1)


@pytest.mark.parametrize("name", ["status", "ingest"])
def test_a_folder_with_no_state_is_named_and_not_made(command, tmp_path, name):
    status, _, errors = command(name, "--state", tmp_path / "none")
    assert (status, "holds no state" in errors, (tmp_path / "none").exists()) == (2, True, False)


def test_a_dead_device_shows_in_the_database_and_in_the_log(receive, fleet, tmp_path, caplog):
    with InfluxDB(tmp_path) as database:
        receive(fleet, [SCHEMA], "--influx", database.url, "--health", "--expire-after", "1h")
        found = database.query(
            "SELECT expired, silence, loss, rssi FROM ouremote_health GROUP BY device"
        )
        assert [each["values"][-1][1:] for each in found] == [[0, 10, 0, -97], [1, 7200, 0.25, -97]]
        [totals] = database.query("SELECT devices, expired FROM ouremote_receiver")
        assert totals["values"][-1][1:] == [2, 1]
    warning = "ouremote", logging.WARNING, "'shed\\x1b' has been silent for over 3600 s"
    assert warning in caplog.record_tuples


def test_victoria_metrics_takes_health_and_bounds(receive, fleet, tmp_path):
    with VictoriaMetrics(tmp_path) as database:
        assert receive(fleet, [SCHEMA], "--influx", database.url, "--health", "--bounds")[0] == 0
        barn = {field: value for device, field, _, value in database.points() if device == "barn"}
    assert (barn["x_within"], barn["health_rssi"], barn["health_silence"]) == (0.5, -97, 10)


def test_each_stored_value_is_within_its_stored_bound(receive):
    """After a long loss, the rows that a later packet fills in are coarse."""
    fields = [ou.Field(name, -40, 85, 0.01) for name in ("x", "x_within")]
    schema, rng = ou.Schema(fields, history=60), np.random.default_rng(1)
    truth = 20 + 15 * np.sin(np.arange(3000) / 20) + rng.normal(0, 1, 3000)
    sender = ou.DeviceSender(schema, airtime=2e-4, radio=ou.LoRa(9), loss=0.5, forecast=False)
    sent = [(60 * n, sender.observe(60 * n, [x, None])) for n, x in enumerate(truth)]
    sent = [(t, packet) for t, packet in sent if packet]
    lines = [chirpstack("a", n, p, START + t) for n, (t, p) in enumerate(sent) if n % 4 == 0]
    table = list(csv.DictReader(receive(lines, [schema], "--bounds")[1].splitlines()))
    t, x, bound = (
        np.array([row[name] for row in table], float) for name in ("time", "x", "x_within_")
    )
    assert (np.abs(x - truth[((t - START) / 60).round().astype(int)]) <= bound + 1e-9).all()
    assert bound.max() > 1 > 0.01 > bound.min()
    out = receive(lines, [schema], "--bounds", "--influx", "-")[1]
    assert [line.split()[1] for line in out.splitlines()] == [
        f"x={a!r},x_within_={b!r}" for a, b in zip(x.tolist(), bound.tolist(), strict=True)
    ]


@pytest.mark.parametrize(
    "flags", [["--health"], ["--bounds", "--every", "1s"], ["--discard-set-aside"]]
)
def test_an_option_that_would_do_nothing_is_refused(receive, flags):
    status, _, errors = receive([], [SCHEMA], *flags)
    assert (status, f"{flags[0]} needs" in errors) == (2, True)
