import numpy as np
import pandas as pd
import pytest

import ouremote as ou
from common import STATION, public_data

ROWS = np.arange(600)
RNG = np.random.default_rng(1)
WALK = RNG.normal(size=600).cumsum()


def table(**columns):
    return pd.DataFrame({"time": 1.7e9 + 60 * ROWS, **columns})


def test_the_station():
    recording, frame = ou.read_device(STATION), pd.read_csv(STATION, comment="#", index_col=0)
    np.testing.assert_array_equal(recording.values, frame)
    assert [(f.name, f.kind, f.resolution, f.unit) for f in recording.schema.fields[3:]] == [
        ("wind", "level", 0.1, "m/s"),
        ("wind direction", "angle", 10, "°"),
        ("sun", "level", 1, "W/m²"),
        ("rain", "counter", 0.2, "mm"),
        ("heater", "state", 1, ""),
    ]
    for field, column in zip(recording.schema.fields, recording.values.T, strict=True):
        assert field.low <= column.min() <= column.max() <= field.high
        assert (field.kind != "level") == any(
            f"{field.name!r} is taken for" in note for note in recording.notes
        )


@pytest.mark.parametrize(
    ("name", "values", "kind", "resolution"),
    [
        ("t", np.round(WALK * 16) / 16, "level", 0.0625),
        ("t", np.float32(np.round(1013 + WALK, 2)), "level", 0.01),
        ("par", 1.2 + 2.5 * np.round(np.abs(WALK) * 3), "level", 2.5),
        ("air (°C)", np.round(np.linspace(5, 30, 600), 1), "level", 0.1),
        ("t (°C)", 20 + (np.median(WALK) < WALK), "level", 1),
        ("lux", np.round(np.abs(WALK) / np.abs(WALK).max() * 355), "level", 1),
        ("today", np.round(np.cumsum(RNG.random((6, 100)), axis=1).ravel(), 3), "counter", 0.001),
        ("WindDir", np.round(180 + WALK), "angle", 1),
        ("mode", ROWS // 50 % 4, "state", 1),
    ],
)
def test_kinds_and_resolutions(name, values, kind, resolution):
    [field] = ou.read_device(table(**{name: values})).schema.fields
    assert (field.kind, field.resolution) == (kind, resolution)
    marks = (values - field.low) / resolution
    assert np.abs(marks - np.round(marks)).max() < 0.02


def test_row_numbers_are_left_out():
    recording = ou.read_device(table(a=WALK, record=ROWS + 7, n=ROWS[::-1] % 256, b=-WALK))
    assert recording.schema.names == ("a", "b")


def test_columns_and_a_schema_choose_and_order():
    assert ou.read_device(STATION, ["rain", 2]).schema.names == ("rain", "temperature")
    schema = ou.Schema([ou.Field("wind", 0, 50, 1), ou.Field("sun", 0, 2000, 10)])
    whole, part = ou.read_device(STATION), ou.read_device(STATION, schema=schema)
    np.testing.assert_array_equal(part.values, whole.values[:, [3, 5]])
    assert (
        ou.replay(STATION, 0, sender=ou.DeviceSender(schema, f_max="1/h")).recording.schema
        == schema
    )
    with pytest.raises(ValueError, match="no column called 'snow'"):
        ou.read_device(STATION, schema=ou.Schema([ou.Field("snow", 0, 1, 1)]))


def test_two_devices_are_never_taken_for_one():
    both = pd.concat(
        [table(device=name, t=WALK + k, rh=50 - WALK) for k, name in enumerate(["shed", "barn"])]
    )
    with pytest.raises(ValueError, match="several"):
        ou.read_device(both)
    np.testing.assert_array_equal(ou.read_device(both, "barn").values[:, 0], WALK + 1)


def test_series_with_clocks_of_their_own_stand_until_their_next_reading():
    long = pd.DataFrame(
        {"time": [0, 5, 10, 15, 20, 25], "sensor": [*"ababab"], "value": [1, 7, 2, 8, 4, 6.5]}
    )
    with pytest.raises(ValueError, match="share no clock"):
        ou.read_device(long)
    np.testing.assert_array_equal(
        ou.read_device(long, ["a", "b"]).values.T, [[1, 1, 2, 2, 4, 4], [np.nan, 7, 7, 8, 8, 6.5]]
    )


def test_on_the_public_devices_nine_kinds_in_ten_are_right():
    right = []
    for path in sorted(public_data("devices").glob("*.npz")):
        file = np.load(path)
        fields = ou.read_device((file["t"], file["values"])).schema.fields
        right += [field.kind == kind for field, kind in zip(fields, file["kinds"], strict=True)]
    assert np.mean(right) >= 0.9
