"""The verdict of `tune` is fair to the timers, and says what the owner would see."""

import json
import os
import signal
import threading
import time
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import ouremote as ou
from common import STATION
from devices import levels, walks

RADIO = ou.LoRa(9, region="EU868")
ROWS = 20_000
WALK = ou.DeviceRecording(60 * np.arange(ROWS), walks(3, ROWS), levels(3))
BUDGET = {"airtime": RADIO.airtime(8) / 1200, "radio": RADIO}


def test_the_batching_timer_keeps_the_budget_and_has_the_errors_of_theory():
    """A random walk that is held for n rows has an MSE of (n - 1) / 2."""
    tuning = ou.tune(WALK, **BUDGET, history=True)
    n, batches = tuning.timer_period / 60, tuning.comparison["batching_timer"]
    assert tuning.batch_shares["latest"] == pytest.approx((1.5 * n - 1) / (n - 1), rel=0.06)
    assert batches["packets_per_day"] == pytest.approx(1440 / n / 1.5, rel=0.01)
    assert 0.9 < batches["airtime_per_day"] / (86400 * BUDGET["airtime"]) < 1.005
    assert tuning.batch_shares["graph"] < 0.1
    assert tuning.comparison["timer"]["longest_delay"] == pytest.approx(60 * (n - 1), abs=60)


def test_under_a_budget_of_packets_the_batching_timer_has_as_much_room():
    tuning = ou.tune(WALK, f_max=1 / 1200, view="graph", history=True)
    assert tuning.batch_shares["latest"] == pytest.approx(1)
    assert tuning.comparison["batching_timer"]["rows_arrived"] > 0.999
    assert tuning.batch_shares["graph"] < 0.005


@pytest.mark.parametrize("budget", [BUDGET, {"f_max": 1 / 1200}], ids=["airtime", "packets"])
def test_gaps_earn_the_sender_no_budget(budget):
    often_off = replace(WALK, times=WALK.times + 86400 * (np.arange(ROWS) // 500))
    on, off = (ou.tune(recording, **budget) for recording in (WALK, often_off))
    assert off.shares["latest"] == pytest.approx(on.shares["latest"], rel=0.08)
    assert off.replay.packets == pytest.approx(on.replay.packets, rel=0.06)
    assert np.array_equal(off.replay.recording.times, often_off.times)


def test_a_missed_tolerance_is_shown():
    schema = ou.Schema(replace(field, tolerance=3) for field in WALK.schema.fields)
    tuning = ou.tune(replace(WALK, schema=schema), f_max=1 / 1200)
    missed = np.mean(np.abs(tuning.replay.estimate - WALK.values)[:, 0] > 3.000003)
    assert missed > 0.01
    assert tuning.comparison["sender"]["errors"]["latest"]["x0"]["outside_tolerance"] == missed
    assert f"{100 * missed:.2g}%" in str(tuning).split("rows off by over 3")[1].splitlines()[0]


def test_the_share_of_rows_that_arrive_in_tiny_packets():
    tuning = ou.tune(WALK, f_max=1 / 1200, radio=ou.LoRa(9, max_payload=12), history=True)
    sender = ou.DeviceSender(tuning.schema, **tuning.sender)
    receiver, rows = ou.DeviceReceiver(tuning.schema), 0
    for t, values in zip(WALK.times, WALK.values, strict=True):
        if packet := sender.observe(t, values):
            receiver.receive(t, packet)
            rows += len(receiver.history.times)
    assert tuning.comparison["sender"]["rows_arrived"] == pytest.approx(rows / ROWS)
    assert rows < ROWS / 2


def test_the_answer_fits_on_half_a_screen(command):
    lines = command("tune", STATION, "--airtime", "10s/d", "--radio", "lora:11")[1].splitlines()
    assert len(lines) <= 25
    assert max(map(len, lines[:-1])) <= 105


def test_the_history_is_an_explicit_choice():
    recording = ou.read_device(STATION, ["temperature", "rain"])
    tuning = ou.tune(recording, **BUDGET)
    assert tuning.schema.history == 600
    assert ou.tune(recording, **BUDGET, history=False).schema == recording.schema
    assert ou.tune(replace(recording, notes=()), **BUDGET).schema == recording.schema
    packet = ou.DeviceSender(tuning.schema, **tuning.sender).observe(0, [20, 0])
    with pytest.raises(ValueError, match=r"no history and the packet has one.*tuning\.schema"):
        ou.DeviceReceiver(recording.schema).receive(0, packet)


@pytest.fixture
def tables():
    """The third device is far warmer, and its noise gives the sender least to gain."""
    rng, rows = np.random.default_rng(1), 3000
    values = {
        "north": (0.1 * rng.normal(size=(rows, 2)).cumsum(axis=0)).round(1),
        "south": (0.1 * rng.standard_t(2, size=(rows, 2)).cumsum(axis=0)).round(2),
        "kiln": (900 + rng.normal(size=(rows, 2))).round(1),
    }
    times = pd.date_range("2024-01-01", periods=rows, freq="5min")
    return {
        name: pd.DataFrame({"time": times, "inner": own[:, 0], "soil (m3/m3)": own[:, 1]})
        for name, own in values.items()
    }


@pytest.mark.parametrize("is_one_file", [False, True])
def test_a_fleet_gets_one_schema(command, tmp_path, tables, is_one_file):
    files = tables
    if is_one_file:
        files = {"all": pd.concat(t.assign(device=name) for name, t in tables.items())}
    for name, table in files.items():
        table.to_csv(tmp_path / name, index=False)
    arguments = "tune", *(tmp_path / name for name in files), "--f-max", "12/d"
    found = json.loads(command(*arguments, "--json")[1])
    assert found["worst_device"].endswith("kiln")
    assert found["share"] == np.median([device["share"] for device in found["devices"].values()])
    assert "the median of 3 devices" in " ".join(command(*arguments)[1].split())
    (tmp_path / "schema.toml").write_text(found["schema_toml"], "utf-8")
    inner, soil = ou.Schema.load(tmp_path / "schema.toml").fields
    readings = pd.concat(tables.values())["inner"]
    assert inner.low < readings.min() < readings.max() < inner.high
    assert (inner.name, inner.resolution, soil.name, soil.unit) == ("inner", 0.01, "soil", "m3/m3")


def test_a_named_column_tells_devices_with_one_value_apart(tables):
    table = pd.concat(t[["time", "inner"]].assign(unit_no=k) for k, t in enumerate(tables.values()))
    tuning = ou.tune(table, f_max="12/d", device_column="unit_no")
    assert (len(tuning.devices), tuning.schema.names) == (3, ("inner",))
    assert tuning.worst_device.endswith("2")


def test_recordings_of_different_devices_are_refused(tables):
    with pytest.raises(ValueError, match="share no field"):
        ou.tune([tables["north"], STATION], f_max="12/d")


@pytest.mark.slow
def test_a_long_replay_hears_ctrl_c():
    rows = 300_000
    schema = ou.Schema(levels(64).fields, history=1)
    recording = ou.DeviceRecording(np.arange(rows), walks(64, rows), schema)
    sender = ou.DeviceSender(schema, f_max=0.3, loss=0.3)
    # A shell's background jobs start with this signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.process_time()
    with pytest.raises(KeyboardInterrupt):
        ou.replay(recording, 0, sender=sender)
    assert time.process_time() - start < 2
