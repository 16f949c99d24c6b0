"""A guessed field is what its owner would write, or comes with a warning."""

import numpy as np
import pytest

import ouremote as ou
from common import public_data

VALUES = np.array([round(21 + n * n % 7 / 10 + n % 3, 1) for n in range(40)])


def field_of(name, values):
    times = 1.7e9 + 600 * np.arange(len(values))
    device = ou.read_device({"time": times, name: np.asarray(values, float)})
    return device.schema.fields[0], " ".join(device.notes)


def test_ranges_follow_the_name_and_the_unit():
    room, _ = field_of("RoomTemp", VALUES)
    assert (room.low, room.high) == (-40, 85)
    gas, _ = field_of("CO2", [420, 2400, 900, 450, 1500, 431])
    assert gas.low == 0
    assert gas.high >= 5000
    rain, _ = field_of("rain (mm)", [412.6] * 30)
    assert (rain.kind, rain.low) == ("counter", 0)
    assert rain.high > 10_000
    assert field_of("ENERGY.Power", [7] * 30)[0].kind == "level"
    assert "does not determine the range of 'x', as it hardly moves" in field_of("x", [7] * 30)[1]
    assert "does not determine" not in field_of("x", VALUES)[1]


@pytest.mark.parametrize(
    ("name", "values", "holds", "within"),
    [
        ("room", VALUES, (-10, 45), (-60, 125)),
        ("temp_f", VALUES + 50, (-20, 130), (-60, 250)),
        ("wind (m/s)", VALUES - 20, (0, 50), (0, 120)),
        ("pressure_hPa", VALUES + 990, (920, 1070), (300, 1200)),
        ("Battery (V)", VALUES / 100 + 3.4, (2, 4.2), (0, 12)),
        ("battery.percent", VALUES + 70, (0, 100), (0, 100)),
        ("pH", VALUES - 15, (2, 12), (0, 14)),
        ("PM2.5", VALUES, (0, 500), (0, 2000)),
        ("NO2", VALUES * 10 - 190, (0, 60), (0, 1000)),
        ("DO (mg/L)", VALUES * 3 - 60, (0, 15), (0, 50)),
        ("lat", VALUES + 20, (-90, 90), (-90, 90)),
    ],
)
def test_a_range_holds_what_is_common_and_nothing_impossible(name, values, holds, within):
    field, _ = field_of(name, values.round(3))
    assert within[0] <= field.low <= holds[0] < holds[1] <= field.high <= within[1]


def test_a_warning_if_the_extremes_are_rare_or_a_counter_stood_still():
    assert "half of the recording" in field_of("x", [*VALUES, 90, *VALUES[:9]])[1]
    assert "does not determine the range of 'rain'" in field_of("rain (mm)", [412.6] * 30)[1]


def test_a_slow_meter_with_corrections_and_a_reset_is_a_counter():
    steps = np.tile([0, 0, 0.37, 0, 0.81], 25)
    steps[[20, 50, 90]] = -0.01
    readings = 5000 + steps.cumsum()
    assert field_of("x", readings.round(2))[0].kind == "counter"
    readings[100:] -= readings[100]
    assert field_of("x", readings.round(2))[0].kind == "counter"


def test_sixteenths_of_a_degree_in_fahrenheit():
    exact = 32 + 1.8 * (320 + np.arange(200) * 7 % 41) / 16
    field, _ = field_of("x", exact.round(3))
    assert field.resolution == 0.1125
    marks = (exact - field.low) / 0.1125
    np.testing.assert_allclose(marks, marks.round(), atol=0.01)


def test_from_a_tenth_of_a_public_device_few_ranges_clip_with_no_warning():
    is_misleading = []
    for path in sorted(public_data("devices").glob("*.npz")):
        file = np.load(path)
        names = list(map("{} ({})".format, file["names"], file["units"]))
        rows = len(file["t"]) // 10
        columns = dict(zip(names, file["values"][:rows].T, strict=True))
        device = ou.read_device({"time": file["t"][:rows], **columns}, names)
        for field, values in zip(device.schema.fields, file["values"].T, strict=True):
            clips = np.mean((values < field.low) | (values > field.high)) > 0.001
            is_misleading.append(clips and f"range of {field.name!r}" not in str(device.notes))
    assert np.mean(is_misleading) < 0.05


def test_a_level_near_360_that_drops_out_is_no_angle():
    values = np.tile(VALUES + 310, 10)
    values[[50, 170, 333]] = 9
    assert field_of("x", values)[0].kind == "level"
