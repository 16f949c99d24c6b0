"""Each column is accounted for."""

import json
import re

import numpy as np
import pandas as pd
import pytest

import ouremote as ou
from common import ROOT

FOLDER = ROOT / "tests" / "inputs" / "columns"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())
DATES = [f"2024-05-14T09:{n:02}:00" for n in range(40)]
VALUES = [round(21 + n * n % 7 / 10 + n % 3, 1) for n in range(40)]
SCHEMA = ou.Schema([ou.Field("a", 0, 100, 0.1), ou.Field("b", 0, 100, 0.1)])


@pytest.fixture
def write(tmp_path):
    def written(header, rows):
        (tmp_path / "f.csv").write_text("\n".join([header, *rows]) + "\n", "utf-8")
        return tmp_path / "f.csv"

    return written


@pytest.mark.parametrize("name", EXPECTED["read_device"])
def test_devices(name):
    expected = EXPECTED["read_device"][name]
    device = ou.read_device(FOLDER / name, **expected["options"])
    fields = {field.name: field for field in device.schema.fields}
    assert list(fields) == expected.get("fields", list(fields))
    assert device.times[0] == expected.get("first_time", device.times[0])
    for key, unit in expected.get("units", {}).items():
        assert fields[key].unit == unit
    for key, kind in expected.get("kinds", {}).items():
        assert fields[key].kind == kind
    for key, least in expected.get("resolution_at_least", {}).items():
        assert least <= fields[key].resolution == 0.0625
    for key, (low, high) in expected.get("within", {}).items():
        assert low <= fields[key].low < fields[key].high <= high


def test_each_column_has_a_role_and_naming_it_overrules_that(command):
    path = FOLDER / "network_fields.jsonl"
    columns = json.loads(command("inspect", path, "--json")[1])["columns"]
    roles = {column["name"]: (column["role"], column["reason"]) for column in columns}
    assert len(roles) == 11
    assert roles["time"] == ("time", "")
    assert roles["object.humidity"] == ("field", "")
    assert roles["fPort"] == ("left out", "it is the network server's")
    assert "'fPort'" in command("tune", path, "--f-max", "1/h")[2]
    assert ou.read_signal(path, column="frequency").values[0] == 868100000
    assert ou.read_device(path, ["dr", "humidity"]).schema.names == ("dr", "humidity")


@pytest.mark.parametrize(
    "words",
    [("Fermé", "Ouvert"), ("выкл", "вкл"), ("zu", "auf"), ("ahau", "kei"), ("kiinni", "auki")],
)
def test_any_two_words_are_a_state(write, words):
    path = write("time,x,door", (f"{DATES[n]},{VALUES[n]},{words[n // 7 % 2]}" for n in range(40)))
    device = ou.read_device(path)
    assert device.schema.fields[1].kind == "state"
    assert device.values[:, 1].tolist() == [n // 7 % 2 for n in range(40)]


@pytest.mark.parametrize("first", [DATES, range(40)])
def test_last_rows_of_totals(write, first):
    rows = [f"{t},{x}" for t, x in zip(first, VALUES, strict=True)]
    signal = ou.read_signal(write("time,x", [*rows, "Total,900", "Min,21", "Max:,24"]))
    assert (signal.values.tolist(), signal.skipped) == (VALUES, 3)


def test_an_export_with_no_payload_is_refused(write):
    path = write("time,rssi,fPort,snr", (f"{DATES[n]},{-80 - n % 5},2,{n % 7}" for n in range(40)))
    with pytest.raises(ValueError, match="only numbers are a network server's"):
        ou.read_device(path)
    assert ou.read_signal(path, column="rssi").values[1] == -81


def test_dots_in_a_whole_date(write):
    rows = (f"14.05.2024 18.{n:02}.00;{x}" for n, x in enumerate(VALUES))
    assert ou.read_signal(write("time;x", rows)).times[1] == 1715709660


def test_a_topic_with_no_slash(write):
    rows = (
        f"{1715677200 + n} {topic} {x}" for n, x in enumerate(VALUES) for topic in ("a/t", "fan")
    )
    assert ou.read_signal(write("", rows), column="fan").values.tolist() == VALUES


def test_a_log_of_two_messages(write):
    signal = ou.read_signal(write("", ["1715677200 shed/t 21.5", "1715677260 shed/t 21.6"]))
    assert (signal.name, signal.values.tolist()) == ("shed/t", [21.5, 21.6])


def test_a_node_that_joins_after_thousands_of_rows(write):
    nodes = [1] * 3000 + [2, 1] * 20
    rows = (f"{1715677200 + 30 * n},{node},{20 + n % 9 / 10}" for n, node in enumerate(nodes))
    assert len(ou.read_signal(write("time,node,x", rows), column="node=2")) == 20


def test_a_far_value_in_one_column_alone_is_a_reading(write):
    rows = (f"{DATES[n]},{-200 if n % 9 == 0 else VALUES[n]},{VALUES[n]}" for n in range(40))
    assert len(ou.read_signal(write("time,a,b", rows), column="a")) == 40
    assert len(ou.read_signal(FOLDER / "other_code.csv", column="reading", missing=[])) == 60


def test_a_frame_goes_by_its_names_and_rows_keep_their_masks():
    frame = pd.DataFrame({"b (V)": [3, 4], "a": [1, 2]})
    assert ou.DeviceRecording([0, 1], frame, SCHEMA).values.tolist() == [[1, 3], [2, 4]]
    with pytest.raises(ValueError, match="named as the fields"):
        ou.DeviceRecording([0, 1], frame.rename(columns={"b (V)": "c"}), SCHEMA)
    rows = [np.ma.array([1, 2], mask=[0, 1]), [3, 4]]
    np.testing.assert_equal(ou.DeviceRecording([0, 1], rows, SCHEMA).values, [[1, np.nan], [3, 4]])


@pytest.mark.parametrize(
    ("header", "row", "end"),
    [
        ("time,a,b", "{t},{x},1", "\r"),
        ("# a note, on the file\n# time,a,b", "{t},{x},1", "\n"),
        ('"time","a","b"', '"{n}",{t},{x},1', "\r\n"),
        ("time,a,b", "{n},{t},{x},ein", "\n"),
    ],
)
def test_send_reads_what_tune_reads(header, row, end, pipe, tmp_path):
    SCHEMA.save(tmp_path / "s.toml")

    def sent(header, row, end):
        rows = (row.format(n=n + 1, t=DATES[n], x=VALUES[n]) for n in range(40))
        return pipe(
            end.join([header, *rows]), "send", "--schema", tmp_path / "s.toml", "--f-max", "20/h"
        )

    plain = sent("time,a,b", "{t},{x},1", "\n")
    assert len(plain[1].splitlines()) > 5
    assert sent(header, row, end) == plain


def test_a_label_can_be_named_that_the_rows_do_not_show(write):
    path = write("time,rig,level", [f"{DATES[n]},{n // 20},{VALUES[n]}" for n in range(40)])
    assert ou.read_device(path).schema.names == ("rig", "level")
    signal = ou.read_signal(path, label="rig", column="rig=1")
    assert signal.values.tolist() == VALUES[20:]


@pytest.mark.parametrize("none", ["none", []])
def test_a_label_can_be_denied(write, none):
    rows = [f"{DATES[n]},{'ab'[n % 2]}x{n % 2},{VALUES[n]}" for n in range(40)]
    path = write("time,sensor,level", rows)
    with pytest.raises(ValueError, match="several sensors"):
        ou.read_signal(path)
    signal = ou.read_signal(path, label=none)
    assert signal.values.tolist() == VALUES
    assert "left out, as it holds text: 'sensor'" in signal.notes


@pytest.mark.parametrize(
    ("label", "cause"), [("time", "cannot be both a label"), ("rig", "no column called 'rig'")]
)
def test_a_label_that_cannot_be_one_is_refused(write, label, cause):
    path = write("time,level", map("{},{}".format, DATES, VALUES))
    with pytest.raises(ValueError, match=cause):
        ou.read_signal(path, label=label)


def test_states_may_have_several_spellings_and_a_stray_word(write):
    words = ["open", "closed", "Opened", "closed"] * 10
    words[7] = "jammed"
    signal = ou.read_signal(write("time,door", map("{},{}".format, DATES, words)))
    assert signal.values.tolist() == [1 - n % 2 for n in range(40) if n != 7]
    assert signal.skipped == 1


def rows_of(form):
    return [
        form.format(
            n=n, d=DATES[n], s=1715677200 + 60 * n, x=VALUES[n], k=n * n % 5, ms=60_000 * n + n % 3
        )
        for n in range(40)
    ]


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Frame Counter,Port,RSSI (dBm),SF,Frequency (MHz),Gateways", "{ms},2,-8{k},7,868.{k},{k}"),
        ("rssi,port,gw_count", "-8{k},2,{k}"),
        ("runtime,moment", "{ms},{s}"),
        ("Logger SN,Serial #,Water.LoggerID,Accesspoint EAN", "20024338,4411,991,87171"),
        ("Contador", "1234567890"),
        ("Year,Month,Day", "2024,5,14"),
    ],
)
def test_bookkeeping_is_no_reading_unless_it_is_named(write, command, header, row):
    path = write(f"time,x,{header}", rows_of("{d},{x}," + row))
    device, names = ou.read_device(path), header.split(",")
    assert device.schema.names == ("x",)
    assert all(repr(name) in " ".join(device.notes) for name in names)
    columns = json.loads(command("inspect", path, "--json")[1])["columns"]
    assert [own["name"] for own in columns if own["role"] == "left out"] == names
    assert len(ou.read_signal(path, column=names[0])) == 40


def test_a_count_of_frames_with_gaps_is_no_reading(write):
    rows = (f"{DATES[n]},{VALUES[n]},{700 + n + n // 5}" for n in range(40))
    assert ou.read_device(write("time,x,counter", rows)).schema.names == ("x",)


def test_a_lone_ramp_and_a_wifi_signal_are_readings(write):
    assert ou.read_device(write("time,x", rows_of("{d},{ms}"))).schema.names == ("x",)
    path = write("time,rssi,frequency", rows_of("{d},-8{k},50.0{k}"))
    assert ou.read_device(path).schema.names == ("rssi", "frequency")


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Time", "2024-05-14,9.{n:02}"),
        ("Date,Time", "2024-05-14,09.{n:02}.00.000"),
        ("Aika", "14.5.2024 9.{n:02}"),
        ("Date,Time,Date.Time", "5/14/2024,9:{n:02}:00,5/14/2024 9:{n:02}"),
    ],
)
def test_times_of_day_are_never_lost(write, header, row):
    signal = ou.read_signal(write(f"{header},x", rows_of(row + ",{x}")))
    assert signal.times.tolist() == [1715677200 + 60 * n for n in range(40)]


@pytest.mark.parametrize(
    ("header", "rows"),
    [
        ("time", ["14.05.2024 23:00", "14.05.2024 24:00", "15.05.2024 01:00"]),
        ("time", ["24/05/14 23:00:00", "24/05/15 00:00:00", "24/05/15 01:00:00"]),
        ("time", ["14/05/24 23:00:00", "15/05/24 00:00:00", "15/05/24 01:00:00"]),
        ("Year,Month,Day,Hour", ["2024,5,14,23", "2024,5,14,0", "2024,5,15,1"]),
        ("Date", ["45426.958333333", "45427", "45427.041666667"]),
    ],
)
def test_over_midnight(write, header, rows):
    signal = ou.read_signal(write(f"{header},x", map("{},{}".format, rows, VALUES)))
    assert signal.times.tolist() == [1715727600, 1715731200, 1715734800]


@pytest.mark.parametrize(("stamp", "late"), [("{d}", 28), ("{s}", 4)])
def test_rows_before_the_clock_is_set_are_counted(write, stamp, late):
    rows = rows_of("no fix,{x},{k}")[:late] + rows_of(stamp + ",{x},{k}")[late:]
    signal = ou.read_signal(write("time,x,y", rows), column="x")
    assert (signal.values.tolist(), signal.skipped) == (VALUES[late:], late)
    assert signal.times[0] == 1715677200 + 60 * late


def test_a_title_block_with_dates_is_neither_data_nor_header(write):
    title = "Meter,PT00AN,,\nFrom,2024-05-14,,\n\nmeter id,time,x,y"
    device = ou.read_device(write(title, rows_of("7,{d},{x},{k}")))
    assert (device.schema.names, len(device)) == (("x", "y"), 40)
    title = "End,2024-05-15,,,\ntime,use,unit,use,unit"
    device = ou.read_device(write(title, rows_of("{d},{x},kWh,{k},m3")))
    assert [(f.name, f.unit) for f in device.schema.fields] == [("use 1", "kWh"), ("use 2", "m3")]


@pytest.mark.parametrize("code", [-1, -200, -88.8, 888.8, 6999])
def test_a_code_in_many_columns_at_once(write, code):
    table = np.column_stack([VALUES, 50 + np.arange(40) // 7 % 5, np.add(VALUES, 980)])
    is_lost = np.arange(40) % 13 == 5
    rows = np.where(is_lost[:, None], code, table).round(1)
    lines = (f"{t},{a},{b:g},{c}" for t, (a, b, c) in zip(DATES, rows, strict=True))
    device = ou.read_device(write("time,a,b,c", lines))
    np.testing.assert_allclose(device.values, np.where(is_lost[:, None], np.nan, table))


def test_a_column_that_holds_only_a_code_is_left_out(write, command):
    path = write("time,x,y", rows_of("{d},{x},-9999"))
    assert ou.read_device(path).schema.names == ("x",)
    assert json.loads(command("inspect", path, "--json")[1])["columns"][2]["role"] == "left out"
    assert ou.read_device(path, missing=[]).schema.names == ("x", "y")


def test_a_wild_row_makes_no_label_of_a_column_of_whole_readings(write):
    rows = [f"{1715677200 + 60 * n},{20 + n % 9 / 10},{50 + n // 2 % 5}" for n in range(200)]
    assert ou.read_device(write("time,a,b", [*rows, ",4079.3,10400"])).schema.names == ("a", "b")


def test_a_label_in_the_first_row_of_each_block(write):
    shed, barn = rows_of("{d},,{x}"), rows_of("{d},,{k}")
    shed[0], barn[0] = shed[0].replace(",,", ",shed,"), barn[0].replace(",,", ",barn,")
    signal = ou.read_signal(write("time,device,x", shed + barn), column="shed")
    assert signal.values.tolist() == VALUES


def test_a_dict_in_a_cell_as_pandas_writes_it(tmp_path):
    payloads = [{"x": x, "door": True, "y": None} for x in VALUES]
    pd.DataFrame({"time": DATES, "payload": payloads}).to_csv(tmp_path / "f.csv")
    assert ou.read_signal(tmp_path / "f.csv", column="payload.x").values.tolist() == VALUES


@pytest.mark.parametrize(
    ("header", "row", "units"),
    [
        ("T,T unit,P,P_unit", "{x},°C,{k},hPa", ["°C", "hPa"]),
        ("T,,P,", "{x},°C,{k},hPa", ["°C", "hPa"]),
        ("T (°C),P,unit", "{x},{k},hPa", ["°C", "hPa"]),
        ("T,Einheit", "{x},11", ["", ""]),
        ('"RH, % (S/N: 7)","DO, mg/L"', "{x},{k}", ["%", "mg/L"]),
    ],
)
def test_units(write, header, row, units):
    fields = ou.read_device(write(f"time,{header}", rows_of("{d}," + row))).schema.fields
    assert [field.unit for field in fields] == units


def test_a_door_that_stays_closed_is_a_state(write):
    device = ou.read_device(write("time,x,door,country", rows_of("{d},{x},closed,NO")))
    assert device.schema.fields[1:] == (ou.Field("door", 0, 1, 1, "state"),)
    assert not device.values[:, 1].any()


def test_a_state_on_a_topic_with_no_slash(write):
    lines = "\n".join(rows_of("{s} a/t {x}\n{s} door O{k}"))
    lines = re.sub("O[1-4]", "ON", lines).replace("O0", "OFF")
    signal = ou.read_signal(write("", [lines]), column="door")
    assert signal.values.tolist() == [n % 5 > 0 for n in range(40)]


def test_a_field_that_is_only_in_rows_that_repeat_a_time(write):
    rows = [*rows_of("{d},{x},"), f"{DATES[-1]},5,1.5", f"{DATES[-1]},6,2.5"]
    device = ou.read_device(write("time,x,y", rows))
    assert device.values[:, 0].tolist() == VALUES
    assert "rows that repeat a time: 2" in device.notes


def test_a_name_that_wraps_within_its_quotes(write):
    device = ou.read_device(write('time,"air\n(°C)","soil\nwater"', rows_of("{d},{x},{k}")))
    assert [(f.name, f.unit) for f in device.schema.fields] == [("air", "°C"), ("soil water", "")]


@pytest.mark.parametrize("code", ["\N{MINUS SIGN}200", "-200 V"])
def test_a_shared_code_in_any_spelling(write, code):
    rows = rows_of("{d},{x},{k}")
    rows[3], rows[9] = (f"{DATES[n]},{code},{code}" for n in (3, 9))
    assert len(ou.read_signal(write("time,a,b", rows), column="a")) == 38


@pytest.mark.parametrize(
    ("header", "row", "options"),
    [
        ("Zeit", "14.05.2024 09:{n:02}", []),
        ("Datum,Uhrzeit", "14.05.2024,09:{n:02}:00", []),
        ("Date,Time", "14/05/2024,09.{n:02}.00", ["--day-first"]),
        ("Date and Time", "5/14/24 9:{n:02} AM", ["--month-first"]),
        ("time", "2024/05/14 09:{n:02}:00", []),
        ("time", "14 May 2024 09:{n:02}", []),
    ],
)
def test_send_reads_dates_as_tune_does(header, row, options, pipe, tmp_path):
    SCHEMA.save(tmp_path / "s.toml")

    def sent(header, row, *more):
        text = "\n".join([header + ",a,b", *rows_of(row + ",{x},1")])
        return pipe(text, "send", "--schema", tmp_path / "s.toml", "--f-max", "20/h", *more)

    plain = sent("time", "{s}")
    assert len(plain[1].splitlines()) > 5
    assert sent(header, row, *options) == plain
    if options:
        status, _, errors = sent(header, row.replace("14", "05"))
        assert (status, "--day-first or --month-first" in errors) == (2, True)
    in_summer = sent("time", row.replace(",", " ") + " CEST", *options)[1]
    assert float(in_summer.split()[0]) == float(plain[1].split()[0]) - 7200


def test_rows_with_no_time_hide_no_label(write):
    rows = rows_of("{d},shed,{x}\n{d}.5,loft,{x}")
    rows[:15] = ["no fix,shed,21\nno fix,loft,21"] * 15
    signal = ou.read_signal(write("time,place,x", rows), column="shed")
    assert signal.values.tolist() == VALUES[15:]
