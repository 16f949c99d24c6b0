"""A device's tuning, and the files that it writes, each run by the tool that it is for."""

import json
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouremote as ou
from common import STATION, html_cells
from devices import follow, levels, schemas, walks, wandering, with_check
from ouremote._tune.deploy import decoder_text

NOW = 1_800_000_000
ODD_NAMES = ['a"b\\', "*/ ??/", "</script>{{7*7}}", "__proto__", "温度\u2028😀", "a b", "a-b", "\n"]


def need(program):
    if shutil.which(program) is None:
        pytest.skip(f"{program} is not installed")


def run(*command, folder):
    return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout


def test_the_answer_on_wiener_fields():
    """A timer's MSE is half its period, and the best share of it is n / (n + 2)."""
    recording = ou.DeviceRecording(np.arange(200_000) * 60, walks(2, 200_000), levels(2))
    tuning = ou.tune(recording, f_max=1 / 6000)
    assert list(tuning.timer_mse.values()) == pytest.approx([49.5] * 2, rel=0.05)
    assert tuning.share == pytest.approx(0.5, rel=0.08)
    assert tuning.timer_needs == pytest.approx(6000 * tuning.share, rel=0.05)
    times = recording.times[tuning.replay.sent]
    assert tuning.busiest_day["packets"] == max(
        np.sum((t <= times) & (times < t + 86400)) for t in times
    )
    assert any(cell.startswith(f"{tuning.mse['x0'] ** 0.5:.2g} (") for cell in html_cells(tuning))


@pytest.mark.parametrize("delay", [0.25, 0.49, 0.75])
def test_a_signal_and_a_device_of_one_field_are_scored_alike(delay):
    """On a ramp, each row is off by 1 until its own message arrives."""
    ramp = np.arange(1001.0)
    schema = ou.Schema([ou.Field("x", 0, 1000, 1, tolerance=0)])
    signal = ou.replay((ramp, ramp), delay, sender=ou.Sender(tolerance=0.1, forecast=False))
    device = ou.replay((ramp, ramp[:, None]), delay, sender=ou.DeviceSender(schema))
    assert signal.mse == pytest.approx(delay * 1000 / 1001) == device.mse["x"]


def test_a_table_of_several_columns_is_a_device(command):
    found = json.loads(command("tune", STATION, "--f-max", "1/h", "--json")[1])
    assert len(found["schema"]) == len(found["timer_mse"]) == 8
    assert isinstance(ou.tune(STATION, f_max="1/h"), ou.DeviceTuning)
    two = command(
        "tune", STATION, "--f-max", "1/h", "--column", "sun", "--column", "rain", "--json"
    )[1]
    assert list(json.loads(two)["replay"]["mse"]) == ["sun", "rain"]


def test_what_people_edit_is_not_overwritten(command, tmp_path):
    out, flags = tmp_path / "hut", [STATION, "--column", "sun", "--f-max", "1/h"]
    assert command("tune", *flags, "--out", out)[0] == 0
    (out / "hut.ino").write_text("mine")
    edited = (out / "schema.toml").read_text("utf-8").replace("resolution = 1", "resolution = 5")
    (out / "schema.toml").write_text(edited, "utf-8")
    assert "holds another schema" in command("tune", *flags, "--out", out)[2]
    assert command("tune", *flags, "--out", out, "--schema", out / "schema.toml")[0] == 0
    assert (
        (out / "hut.ino").read_text(),
        "5.0, OUREMOTE_LEVEL" in (out / "schema.h").read_text(),
    ) == ("mine", True)


def by_name(schema, values):
    return {name: None if np.isnan(x) else x for name, x in zip(schema.names, values, strict=True)}


def answer_or_error(schema, packet):
    """As a receiver has it that heard the packet before."""
    receiver = ou.DeviceReceiver(schema)
    if schema.history and len(packet) > 2:
        number = int.from_bytes(packet[:2], "big") >> 2 & 2047
        head = (6 << 21 | (number - 1) % 2048 << 10).to_bytes(3, "big")
        assert receiver.receive(0, with_check(schema, head + bytes(schema.packet_size - 3)))
    try:
        receiver.receive(NOW, packet)
    except ValueError:
        return "error"
    answer, rows = by_name(schema, receiver.readings.values()), receiver.history
    if schema.history:
        time, history = (key + ("_" if key in schema.names else "") for key in ("time", "history"))
        answer[history] = [
            by_name(schema, values) | {time: pytest.approx(t, abs=0.002, rel=0)}
            for t, values in zip(rows.times, rows.values, strict=True)
        ]
    return answer


def decoded(engine, schemas, packets, folder, port=1):
    calls = f"""
        var answers = {json.dumps(list(map(list, packets)))}.map(function (bytes) {{
          var input = {{bytes: bytes, fPort: {port}, recvTime: new Date({1000 * NOW})}};
          var answer = decodeUplink(input);
          return answer.errors ? "error" : answer.data;
        }});
        function escaped(c) {{ return "\\\\u" + (65536 + c.charCodeAt(0)).toString(16).slice(1); }}
        function seconds(key, x) {{
          return typeof x === "string" && x !== "error" ? Date.parse(x) / 1000 : x;
        }}
        console.log(JSON.stringify(answers, seconds).replace(/[^ -~]/g, escaped));
    """
    (folder / "run.js").write_text('"use strict";\n' + decoder_text(*schemas) + calls)
    return json.loads(run(engine, "run.js", folder=folder), parse_int=float)


@pytest.mark.slow
@pytest.mark.parametrize("engine", ["duk", "node"])
@pytest.mark.parametrize("history", [None, 1])
@settings(max_examples=12)
@given(schemas() | schemas(st.sampled_from([*ODD_NAMES, "time", "history"])), st.integers(0, 1000))
def test_the_decoder_agrees_with_the_receiver(tmp_path, engine, history, schema, seed):
    need(engine)
    rng, schema = np.random.default_rng(seed), ou.Schema(schema.fields, history)
    radio = ou.LoRa(7, max_payload=schema.packet_size + 20) if seed % 3 else None
    sender = ou.DeviceSender(schema, f_max=0.07, radio=radio, loss=seed % 2 * 0.2)
    times = np.cumsum(rng.choice([1, 1.3, 4], 200, p=[0.94, 0.03, 0.03])).tolist()
    packets = list(follow(sender, wandering(schema, 200, seed), times)[1].values())
    for good in list(packets):
        bad = bytearray((good + rng.bytes(2))[: len(good) + rng.integers(-1, 2)])
        bad[rng.integers(len(bad))] ^= 1 << rng.integers(8)
        packets += [bytes(bad), with_check(schema, bad)]
        packets.append(with_check(schema, good[: schema.packet_size] + rng.bytes(30)))
    packets += [b"\xa0", bytes(ou.Sender(f_max=1).observe(0, 1))]
    packets = [packet for packet in packets if not history or packet[0] >> 5 != 7]  # see below
    expected = [answer_or_error(schema, packet) for packet in packets]
    assert decoded(engine, [schema], packets, tmp_path) == expected


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore:a limit on the radio or a pause")
@pytest.mark.parametrize("engine", ["duk", "node"])
@settings(max_examples=12)
@given(schemas(), st.integers(0, 1000))
def test_the_decoder_reads_bounded_rows_and_backfill(tmp_path, engine, schema, seed):
    need(engine)
    rng = np.random.default_rng(seed)
    fields = [replace(f, accuracy=f.resolution * rng.choice([0.5, 2, 40])) for f in schema.fields]
    schema = ou.Schema(fields, history=1)
    payload = schema.packet_size + 40
    sender = ou.DeviceSender(schema, max_delay=50, max_payload=payload, log_size=9000)
    receiver, packets, expected = ou.DeviceReceiver(schema), [], []
    times = np.cumsum(rng.choice([1, 1.3, 4], 400, p=[0.94, 0.03, 0.03])).tolist()
    for row, (t, readings) in enumerate(zip(times, wandering(schema, 400, seed), strict=True)):
        packet = sender.observe(t, readings)
        if not packet or 100 < row < 160 or not receiver.receive(t, packet):
            continue
        rows, is_resent = receiver.history, packet[3] >= 128
        answer = {} if is_resent else by_name(schema, receiver.readings.values())
        answer["history"] = [
            by_name(schema, values) | {"time": pytest.approx(NOW + at - t, abs=0.002, rel=0)}
            for at, values in zip(rows.times, rows.values, strict=True)
        ]
        packets.append(packet)
        expected.append(answer)
        if request := receiver.backfill_request(t):
            sender.backfill(request)
    assert any("history" in answer and len(answer) == 1 for answer in expected)
    assert decoded(engine, [schema], packets, tmp_path) == expected


def test_the_decoder_of_the_largest_schema_fits_the_things_stack():
    fields = (
        ou.Field(f"a long name for the sensor number {k}", -1e9, 1e9, 1e-3) for k in range(64)
    )
    assert len(decoder_text(ou.Schema(fields, history=60)).encode()) < 40_960


@pytest.mark.parametrize("engine", ["duk", "node"])
def test_one_decoder_serves_several_schemas_and_passes_over_other_frames(tmp_path, engine):
    need(engine)
    a, b, c = (ou.Field(name, 0, 99, 1) for name in "abc")
    schemas = [ou.Schema([a]), ou.Schema([b], history=60), ou.Schema([c], port=7)]
    packets = [ou.DeviceSender(schema, f_max=1).observe(0, [5]) for schema in schemas]
    with_rows = {"b": 5, "history": [{"b": 5, "time": NOW}]}
    for port, expected in (
        (1, [{"a": 5}, with_rows, "error", {}]),
        (7, ["error", "error", {"c": 5}, {}]),
        (0, [{}] * 4),
    ):
        assert decoded(engine, schemas, [*packets, b""], tmp_path, port) == expected
    assert decoded(engine, schemas[2:], packets, tmp_path, 1) == [{}] * 3


def test_a_field_can_be_added_with_no_recording_of_it(command, tmp_path):
    old = ou.read_device(STATION, ["temperature", "rain"]).schema
    old.save(tmp_path / "v1.toml")
    ou.Schema([*old.fields, ou.Field("soil", 0, 100, 1)], port=2).save(tmp_path / "v2.toml")
    tune = "tune", STATION, "--f-max", "1/h", "--schema", tmp_path / "v1.toml"
    tune += "--schema", tmp_path / "v2.toml"
    status, _, notes = command(*tune, "--out", tmp_path / "out")
    assert (status, "recording has no 'soil'" in notes) == (0, True)
    header = (tmp_path / "out" / "schema.h").read_text()
    assert ("FIELD_SOIL" in header, "DEVICE_PORT = 2" in header) == (True, True)
    assert (tmp_path / "out" / "decoder.js").read_text().count('"temperature"') == 2
    assert command(*tune)[0] == 2  # with nothing to write, it may be a slip of the pen
