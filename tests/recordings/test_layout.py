"""A file's layout is detected, shown, checked, and can be stated."""

import json
import pickle
import shlex

import numpy as np
import pandas as pd
import pytest

import ouremote as ou
from samples import MOMENTS, TIMES, VALUES, assert_clean, table
from test_formats import FORMATS
from test_read_signal import SPELLINGS


@pytest.fixture
def path(tmp_path):
    return tmp_path / "recording"


@pytest.mark.parametrize("name", [*SPELLINGS, *FORMATS])
def test_the_options_that_inspect_prints_give_the_same_result(command, path, name):
    path.write_text(SPELLINGS[name] if name in SPELLINGS else FORMATS[name](VALUES), "utf-8")

    def inspected(*options):
        found = json.loads(command("inspect", path, "--json", *options)[1])
        return found["options"], [{**each, "notes": None} for each in found["series"]]

    options, series = inspected()
    assert inspected(*shlex.split(options)) == (options, series)


def test_inspect_shows_each_part(command, path):
    rows = [f"{t:%d.%m.%y;%H:%M:%S};{side};{v}" for t in MOMENTS for side, v in ("l1", "r2")]
    rows[7] = rows[7][:-1] + "-9999"
    path.write_text("\n".join(["Logger 7", "", "day;at;sensor;level", *rows]), "utf-8")
    assert (
        "--encoding utf-8 --first-line 3 --delimiter ';' --time day --time at "
        "--time-format '%d.%m.%y %H:%M:%S' --label sensor --missing -9999"
    ) in command("inspect", path)[1]


@pytest.mark.parametrize(
    ("text", "advice", "stated"),
    [
        (
            table("{v}\t{t:%Y%m%d}\t{t:%H%M%S}", "gas\tDate\tTime\n").replace("\t000", "\t"),
            "--time",
            {"time": ["Date", "Time"], "time_format": "%Y%m%d %H%M%S"},
        ),
        (table() + "-- signature --\n" * 5, "--last-line 13", {"last_line": 13}),
        (
            table("{t:%Y/%m/%d %H:%M:%S} {v}", "Span =10 bar\n[Readings]\n"),
            "3 for none, as --first-line",
            {"first_line": 3},
        ),
        (
            table("{t},{v},barn", "at,x,site\n[Readings]\n"),
            "may not be its header",
            {"first_line": 1},
        ),
        (table("{t}~{v}", "time~x\n"), "numbers", {"delimiter": "~"}),
        (
            table("{t:day %j of %Y at %Hh%Mm%S},{v}"),
            "--time-format",
            {"time": "time", "time_format": "day %j of %Y at %Hh%Mm%S"},
        ),
    ],
)
def test_a_layout_that_is_not_detected_can_be_stated(read, text, advice, stated):
    with pytest.raises(ou.InputError, match=advice):
        read(text)
    assert_clean(read(text, **stated))


def test_lines_can_be_stated_for_a_workbook_and_a_log(read, tmp_path):
    openpyxl = pytest.importorskip("openpyxl")
    book = openpyxl.Workbook()
    for row, cells in enumerate([("time", "x"), *zip(TIMES, VALUES, strict=True), (0, 0)], 3):
        book.active.cell(row, 2, cells[0])
        book.active.cell(row, 3, cells[1])
    book.save(tmp_path / "book.xlsx")
    assert_clean(ou.read_signal(tmp_path / "book.xlsx", first_line=3, last_line=15))
    log = table('{{"time": {s}, "x": {v}}}', "booting\n") + '{"time": '
    assert_clean(read(log, first_line=2, last_line=13))


@pytest.mark.parametrize(
    ("text", "named"),
    [
        (table("{t},{c},1,5", "time,water,air\n"), "header has 3 names, but its rows have 5"),
        (table("{t:%Y%m%d},{n},{v}", "date,slot,x\n"), "repeat an earlier time"),
        (
            table('{{"time": {s}, "uplink_message": {{"f_cnt": {n}, "net": {v}}}}}', ""),
            "a network server's",
        ),
    ],
)
def test_a_result_that_cannot_be_right_is_refused(path, text, named):
    path.write_text(text)
    with pytest.raises(ou.InputError, match=named):
        ou.read_device(path)


@pytest.mark.parametrize(
    "stated",
    [
        {"encoding": "rot13"},
        {"delimiter": ", "},
        {"time_format": "yyyy-MM-dd"},
        {"time_format": "%d %d"},
        {"first_line": 0},
        {"first_line": 5, "last_line": 4},
    ],
)
def test_a_bad_option_is_named(read, stated):
    with pytest.raises(ou.InputError, match=f"{[*stated][-1]} must be"):
        read(table(), **stated)


def test_a_header_that_comes_again_is_no_row(path):
    header = "time;dust 2.5;site\n"
    lines = table("{t};{c};barn", header).splitlines(keepends=True)
    path.write_text("".join([*lines[:5], header, *lines[5:]]))
    recording = ou.read_device(path)
    assert (recording.schema.names, recording.values[:, 0].tolist()) == (("dust 2.5",), VALUES)


@pytest.mark.parametrize(
    ("spelling", "hours_east"),
    [
        ("%d.%m.%Y %H:%M:%S+02:00", 2),
        ("%m/%d/%y %I:%M:%S %p GMT-4", -4),
        ("%Y-%m-%d %H:%M:%S +0100 CET", 1),
        ("%Y-%m-%d %H:%M:%S:000", 0),
        ("%a %b %d %H:%M:%S UTC %Y", 0),
    ],
)
def test_a_format_is_detected_with_its_zone(read, spelling, hours_east):
    signal = read(table(f"{{t:{spelling}}};{{v}}", "time;x\n"))
    assert (signal.times + 3600 * hours_east).tolist() == TIMES


def test_years_of_two_digits_cross_the_century(read):
    signal = read("date,x\n30/12/99,1\n31/12/99,2\n01/01/00,3\n")
    assert (signal.times / 86400).tolist() == [10955, 10956, 10957]


@pytest.mark.parametrize("is_list", [False, True])
def test_the_rows_within_an_uplink_are_read(read, is_list):
    rows = [{"time": t.isoformat(), "x": v} for t, v in zip(MOMENTS, VALUES, strict=True)]
    uplinks = [
        {
            "received_at": rows[end - 1]["time"],
            "uplink_message": {
                "rx_metadata": [{"time": rows[0]["time"], "rssi": -90}],
                "decoded_payload": {"x": VALUES[end - 1]}
                | ({"history": rows[start:end]} if end - start > 1 else {}),
            },
        }
        for start, end in ((0, 1), (1, 6), (6, 12))
    ]
    assert_clean(read(json.dumps(uplinks) if is_list else "\n".join(map(json.dumps, uplinks))))


def test_a_value_that_adjoins_the_others_is_no_code(path):
    frost = [4, 3, 1, 0, -1, -1, -1, 0, 2, 5, 7, 8]
    path.write_text(table("{t},{v},{v}", "time,north,south\n", frost))
    assert ou.read_device(path).values.T.tolist() == [frost, frost]


def test_a_suspicious_value_stays_with_a_warning_and_shows_in_the_schema(path, tmp_path):
    values = [0.9, 0.7, 0.4, 0.2, 0.1, 6553.4, 6553.2, 0.0, 0.3, 0.5, 0.8, 1.1]
    path.write_text(table(values=values))
    recording = ou.read_device(path)
    assert recording.values[:, 0].tolist() == values
    assert any("such as 6553.2 lie far" in note for note in recording.notes)
    assert {type(note) for note in recording.notes} == {str}
    recording.schema.save(tmp_path / "schema.toml")
    assert "The recording went from 0 to 6553.4." in (tmp_path / "schema.toml").read_text()
    assert ou.Schema.load(tmp_path / "schema.toml") == recording.schema


def test_the_digits_of_a_mean_are_rounded_to_what_a_sensor_resolves():
    means = np.round(-11 + np.random.default_rng(1).normal(0, 0.003, 500).cumsum(), 5)
    [field] = ou.read_device({"time": np.arange(500), "temperature": means}).schema.fields
    assert (field.low, field.high, field.resolution) == (-40, 85, 0.001)


@pytest.mark.parametrize(
    ("row", "header"),
    [
        ("{t:%Y%m%d%H%M%S},{v}", "time,x\n"),
        ("{t:%d.%m.%Y;%H:%M:%S};{c}", "Logger 7\nTag;Uhr;x\n"),
        ("{s}000|{v}", "stamp|x\n"),
    ],
)
@pytest.mark.parametrize("has_schema", [False, True])
def test_send_executes_the_layout_that_inspect_prints(command, pipe, path, row, header, has_schema):
    path.write_text(text := table(row, header))
    options = shlex.split(json.loads(command("inspect", path, "--json")[1])["options"])
    ou.Schema([ou.Field("x", -9, 2000, 0.125, tolerance=0)]).save(schema := path.with_name("toml"))
    flags = ["--schema", schema] if has_schema else []
    rule = ["--no-forecast", *(flags or ["--tolerance", 0.01])]
    status, sent, errors = pipe(text, "send", *rule, *options)
    rows = [line.split(",") for line in pipe(sent, "receive", *flags)[1].split()[1:]]
    assert (status, errors, np.array(rows, float).T.tolist()) == (0, "", [TIMES, VALUES])
    if header.startswith("time"):
        assert pipe(text, "send", *rule)[1] == sent


def test_only_bad_input_is_reported_as_the_users_mistake(command, monkeypatch):
    with pytest.raises(ou.InputError) as caught:  # from the C++ core
        ou.OUProcess(1, 1).first_passage(0)
    assert type(pickle.loads(pickle.dumps(caught.value))) is ou.InputError
    assert issubclass(ou.InputError, ValueError)
    monkeypatch.setattr("ouremote._recordings.contents.open_source", lambda *_: int("a bug"))
    with pytest.raises(ValueError, match="a bug"):
        command("inspect", "-")


@pytest.mark.parametrize(("last", "days"), [("Jan 2", 3), ("Feb 29", 61), ("Mar 1", 61)])
def test_dates_with_no_year_carry_on_over_new_year(read, last, days):
    rows = [f"{day} 08:00:00,{k}" for k, day in enumerate(["Dec 30", "Dec 31", "Jan 1", last])]
    signal = read("\n".join(["time,x", *rows]))
    assert signal.values.tolist() == [0, 1, 2, 3]
    assert ((signal.times - signal.times[0]) / 86400).tolist() == [0, 1, 2, days]


def test_one_late_row_settles_the_order_of_many_dates(tmp_path):
    times = pd.date_range("2024-01-01", "2024-01-13", periods=30_000).floor("s")
    path = tmp_path / "long.csv"
    for form in ("%m/%d/%Y %H:%M:%S", "%Y/%m/%d %H:%M:%S"):
        path.write_text("time,level\n" + "".join(f"{t},1.5\n" for t in times.strftime(form)))
        assert ou.read_signal(path).span == 12 * 86400
