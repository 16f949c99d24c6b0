"""What `tune` says of an accuracy, a deadline and alarms."""

import json

import numpy as np
import pytest

import ouremote as ou
from common import STATION
from devices import levels, walks

FLAGS = "--column", "temperature", "--column", "humidity", "--radio", "lora:9,region=EU868"


def test_an_accuracy_and_a_deadline_need_no_budget(command):
    asked = "--accuracy", "temp=0.2", "--max-delay", "6h", "--log-size", "2000"
    found = json.loads(command("tune", STATION, *FLAGS, *asked, "--json")[1])
    ours = found["comparison"]["sender"]
    assert 5 * 3600 < ours["longest_delay"] <= 6 * 3600
    assert ours["errors"]["graph"]["temperature"]["worst"] <= 0.2
    assert found["shortfalls"] == {"late_rows": 0, "dropped_rows": 0, "late_alarms": 0}
    assert (found["schema"][0]["accuracy"], found["sender"]["log_size"]) == (0.2, 2000)
    assert found["firmware"]["ram"] > 2000
    answer = " ".join(command("tune", STATION, *FLAGS, *asked)[1].split())
    assert "sent every row within its accuracy, and none waited longer than 6 h" in answer


def test_alarms_are_counted_with_their_worst_delay():
    times = np.arange(4000) * 600
    values = 5 + 8 * np.cos(2 * np.pi * times / 86400)[:, None]  # a frost each night
    recording = ou.DeviceRecording(times, values, ou.Schema([ou.Field("t", -40, 85, 0.1)]))
    tuning = ou.tune(recording, f_max="1/3h", alarm_below={"t": 0}, hysteresis={"t": 0.5})
    ours, timers = (tuning.comparison[rule]["alarms"]["t below 0"] for rule in ("sender", "timer"))
    assert ours == {"count": 28, "worst_delay": 0, "missed": 0}
    assert 3600 < timers["worst_delay"] <= 3 * 3600
    assert "t below 0: 28 alarms" in repr(tuning)


def test_a_guarantee_that_cannot_be_kept_is_not_claimed():
    recording = ou.DeviceRecording(np.arange(5000) * 10, 30 * walks(6, 5000) / 9, levels(6))
    tuning = ou.tune(recording, max_delay="1h", radio=ou.LoRa(12, region="EU868"))
    assert tuning.shortfalls["dropped_rows"] > 0
    assert "could not keep its guarantees" in repr(tuning)


def test_tolerances_need_no_budget():
    recording = ou.DeviceRecording(np.arange(3000) * 60, walks(2, 3000), levels(2, tolerance=5))
    assert ou.tune(recording).comparison["sender"]["errors"]["latest"]["x0"]["worst"] <= 5.01


@pytest.mark.parametrize(
    ("flags", "named"),
    [
        (["--accuracy", "0.2"], "a field and a number"),
        (["--accuracy", "wind=0.2"], "fits no field"),
        (["--accuracy", "t=0.2"], "fits several fields"),
        (["--accuracy", "temp=0.001"], "half the resolution"),
        (["--no-history"], "needs a history"),
        (["--max-payload", "3"], "max_payload must be at least"),
    ],
)
def test_a_bad_guarantee_is_named(command, flags, named):
    status, _, errors = command("tune", STATION, *FLAGS, "--max-delay", "6h", *flags)
    assert (status, named in errors) == (2, True)
