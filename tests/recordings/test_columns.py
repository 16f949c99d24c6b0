"""Each column is accounted for, and a schema is what its owner would write."""

import json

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


def field_of(name, values):
    times = 1.7e9 + 600 * np.arange(len(values))
    device = ou.read_device({"time": times, name: np.asarray(values, float)})
    return device.schema.fields[0], " ".join(device.notes)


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
    assert "'fPort'" in command("tune", path, "--f-max", "1/h")[1]
    assert ou.read_signal(path, column="frequency").values[0] == 868100000
    assert ou.read_device(path, ["dr", "humidity"]).schema.names == ("dr", "humidity")


@pytest.mark.parametrize(
    "words", [("Fermé", "Ouvert"), ("выкл", "вкл"), ("zu", "auf"), ("ahau", "kei")]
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
    assert "cannot tell the range of 'x', as it hardly moves" in field_of("x", [7] * 30)[1]
    assert "cannot tell" not in field_of("x", VALUES)[1]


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
