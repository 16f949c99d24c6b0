"""The three views of `tune`. Expected values are drawn here with NumPy, or come from theory."""

import json

import numpy as np
import pytest

import ouremote as ou
from common import PUMP, STATION
from ouremote._device.device_sender import device_settings_of
from ouremote._recordings.player import VIEWS, Player

RADIO = ou.LoRa(9)
FIELDS = [
    ou.Field("level", -3000, 3000, 0.01),
    ou.Field("heading", 0, 360, 0.1, "angle"),
    ou.Field("door", 0, 1, 1, "state"),
]


def recording_of(history, rows=20_000):
    level, heading, door = np.random.default_rng(1).normal(size=(3, rows)).cumsum(axis=1)
    values = np.column_stack([level, 3 * heading % 360, door // 9 % 2])
    return ou.DeviceRecording(60.0 * np.arange(rows), values, ou.Schema(FIELDS, history))


def errors_of(recording, drawn):
    gaps = drawn - recording.values
    gaps[:, 1] = (gaps[:, 1] + 180) % 360 - 180
    return np.mean(gaps**2, axis=0)


@pytest.mark.parametrize("history", [None, 60])
def test_the_views_are_what_a_receiver_shows(history):
    recording = recording_of(history)
    found = {
        view: ou.tune(recording, airtime=2e-4, radio=RADIO, view=view)
        for view in ("graph", "latest")
    }
    assert found["graph"].schema == found["latest"].schema == recording.schema
    sender = ou.DeviceSender(recording.schema, **found["graph"].sender)
    receiver, latest, parts = ou.DeviceReceiver(recording.schema), [], []
    for t, row in zip(recording.times, recording.values, strict=True):
        if packet := sender.observe(t, row):
            receiver.receive(t, packet)
            parts.append(receiver.history)
        latest.append(list(receiver.readings.values()))
    times = np.concatenate([part.times for part in parts])
    level, heading, door = np.concatenate([part.values for part in parts]).T
    graph = [
        np.interp(recording.times, times, level),
        np.interp(recording.times, times, np.unwrap(heading, period=360)),
        door[np.searchsorted(times, recording.times, "right") - 1],
    ]
    for view, drawn in (("graph", np.column_stack(graph)), ("latest", np.array(latest))):
        assert list(found[view].mse.values()) == pytest.approx(errors_of(recording, drawn))
        gaps = np.abs(drawn - recording.values)
        gaps[:, 1] = np.minimum(gaps[:, 1] % 360, -gaps[:, 1] % 360)
        errors = found[view].comparison["sender"]["errors"][view].values()
        assert [error["worst"] for error in errors] == pytest.approx(gaps.max(axis=0))
        assert found[view].shares == found["graph"].shares


def test_the_timer_is_scored_in_the_same_view():
    """With a timer of n rows, a random walk has these mean squared errors."""
    recording, n = recording_of(None, 100_000), 20
    for view, expected in (("latest", (n - 1) / 2), ("graph", (n * n - 1) / (6 * n))):
        found = ou.tune(recording, f_max=1 / (60 * n), view=view).timer_mse["level"]
        assert found == pytest.approx(expected, rel=4 * 1.2 / (100_000 / n) ** 0.5)


def test_the_view_sets_the_sender_up(command):
    def tuned(*flags):
        found = json.loads(command("tune", STATION, *flags, "--json")[1])
        assert found["share"] == found["shares"][found["view"]]
        return found["view"], found["history"], found["sender"].get("forecast", True)

    airtime = "--airtime", "30s/d", "--radio", "lora:11"
    assert tuned(*airtime) == ("graph", 600, False)
    assert tuned(*airtime, "--view", "estimate") == ("estimate", None, True)
    assert tuned("--f-max", "1/h") == ("latest", None, False)
    assert "view must be" in command("tune", PUMP, "--f-max", "1/min", "--view", "pie")[2]


@pytest.mark.slow
def test_with_loss_the_seed_hardly_moves_the_verdict():
    found = [
        ou.tune(STATION, airtime="30s/d", radio=ou.LoRa(11), loss=0.1, view="estimate", seed=seed)
        for seed in range(3)
    ]
    low, high = found[0].share_range
    shares = [tuning.share for tuning in found]
    assert low < min(shares) < max(shares) < high
    assert np.ptp(shares) < (high - low) / 5


@pytest.mark.parametrize(("file", "f_max"), [(STATION, "1/min"), (STATION, "2/h"), (PUMP, "1/s")])
def test_no_gain_is_claimed_over_a_timer_that_has_run_out_of_rows(file, f_max):
    found = ou.tune(file, f_max=f_max)
    assert min(*found.shares.values(), *found.batch_shares.values()) >= 1
    assert found.choice is None
    assert "too coarse to tell" in " ".join(str(found).split())
    assert "less error" not in str(found)


def test_a_draw_that_reuses_packets_equals_one_that_encodes_them():
    recording = recording_of(60, rows=2000)
    player = Player(recording, ou.delays.Exponential(30), 1, loss=0.3)
    for options in ({"loss": 0.3}, {"timeout": 600}):
        sensor = device_settings_of(ou.DeviceSender(recording.schema, f_max=1 / 1200, **options))
        first = player.run(sensor, views=VIEWS)
        reused, encoded = (player.run(sensor, draw=1, views=VIEWS, first=f) for f in (first, None))
        assert np.array_equal(reused.mse, encoded.mse)
        assert np.array_equal(reused.sizes, encoded.sizes)
        assert not np.array_equal(reused.mse, first.mse)
