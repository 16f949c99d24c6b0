"""`send` and `receive` with a schema, and uplinks, with no broker."""

import csv
import json

import numpy as np
import pytest

import ouremote as ou
from common import STATION
from uplinks import chirpstack, things_stack

SCHEMA = ou.Schema(
    [ou.Field("t", -40, 85, 0.1, tolerance=0.5), ou.Field("=door", 0, 1, 1, "state", tolerance=0)]
)


@pytest.fixture
def schema(tmp_path):
    SCHEMA.save(tmp_path / "schema.toml")
    return "--schema", tmp_path / "schema.toml"


@pytest.mark.parametrize(
    "text",
    [
        '{"time": 0, "t": 20, "=door": false, "rssi": [1]}\n'
        '{"time": 5, "t": 20.2, "=door": 0}\n{"time": 9, "t": null, "=door": "on"}\n',
        "time,t (°C),=door,rssi\n0,20,0,1\n5,20.2,0,1\n9,,1,1\n",
        "TIME,T (°C),=Door,rssi\n0,20,0,1\n5,20.2,0,1\n9,,1,1\n",
        "rssi;=door;t;time\r\n1;off;20,0;0\r\n1;off;20,2;5\r\n1;on;nan;9\r\n",
    ],
)
def test_json_lines_and_csv(pipe, schema, text):
    status, packets, errors = pipe(text, "send", *schema)
    assert (status, errors) == (0, "warning: 'rssi' is not a field of the schema, and is ignored\n")
    assert pipe(packets, "receive", *schema)[1].split() == [
        'time,"t","\'=door"',
        "0.0,20,0",
        "9.0,nan,1",
    ]


def test_a_recording_through_a_restart_is_what_replay_sends(pipe, tmp_path):
    recording, (comment, header, *lines) = (
        ou.read_device(STATION),
        STATION.read_text("utf-8").splitlines(True),
    )
    recording.schema.save(tmp_path / "schema.toml")
    send = (
        "send",
        "--schema",
        tmp_path / "schema.toml",
        "--airtime",
        "30s/d",
        "--radio",
        "lora:11",
        "--loss",
        0.1,
    )
    out = "".join(
        pipe([comment, header, *half], *send, "--state", tmp_path / "state")[1]
        for half in (lines[:2000], lines[2000:])
    )
    run = ou.replay(
        recording,
        0,
        sender=ou.DeviceSender(recording.schema, airtime="30s/d", radio=ou.LoRa(11), loss=0.1),
    )
    assert [float(line.split()[0]) for line in out.splitlines()] == recording.times[
        run.sent
    ].tolist()
    rows = list(
        csv.reader(pipe(out, "receive", "--schema", tmp_path / "schema.toml")[1].splitlines())
    )
    np.testing.assert_array_equal(np.array(rows[1:], float)[:, 1:], recording.values[run.sent])


def test_one_signal_as_json(pipe):
    out = pipe(
        '{"co2": 400, "ts": 1}\n{"value": 900, "ts": 2, "n": 2}\n', "send", "--tolerance", 1
    )[1]
    assert pipe(out, "receive")[1].split() == ["time,estimate", "1.0,400", "2.0,900"]
    assert "need --schema" in pipe('{"a": 1, "b": 2}\n', "send", "--tolerance", 1)[2]


def test_readings_beyond_the_range_are_reported(pipe, schema):
    assert "1 readings of 't' were beyond its range" in pipe('{"t": 99}\n', "send", *schema)[2]


@pytest.mark.parametrize("server", [things_stack, chirpstack])
@pytest.mark.parametrize("has_schema", [True, False])
def test_uplinks_give_the_device_the_time_and_the_loss(pipe, schema, server, has_schema):
    lines = []
    for device, heard in (("shed", [0, 1, 3, 2, 2, 7]), ("barn", [0, 1])):
        sender = ou.DeviceSender(SCHEMA) if has_schema else ou.Sender(tolerance=0.5, forecast=False)
        sent = [bytes(sender.observe(n, [10 * n, 0] if has_schema else 10 * n)) for n in range(8)]
        lines += [f"some/topic {server(device, n, sent[n])}\n" for n in heard]
    status, out, errors = pipe(
        [*lines, server("barn", 2, b"")], "receive", "--json", *schema * has_schema
    )
    rows = list(map(json.loads, out.splitlines()))
    found = [
        (row["device"], row["estimate"]["t"] if has_schema else row["estimate"]) for row in rows
    ]
    assert (status, found) == (
        0,
        [("shed", 0), ("shed", 10), ("shed", 30), ("shed", 70), ("barn", 0), ("barn", 10)],
    )
    assert rows[0]["time"] == 1743465610.123457
    assert errors.splitlines() == [
        "note: shed lost 3 of 8 uplinks; give it --loss 0.38",
        "note: barn lost 0 of 3 uplinks; give it --loss 0",
    ]


def test_packets_of_another_schema_are_an_error(pipe, schema):
    other = ou.DeviceSender(ou.Schema(SCHEMA.fields[::-1])).observe(0, [0, 20])
    status, _, errors = pipe(other.hex(), "receive", *schema)
    assert (status, errors.splitlines()[-1]) == (
        2,
        "error: no line of standard input is a packet of this schema",
    )


def test_receive_writes_each_row_of_a_history_with_its_own_time(pipe, tmp_path):
    recording, schema = ou.read_device(STATION), ("--schema", tmp_path / "schema.toml")
    ou.Schema(recording.schema.fields, history=600).save(schema[1])
    send = "send", *schema, "--airtime", "30s/d", "--radio", "lora:11", "--no-forecast"
    packets = pipe(STATION.read_text("utf-8"), *send)[1]
    table = np.array(list(csv.reader(pipe(packets, "receive", *schema)[1].splitlines()))[1:], float)
    assert table[:, 0].tolist() == recording.times[: len(table)].tolist()
    assert table[-1, 0] == float(packets.splitlines()[-1].split()[0])
    records = list(map(json.loads, pipe(packets, "receive", *schema, "--json")[1].splitlines()))
    assert [record["estimate"]["sun"] for record in records] == table[:, 6].tolist()
    errors = np.abs(table[:, 6] - recording.values[: len(table), 5])
    assert (errors <= [record["within"]["sun"] for record in records]).all()


def test_send_can_leave_the_forecasts_out(pipe, schema):
    ramp = "time,t,=door\n" + "".join(f"{i},{i / 10},0\n" for i in range(500))
    sizes = [
        {len(line.split()[1]) // 2 for line in pipe(ramp, "send", *schema, *flag)[1].splitlines()}
        for flag in ([], ["--no-forecast"])
    ]
    assert sizes[0] > sizes[1] == {SCHEMA.packet_size}
