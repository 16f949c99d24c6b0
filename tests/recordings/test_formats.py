"""Exports and logs. Each spelling follows its format's documentation."""

import datetime
import io
import json
import re
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray
from hypothesis import given, settings
from hypothesis import strategies as st

import ouremote as ou
from common import ROOT, public_data
from samples import FRAME, MOMENTS, TIMES, VALUES, assert_clean, table

INPUTS = ROOT / "tests" / "inputs"
EXPECTED = json.loads((INPUTS / "expected.json").read_text())
FLUX = "#group,false,false,false,false,true\n#default,{},,,,\n,result,table,_time,_value,_field\n"


@pytest.mark.parametrize("name", EXPECTED["read_signal"])
def test_sample_recordings(name):
    case = EXPECTED["read_signal"][name]
    signal = ou.read_signal(INPUTS / name, **case["options"])
    assert signal.values.tolist() == case["values"]
    assert (signal.times - signal.times[0]).tolist() == case["seconds_from_first"]


@pytest.mark.parametrize("name", EXPECTED["read_delays"])
def test_sample_delays(name):
    case = EXPECTED["read_delays"][name]
    law = ou.read_delays(INPUTS / name, **case["options"])
    assert (law.values.tolist(), law.lost) == (case["seconds"], case["lost"])


def prometheus(values):
    def series(room, own):
        points = [[t, str(v)] for t, v in zip(TIMES, own, strict=True)]
        return {"metric": {"__name__": "celsius", "job": "a", "room": room}, "values": points}

    result = [series("temp", values), series("hum", range(12))]
    return json.dumps({"status": "success", "data": {"resultType": "matrix", "result": result}})


def thingspeak(values):
    feeds = [
        {"created_at": f"{m:%FT%TZ}", "entry_id": n, "field1": "4", "field2": str(v)}
        for n, (m, v) in enumerate(zip(MOMENTS, values, strict=True))
    ]
    return json.dumps({"channel": {"field1": "hum", "field2": "temp"}, "feeds": feeds}, indent=1)


def rows(row, header=""):
    return lambda values: table(row, header, values)


# In each, "temp" has the values, and "hum" has others.
TWO_SERIES = {
    "Home Assistant": rows(
        "sensor.temp,{v},{t}\nsensor.hum,4,{t}\nlight.a,on,{t}\nlight.b,off,{t}\nlight.c,on,{t}",
        "entity_id,state,last_changed\n",
    ),
    "a label of any name": rows("{t},temp,{v}\n{t},hum,4{n}", "time,Größe,Messwert\n"),
    "a label with no name": rows("{s},temp,{v}\n{s},hum,4{n}", ""),
    "end to end": lambda values: (
        table("{t},hum,4{n}", "time,what,x\n") + table("{t},temp,{v}", "", values)
    ),
    "a column of units": rows("{t},temp,{v},°C\n{t},hum,4,%", "time,metric,value,unit\n"),
    "InfluxDB 1": rows("m,temp,{s}000000000,{v}\nm,hum,{s}000000000,4", "name,tags,time,value\n"),
    "two results of Flux": lambda values: (
        table(",,0,{t:%FT%TZ},4,x", FLUX.format("hum"))
        + table(",,0,{t:%FT%TZ},{v},x", "\n" + FLUX.format("temp"), values)
    ),
    "Flux, with columns that differ": lambda values: (
        table(",,0,a,{t:%FT%TZ},4,hum", ",result,table,host,_time,_value,_field\n")
        + table(",,1,{t:%FT%TZ},{v},temp", "\n" + FLUX.format("_result"), values)
    ),
    "Flux after a pivot": rows(
        ",,0,{t:%FT%TZ},m,4,{v}", ",result,table,_time,_measurement,hum,temp\n"
    ),
    "line protocol": rows(
        r'a\ b,at=x\,y hum=4i,note="p, q=\"1\"",temp={v},ok=true {s}000', "# DML\n"
    ),
    "line protocol, by tag": rows("m,id=temp value={v} {s}\nm,id=hum value=4 {s}"),
    "MQTT": rows("{t:%FT%T%z} a/temp {v}\n{t:%FT%T%z} a/hum 4\n{t:%FT%T%z} a/state online"),
    "MQTT with JSON": rows('{s} tele/a {{"hum": {{"x": 4}}, "temp": {{"x": {v}}}, "on": true}}'),
    "Prometheus": prometheus,
    "ThingSpeak": thingspeak,
    "JSON columns": lambda values: json.dumps(
        {"place": [1, 2], "hourly": {"time": TIMES, "temp": values, "hum": [4] * 12}}
    ),
    "JSON lines": rows(
        '{{"t": {s}, "sensor": "temp", "x": {v}}}\n{{"t": {s}, "sensor": "hum", "x": 4}}'
    ),
    "names over names": rows("{t},{v},4{n}", "time,temp,hum\n,mean,mean\n"),
    "names under names": rows("{t},4{n},{v}", ",hum,temp\ntime,mean,mean\n"),
    "date in parts": rows(
        "{t:%y %m %d %H %M %S} {v} 4", "#YY MM DD hh mm ss temp hum\n#yr mo dy hr mn s degC %\n"
    ),
    "day of the year": rows("{t:%Y,%j,%H:%M:%S},{v},4", "Year,DOY,Time,temp,hum\n"),
    "date, hour, minute": rows("{t:%F,%H,%M,%S},{v},4", "Date,Hour,Minute,Second,temp,hum\n"),
    "month names": rows("{t:%d,%b,%Y,%H,%M,%S},{v},4", "Day,Month,Year,Hour,Min,Sec,temp,hum\n"),
    "serial, with dates": rows("[{t:%F %T}] temp={v} hum=4"),
}
TIMES_OF_DAY = {
    "Arduino": rows("{t:%T}.000 -> hum: 4 %\ttemp: {v} *C 70.7 *F", "23:57:00.000 -> rst:1 boot\n"),
    "Arduino, a line each": rows("{t:%T}.000 -> temp = {c} °C\n{t:%T}.000 -> hum = 4"),
    "PlatformIO": rows("{t:%T}.000 > temp:{v},hum:4"),
    "ESPHome": rows(
        "\x1b[0;36m[{t:%T}][D][sensor:094]: 'temp': Sending state {v} °C with 1 decimals of "
        "accuracy\x1b[0m\n[{t:%T}][S][sensor]: 'temp' >> 0 °C\n[{t:%T}][W][wifi:1]: lost 3\n"
        "[{t:%T}.000][S][sensor]: 'hum' >> 4 %"
    ),
}
FORMATS = TWO_SERIES | TIMES_OF_DAY
READINGS = st.lists(st.floats(-90, 80).map(lambda v: round(v, 3)), min_size=12, max_size=12)


@pytest.mark.parametrize("name", FORMATS)
@settings(max_examples=6)
@given(READINGS, st.sampled_from(["utf-8", "utf-8-sig", "utf-16"]), st.sampled_from(["\n", "\r\n"]))
def test_one_series_of_two(read, name, values, encoding, line_end):
    data = FORMATS[name](values).replace("\n", line_end).encode(encoding)
    signal = read(data, column="temp")
    assert signal.values.tolist() == values
    midnight = TIMES[0] // 86400 * 86400 * (name in TIMES_OF_DAY)
    assert (signal.times + midnight).tolist() == TIMES
    with pytest.raises(ValueError, match=r"(temp.*hum|hum.*temp).*--column"):
        read(data)


@pytest.mark.slow
@settings(max_examples=500)
@given(
    st.sampled_from(
        [
            *(FORMATS[name](VALUES).encode() for name in FORMATS),
            *map(Path.read_bytes, sorted(INPUTS.rglob("*.*"))),
        ]
    ),
    st.binary(max_size=12) | st.text('\n,;:="{}[]\\ -.09e#', max_size=6).map(str.encode),
    st.floats(0, 1),
    st.sampled_from([0, 1, 5, 40, 10_000]),
    st.sampled_from([ou.read_signal, ou.read_delays]),
    st.sampled_from([None, "temp"]),
)
def test_any_damage_gives_a_result_or_one_line(data, junk, share, cut, reader, column):
    place = int(share * len(data))
    try:
        result = reader(io.BytesIO(data[:place] + junk + data[place + cut :]), column=column)
    except ValueError as error:
        outcome = type(error) is ou.InputError and "\n" not in str(error)
    else:
        outcome = np.isfinite(result.values).all()
    assert outcome


def test_an_exact_name_wins_and_a_part_must_be_unique(read):
    text = table("{t},t_out_max,1{n}\n{t},t_out,{v}\n{t},t_in,2{n}", "time,sensor,value\n")
    assert_clean(read(text, column="T_OUT"))
    assert read(text, column="max").name == "t_out_max"
    with pytest.raises(ValueError, match=r"more than one.*'t_out_max', 't_out'$"):
        read(text, column="out")
    with pytest.raises(ValueError, match="several sensors"):
        read(text, column="value")


@pytest.mark.parametrize("label", ["sensor_id", "box"])
def test_sensors_that_are_numbered(read, label):
    assert_clean(read(table("{t},7,{v}\n{t},8,0.5", f"time,{label},x\n"), column="7"))


def test_sensors_that_take_turns_are_told_apart_by_their_values(read):
    text = table("{t:%F %T},a,{v}\n{t:%F %T}.5,b,1013", "time,what,x\n", np.arange(12.0))
    assert read(text, column="a").values.tolist() == [*range(12)]


@pytest.mark.parametrize("row", ["{t},{v},ok", "{t},{v},s{n}", "{t},{v},a\n{t},{v},a"])
def test_a_remark_splits_nothing(read, row):
    assert_clean(read(table(row, "time,temp,remark\n").replace("3.5,ok", "3.5,low")))


def test_numbers_with_no_names_in_a_serial_monitor(read):
    text = table("{t:%T}.000 -> 4{n}, {v}", "23:57:59.000 -> 7\n")
    assert read(text, column="value 2").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("cells", "values", "unit"),
    [
        (["900 mA", "1.15 A", "0"], [0.9, 1.15, 0], "A"),
        (["1.15kWh", "2 MWh"], [1150, 2e6], "Wh"),
        (["5 mm", "2 m", "3 cm"], [0.005, 2, 0.03], "m"),
        (["512 B", "2 KiB"], [512, 2048], "B"),
    ],
)
def test_prefixes(read, cells, values, unit):
    signal = read(table(values=cells))
    assert (signal.values.tolist(), signal.unit) == (values, unit)


@pytest.mark.parametrize("cells", [["1 °C", "2 °F"], ["1 m²", "2 km²"], ["1 W", "2 kW", "3"]])
def test_units_that_do_not_convert(read, cells):
    with pytest.raises(ValueError, match="mixes the units"):
        read(table(values=cells))


def test_a_row_of_units_gives_that_of_the_times(read):
    signal = read(table("{n}00,{v}", "Time,Voltage\n(ms),(mV)\n"))
    assert (signal.span, signal.unit) == (pytest.approx(1.1), "mV")


@pytest.mark.parametrize(
    "cells",
    [
        ["23:10:00", "25:10:00", "149:10:00.5"],
        ["0 days 23:10:00", "1 days 01:10:00", "6 days 05:10:00.500000"],
        ["23:10:00", '"1 day, 1:10:00"', '"6 days, 5:10:00.5"'],
        ["23:10:00", "1.01:10:00", "6.05:10:00.5"],
    ],
)
def test_elapsed_times(read, cells):
    signal = read(table("{v},{n}", values=cells))
    assert signal.times.tolist() == [83_400, 90_600, 537_000.5]


@pytest.mark.parametrize("style", ["[h]:mm:ss", "h:mm:ss"])
def test_durations_in_excel(tmp_path, style):
    import openpyxl

    book, hours = openpyxl.Workbook(), [1, 23, 24, 25.5, 100]
    book.active.append(["elapsed", "temp"])
    for row, hour in enumerate(hours, 2):
        book.active.append([hour / 24, 1.5 * row])
        book.active.cell(row, 1).number_format = style
    book.save(tmp_path / "a.xlsx")
    assert ou.read_signal(tmp_path / "a.xlsx").times.tolist() == [3600 * hour for hour in hours]


def test_a_long_pause_in_times_of_day_is_no_step_back(read):
    signal = read(table("{v},1.{n}", values=["06:00:00", "06:01:00", "21:00:00", "01:00:00"]))
    assert (signal.times / 60).tolist() == [360, 361, 1260, 1500]


def zipped(members):
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return data.getvalue()


def test_zips(read):
    assert_clean(read(zipped({"a/": "", "a/b.csv": table(), "__MACOSX/a/._b.csv": "x"})))
    with pytest.raises(ValueError, match=r"one file.*'a', 'b'"):
        read(zipped({"a": table(), "b": table()}))
    data = bytearray(zipped({"a": table()}))
    size = data.index(b"PK\x01\x02") + 24
    data[size : size + 4] = (2**30 + 1).to_bytes(4, "little")
    with pytest.raises(ValueError, match="size limit"):
        read(bytes(data))
    data[size : size + 4] = (10).to_bytes(4, "little")  # it holds more than it says
    with pytest.raises(ValueError, match="damaged"):
        read(bytes(data))


def test_a_decimal_comma_without_quotes_is_named_with_its_line(read):
    cause = "line 4, .*1013,75.*decimal comma"
    assert re.search(cause, " ".join(read(table().replace("1013.75", "1013,75")).notes))
    with pytest.raises(ValueError, match=cause):
        read(table().replace(".75", ",75").replace(".125", ",125").replace("3.5", "3,5"))


def test_xarray():
    array = xarray.DataArray(VALUES, {"time": FRAME["time"]}, name="temp", attrs={"units": "K"})
    assert_clean(ou.read_signal(array.assign_coords(height=2.0)))
    assert ou.read_signal(array).unit == "K"
    both = xarray.concat([array, array + 1], pd.Index(["in", "out"], name="place"))
    assert_clean(ou.read_signal(both.to_dataset(), column="in"))
    assert_clean(ou.read_signal(both.to_series(), column="in"))
    assert_clean(ou.read_signal((array["time"], array)))


def test_polars():
    polars = pytest.importorskip("polars")
    frame = polars.from_pandas(FRAME)
    for source in (frame, frame.lazy(), (frame["time"], frame["temp"])):
        assert_clean(ou.read_signal(source))
    delays = polars.Series([datetime.timedelta(milliseconds=20), None])
    assert (ou.read_delays(delays).values.tolist(), ou.read_delays(delays).lost) == ([0.02], 1)


def test_masked_entries_are_no_data():
    times, values = np.r_[TIMES, 2e9], np.ma.masked_equal([*VALUES, 7], 7)
    for source in [(times, values), np.ma.column_stack([times, values]), ou.Signal(times, values)]:
        assert_clean(ou.read_signal(source))
    law = ou.delays.Empirical(np.ma.masked_equal([1, 7, 2], 7))
    assert (law.values.tolist(), law.lost) == ([1, 2], 1)
    assert ou.read_delays(np.ma.masked_equal([1, 7], 7), unit="s").lost == 1
    with pytest.raises(ValueError, match="finite"):
        ou.OUProcess(1, 1).estimate(values, 1)


def test_dates_durations_and_generators():
    for times in (FRAME["time"].to_numpy(), MOMENTS, pd.DatetimeIndex(MOMENTS)):
        assert_clean(ou.Signal(times, VALUES))
    process, span = ou.OUProcess(1, 1), datetime.timedelta(milliseconds=250)
    for delay in (span, pd.Timedelta(span), np.timedelta64(250, "ms")):
        assert ou.solve(process, delay) == ou.solve(process, 0.25)
        assert ou.delays.Empirical([delay, delay]).mean == 0.25
    first, second = (np.random.default_rng(1) for _ in range(2))
    paths = [process.sample_path([0, 1], seed=seed).tolist() for seed in (first, second, first)]
    assert paths[0] == paths[1] != paths[2]


@pytest.mark.parametrize(
    ("name", "column", "start", "first", "spacing"),
    [
        ("buoy.txt", "PRES", "2022-04-21 00:00", 1029.6, 600),
        ("hobo_pendant.csv", None, "2019-10-10 11:00", 72.199, 300),
        ("hobo_u12.csv", "RH", "2013-10-02 06:00", 59.728, 1800),
        ("home_air.csv", "carbon", "2022-11-27 16:38:13", 861, 120),
    ],
)
def test_public_exports(name, column, start, first, spacing):
    signal = ou.read_signal(public_data(f"signals/{name}"), column=column)
    assert (signal.times[0], signal.values[0]) == (pd.Timestamp(start).timestamp(), first)
    assert np.median(np.diff(signal.times)) == spacing


def test_a_public_feed():
    path = public_data("signals/thingspeak_heating.csv")
    assert (
        ou.read_signal(path).values.tolist()
        == pd.read_csv(path, float_precision="round_trip")["field1"].tolist()
    )
