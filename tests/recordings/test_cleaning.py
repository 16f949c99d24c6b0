"""Rows that are no readings, and clocks that mislead."""

import numpy as np
import pandas as pd
import pytest

import ouremote as ou
from samples import TIMES, assert_clean, table

ROOM = (21 + np.sin(np.arange(200) / 9)).round(2)


def kept(values, **options):
    return ou.read_signal((np.arange(len(values)), values), **options).values.tolist()


@pytest.mark.parametrize("code", [-999, -9999, -127, 85, 6553.5, 65535, 327.67, -999.9, 9.96921e36])
@pytest.mark.parametrize("rows", [1, 500])
def test_a_known_code_far_from_the_rest_is_left_out(code, rows):
    values = np.r_[ROOM, np.full(rows, np.float32(code)), -99999]
    assert kept(values) == ROOM.tolist()
    assert kept(values, missing=[]) == values.tolist()


@pytest.mark.parametrize(
    "values",
    [
        [1013.2, 1012.9, 999, 1013.1],  # air pressure
        [-70, -95, -127, -88],  # a radio's signal
        [3, 5, 4, 99, 2, 3],  # a processor's load
        [0, 255, 255, 0, 255],
        [0, 0, 65535, 0, 65535],
        [0, 2, 1, 999, 0, 2100, 1],  # a kettle
        [*ROOM, 731.4],
    ],
)
def test_true_readings_stay(values):
    assert kept(values) == values


def test_other_codes_can_be_named():
    assert kept([*ROOM, 0, 21.005, -9999], missing=[0, 21.005]) == ROOM.tolist()
    with pytest.raises(ValueError, match="missing must be numbers"):
        kept(ROOM, missing="zero")


def test_a_spike_that_decides_the_result_gets_a_warning():
    spiked = np.insert(ROOM, 150, 731.4)
    assert "731.4" in ou.read_signal((np.arange(201), spiked)).notes[-1]
    assert "A few spikes decide" in str(ou.tune((np.arange(201), spiked), f_max=0.2))
    assert "few spikes" not in str(ou.tune((np.arange(200), ROOM), f_max=0.2))


@pytest.mark.parametrize("start", ["1970-01-01", "1980-01-06", "2000-01-01", "2106-02-07"])
@pytest.mark.parametrize("rows", [1, 40])
def test_a_clock_that_was_not_set(read, start, rows):
    early = pd.date_range(start, periods=rows, freq="30s")
    assert_clean(read(table(header="time,temp\n" + "".join(f"{t},7\n" for t in early))))
    stamps = "".join(f"{t.timestamp():.0f},7\n" for t in early)
    assert_clean(read(table("{s},{v}", "time,temp\n" + stamps)))


def test_two_campaigns_years_apart_both_stay(read):
    signal = read(table() + table(header="").replace("2024", "2019"))
    assert (len(signal), signal.skipped) == (24, 0)


@pytest.mark.parametrize(
    "zone", ["Europe/Berlin", "America/New_York", "Australia/Lord_Howe", "Europe/Dublin"]
)
@pytest.mark.parametrize("step", ["20min", "1h"])
@pytest.mark.parametrize("order", [1, -1])
def test_a_year_of_local_times(read, zone, step, order):
    true = pd.date_range("2024-03-01", "2024-11-10", freq=step, tz="UTC")
    local = true.tz_convert(zone).tz_localize(None)
    text = pd.DataFrame({"time": local, "x": np.arange(len(true)) / 2})[::order].to_csv(index=False)
    signal = read(text, tz=zone)
    assert (
        signal.times.tolist() == ((true - true[0]).total_seconds() + true[0].timestamp()).tolist()
    )
    assert signal.values.tolist() == (np.arange(len(true)) / 2).tolist()
    assert ("--tz" in " ".join(read(text).notes)) == (zone != "Australia/Lord_Howe")


def test_a_zone_moves_only_dates_that_have_none(read):
    assert read(table(), tz="-02:00").times[0] == TIMES[0] + 7200
    assert_clean(read(table("{t:%FT%TZ},{v}"), tz="Asia/Tokyo"))
    assert_clean(read(table("{s},{v}"), tz="Asia/Tokyo"))
    with pytest.raises(ValueError, match="tz must be a time zone"):
        read(table(), tz="Europe/Atlantis")
    with pytest.raises(ValueError, match="never was the time"):
        read(table("2024-03-31 02:{n:02},{v}"), tz="Europe/Berlin")


def test_a_row_of_totals_hides_no_code(read):
    assert_clean(read(table() + "2024-03-14 00:00:00,-9999\nTotal,-10500\n"))


def test_a_damaged_first_row_is_no_header(read):
    signal = read(table("{t},{n},{v}", "created_at,entry_id,x\n???,0,3.5\n"))
    assert_clean(signal)
    assert (signal.name, signal.skipped) == ("x", 1)
