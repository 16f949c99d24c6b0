"""What tuning says of reading less often, and of heartbeats."""

import json

import numpy as np
import pytest

import ouremote as ou
from common import PUMP, STATION
from devices import levels, walks

WALK = ou.DeviceRecording(np.arange(60_000) * 60, walks(2, 60_000), levels(2))


def test_a_slower_reader_is_scored_on_every_row():
    tuning = ou.tune(WALK, f_max=1 / 3600, read_every=600)
    assert (np.flatnonzero(tuning.replay.sent) % 10 == 0).all()
    held = WALK.values[np.maximum.accumulate(np.arange(len(WALK)) * tuning.replay.sent)]
    errors = np.mean((held - WALK.values) ** 2, axis=0)
    assert list(tuning.mse.values()) == pytest.approx(errors, rel=1e-3)
    assert tuning.share > ou.tune(WALK, f_max=1 / 3600).share


def test_the_cost_of_a_reading_at_which_a_timer_draws_even():
    """On a random walk, a timer's MSE is half its period less half a row."""
    radio = ou.LoRa(10)
    tuning = ou.tune(WALK, f_max=1 / 3600, radio=radio)
    assert [row["read_every"] for row in tuning.battery] == [60, 180, 600, 1800]
    for row in tuning.battery:
        period = 60 * (row["share"] * 59 + 1)
        assert row["timer_needs"] == pytest.approx(period, rel=0.08)
        # In mAs a second. The timer's packet has no header.
        sender = row["break_even"] / row["read_every"] + 45 * radio.airtime(8) / 3600
        timer = (row["break_even"] + 45 * radio.airtime(5)) / row["timer_needs"]
        assert row["break_even"] == 0 or sender == pytest.approx(timer, rel=0.05)
    assert 0 < tuning.battery[0]["break_even"] < tuning.battery[1]["break_even"]


def test_the_years_of_life():
    radio, battery = ou.LoRa(10), {"battery_capacity": 2400, "reading_charge": 8}
    tuning = ou.tune(WALK, f_max=1 / 3600, radio=radio, **battery, sleep_current=20)
    for rule, readings, size in (("sender", 1440, 8), ("timer", 24, 5)):
        a_day = 8 * readings + 45 * 24 * radio.airtime(size) + 0.02 * 86400  # mAs
        expected = 2400 * 3600 / a_day / 365.25
        assert tuning.comparison[rule]["battery_years"] == pytest.approx(expected, rel=0.01)
    assert "but the timer's battery lasts" in " ".join(str(tuning).split())
    with pytest.raises(ValueError, match=r"needs .* --radio"):
        ou.tune(WALK, f_max=1 / 3600, **battery)


@pytest.mark.parametrize(
    ("schema", "read_every", "named"),
    [(levels(2), 10, "no rows between"), (ou.Schema(levels(2).fields, 60), 600, "history to 600")],
)
def test_an_interval_that_cannot_be_judged_is_refused(schema, read_every, named):
    with pytest.raises(ValueError, match=named):
        ou.tune(
            ou.DeviceRecording(WALK.times, WALK.values, schema), f_max=0.001, read_every=read_every
        )


def test_a_calm_device_does_not_look_dead():
    calm = ou.DeviceRecording(np.arange(5000) * 600, np.ones((5000, 2)), levels(2))
    tuning = ou.tune(calm, airtime="30s/d", radio=ou.LoRa(9))
    gaps = np.diff(calm.times[tuning.replay.sent])
    assert gaps.max() == tuning.sender["heartbeat"] == 6 * 3600
    assert 3 * gaps.max() < tuning.expire_after < 4 * gaps.max()
    assert f"--expire-after {tuning.expire_after / 3600:.0f}h" in " ".join(repr(tuning).split())
    assert ou.tune(calm, airtime="30s/d", radio=ou.LoRa(9), heartbeat=0).replay.packets == 1


def test_the_flags_reach_the_header(command, tmp_path):
    flags = "--f-max", "12/d", "--heartbeat", "5h", "--read-every", "20min", "--json"
    radio = "--radio", "lora:9,region=AS923,repeats=2"
    found = json.loads(command("tune", STATION, *flags, *radio, "--out", tmp_path)[1])
    assert (found["sender"]["heartbeat"], found["read_every"]) == (18_000, 1200)
    header = (tmp_path / "schema.h").read_text()
    for line in ("heartbeat = 18000.0f", "EVERY_MS 1200000UL", "repeats = 2", "BAND AS923"):
        assert line in header


def test_one_signal_takes_a_heartbeat(command):
    assert "--expire-after 16min" in " ".join(
        command("tune", PUMP, "--f-max", "1/min", "--heartbeat", "5min")[1].split()
    )
