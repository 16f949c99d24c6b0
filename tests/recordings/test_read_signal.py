import datetime
import gzip
import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouremote as ou
from common import public_data
from samples import FRAME, MOMENTS, TIMES, VALUES, assert_clean, table

SPELLINGS = {
    "tabs": table("{t}\t{v}", "time\ttemp\n"),
    "spaces": table("  {t:%Y-%m-%d %H:%M:%S}   {v}", "date time temp\n"),
    "decimal commas": table("{t};{c}", "Zeit;Wert\n"),
    "quoted commas": table('"{t}","{c}"'),
    "title": table(header="Pump 3, east hall\n# note\n\ntime,temp\n"),
    "title with numbers": table("{t};{v}", "Interval;30\ntime;temp\n"),
    "row of units": table(header="time,temp\nUTC,°C\n"),
    "commented header": table("{s} {v}", "# time temp\n"),
    "no header": table(header=""),
    "no header, epoch": table("{s},{v}", ""),
    "R": table('"{n}","{t}",{v}', '"time","temp"\n'),
    "pandas index": table("{n},{t},{v}", ",time,temp\n"),
    "trailing comma": table("{t},{v},"),
    "empty rows": table("{t},{v}\n\n,"),
    "old Mac line ends": table().replace("\n", "\r"),
    "units in cells": table("{t},{v} °C"),
    "date and time": table("{t:%d.%m.%Y};{t:%H:%M:%S};{c}", "Date;Time;temp\n"),
    "zone": table("{t:%Y-%m-%dT%H:%M:%S}Z,{v}"),
    "named zone": table("{t:%a %b %d %H:%M:%S} UTC {t:%Y},{v}"),
    "epoch ms": table("{s}000,{v}"),
    "epoch us": table("{s}000000,{v}"),
    "epoch ns": table("{s}000000000,{v}"),
    "compact": table("{t:%Y%m%d%H%M%S},{v}"),
    "slashes": table("{t:%Y/%m/%d %H:%M:%S},{v}"),
    "day first": table("{t:%d/%m/%Y %H:%M:%S},{v}"),
    "month first": table("{t:%m/%d/%y %I:%M:%S %p},{v}"),
    "month names": table('"{t:%b %d, %Y %H:%M:%S}",{v}'),
    "JSON lines": table('{{"time": "{t}", "data": {{"temp": {v}}}}}', ""),
    "JSON with a comment": table('{{"time": {s}, "temp": {v}}}', "# exported\n"),
    "newest first": "time,temp\n" + "\n".join(table(header="").splitlines()[::-1]),
    "no values": table() + "2024-03-14 00:00:00,unavailable\n2024-03-14 00:01:00,\n,NaN\n",
    "repeats": table("{t},{v}\n{t},{v}"),
}


@pytest.mark.parametrize("name", SPELLINGS)
def test_spellings(read, name):
    assert_clean(read(SPELLINGS[name]))


@given(
    st.sampled_from(sorted(SPELLINGS)),
    st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"]),
    st.sampled_from(["\n", "\r\n"]),
    st.sampled_from([str, str.upper, str.lower]),
    st.booleans(),
)
def test_any_spelling_in_any_encoding(read, name, encoding, line_end, case, zipped):
    data = case(SPELLINGS[name].replace("\n", line_end)).encode(encoding)
    assert_clean(read(gzip.compress(data) if zipped else data))


@given(
    st.lists(st.floats(-1e40, 1e40), min_size=12, max_size=12),
    st.sampled_from(["{t},{v}", "{t};{c}"]),
)
def test_numbers_come_back_to_the_last_bit(read, values, row):
    assert read(table(row, "", values)).values.tolist() == values


@given(st.binary(max_size=30), st.integers(0, 300), st.sampled_from(sorted(SPELLINGS)))
def test_damage_gives_a_signal_or_a_message(read, junk, place, name):
    data = SPELLINGS[name].encode()
    try:
        signal = read(data[:place] + junk + data[place + 5 :])
    except ValueError as error:
        outcome = "recording: " in str(error) and "\n" not in str(error)
    else:
        outcome = len(signal) >= 2
    assert outcome


@pytest.mark.parametrize(
    ("name", "page"), [("Température", "cp1252"), ("Давление", "cp1251"), ("温度", "cp932")]
)
def test_columns_are_found_in_any_code_page_and_case(read, name, page):
    data = table("{t},1,{v}", f"time,other,{name}\n").encode(page)
    assert_clean(read(data, column=name.upper(), encoding=page))
    if page == "cp932":
        with pytest.raises(ValueError, match="--encoding"):
            read(data, column=name)
    elif page == "cp1252" and "read as cp1251" in " ".join(read(data, column="other").notes):
        pytest.xfail("the oldest charset-normalizer that we allow takes one accent for Cyrillic")
    else:
        assert_clean(read(data, column=name.upper()))


def test_wide_digits(read):
    assert_clean(read(table().replace("21.5", "\uff12\uff11.\uff15")))


def test_excel_parquet_and_pandas(tmp_path):
    FRAME.to_excel(tmp_path / "a.xlsx", index=False, startrow=2)
    FRAME.to_parquet(tmp_path / "a.parquet")
    series = FRAME.set_index("time")["temp"]
    sources = [
        FRAME,
        series,
        series.tz_localize("UTC").tz_convert("Etc/GMT-9"),
        (FRAME["time"], VALUES),
    ]
    for source in [*tmp_path.iterdir(), *sources, np.column_stack([TIMES, VALUES])]:
        assert_clean(ou.read_signal(source))


def test_offsets_and_words_in_json(read):
    rows = [
        {"t": m.astimezone(datetime.timezone(datetime.timedelta(hours=i % 2))).isoformat(), "x": v}
        for i, (m, v) in enumerate(zip(MOMENTS, VALUES, strict=True))
    ]
    signal = read("\n".join(map(json.dumps, [*rows, {"t": "2025-01-01", "x": "unavailable"}])))
    assert_clean(signal)
    assert signal.skipped == 1


@pytest.mark.parametrize("row", ["{v}", "{c}"])
def test_one_number_a_line(read, row):
    assert "1 s apart" in " ".join(read(table(row, "")).notes)
    signal = read(table(row, "temp\n"), period=30)
    assert (signal.values.tolist(), signal.span) == (VALUES, 330)


def test_clocks_that_misbehave():
    def tidy(times):
        signal = ou.read_signal((np.array(times, dtype=float), np.arange(len(times))))
        return signal.times.tolist(), signal.values.tolist()

    assert tidy([0, 2, 1, 3]) == ([0, 1, 2, 3], [0, 2, 1, 3])
    assert tidy([*range(50), 46.5, 47.5, 48.5, 50]) == ([*range(51)], [*range(50), 53])
    assert tidy([*range(10), *range(10)]) == ([*range(20)], [*range(20)])


@pytest.mark.parametrize(
    ("content", "message", "options"),
    [
        (table("01/02/2024 {n}:00,{v}"), "--day-first", {"dayfirst": True}),
        (table("{t},{v},1", "time,temp,hum\n"), "'temp', 'hum'.*--column", {"column": "TEMP"}),
        (table("{t},{t},{v}", "sent,seen,temp\n"), "--time", {"time": "seen"}),
        (table('{t},"1,{n:03}"'), "--decimal", {"decimal": ","}),
        (table("45363.{n:03},{v}"), "--time-unit", {"time_unit": "d"}),
    ],
)
def test_what_is_ambiguous_names_the_option_that_settles_it(read, content, message, options):
    with pytest.raises(ValueError, match=message):
        read(content)
    assert len(read(content, **options)) == 12


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("time,temp\n", "no numbers"),
        (bytes(range(256)), "not text"),
        (gzip.compress(table().encode())[:-20], "cut short"),
        (b"PAR1 and no more", "Parquet"),
        (b"PK\x03\x04 and no more", "Excel"),
        (table("{t},{c}"), "decimal commas"),
        (table("sensor.a{n},{v},{t}", "entity_id,state,last_changed\n"), "several sensors"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(ValueError, match=message):
        read(content)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    with pytest.raises(ValueError, match="size limit of 1 GiB"):
        ou.read_signal(tmp_path / "huge.csv")


def test_a_public_recording_whose_clock_steps_back():
    signal = ou.read_signal(public_data("signals/machine_temperature.csv"))
    assert (len(signal), signal.skipped, signal.values[0]) == (22_683, 12, 73.96732207)
    assert set(np.diff(signal.times)) == {300}
