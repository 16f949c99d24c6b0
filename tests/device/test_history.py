"""Packets that carry the curve. The truth is what was read, and the test's own bookkeeping."""

import pickle
import re

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ouremote as ou
from common import ROOT
from devices import decode_all, levels, schemas, steps_of, value_of, walks, wandering, with_check
from ouremote import Field

STEP = 60


def with_history(schema, step=STEP):
    return ou.Schema(schema.fields, history=step)


def rows_of(sender, values, times=None, arrives=lambda count: True, on_packet=None):
    """The times, values and bounds that a receiver gives, and the packets by row."""
    times = np.arange(len(values)) * float(STEP) if times is None else times
    receiver, parts, packets = ou.DeviceReceiver(sender.schema), [], {}
    for row, (t, readings) in enumerate(zip(times.tolist(), values.tolist(), strict=True)):
        if packet := sender.observe(t, readings):
            packets[row] = packet
            if arrives(len(packets)):
                assert receiver.receive(t, packet)
                parts.append(receiver.history)
                if on_packet:
                    on_packet(t)
    names = "times", "values", "within"
    return *(np.concatenate([getattr(part, name) for part in parts]) for name in names), packets


def assert_true(schema, truth, values, within):
    np.testing.assert_array_equal(np.isnan(values), np.isnan(truth))
    for k, field in enumerate(schema.fields):
        read = ~np.isnan(truth[:, k])
        exact, found, bound = truth[read, k], values[read, k], within[read, k]
        errors = np.abs(found - exact)
        if field.kind == "angle":
            errors = np.minimum(errors, field.high - field.low - errors)
        assert (errors <= bound + 1e-3 * field.resolution).all()
        assert ((field.low <= found) & (found <= field.high)).all()
        assert field.kind != "state" or not bound.any()
        if field.kind == "counter":
            assert (np.diff(found)[np.diff(exact) >= 0] >= 0).all()


def assert_as_documented(schema, packet):
    receiver, rows = ou.DeviceReceiver(schema), decode_all(schema, packet)[2]
    receiver.receive(0, packet)
    expected = np.full((2, len(rows), len(schema.fields)), np.nan)
    for i, (_, *cells) in enumerate(rows):
        for k, (field, cell) in enumerate(zip(schema.fields, cells, strict=True)):
            if cell:
                within = (cell[1] + 0.5) * field.resolution * (field.kind != "state")
                expected[:, i, k] = value_of(field, cell[0]), within
    assert receiver.history.times.tolist() == [-age * schema.history / 60 for age, *_ in rows]
    np.testing.assert_array_equal(receiver.history.values, expected[0])
    np.testing.assert_allclose(receiver.history.within, expected[1], rtol=1e-12)


@settings(max_examples=120)
@given(
    schemas(),
    st.integers(0, 1000),
    st.sampled_from([0, 0.1, 0.4]),
    st.sampled_from([None, 0, 1, 4, 30]),
    st.booleans(),
)
def test_each_row_keeps_its_bound_and_its_kind(schema, seed, loss, spare, forecast):
    schema, rng = with_history(schema), np.random.default_rng(seed)
    truth = wandering(schema, 400, seed)
    radio = None if spare is None else ou.LoRa(9, max_payload=schema.packet_size + spare)
    budget = {"f_max": 1 / 1200} if radio is None or seed % 2 else {"airtime": 3e-4}
    sender = ou.DeviceSender(schema, **budget, radio=radio, loss=loss, forecast=forecast)
    times, values, within, packets = rows_of(
        sender, truth, arrives=lambda n: n == 1 or rng.random() >= loss
    )
    assert_as_documented(schema, packets[max(packets)])
    rows = np.rint(times / STEP).astype(int)
    assert (times == rows * STEP).all()
    assert (np.diff(rows) > 0).all()
    if not loss and spare is None:
        assert rows.tolist() == list(range(max(packets) + 1))
    assert max(map(len, packets.values())) <= (radio.max_payload if radio else 242)
    # Where rows are missing, a counter may have rolled over in between.
    for part in np.split(np.arange(rows.size), np.flatnonzero(np.diff(rows) > 1) + 1):
        assert_true(schema, truth[rows[part]], values[part], within[part])


def test_a_schema_with_no_history_adds_only_its_readings():
    sender, receiver = ou.DeviceSender(levels(2), f_max=1), ou.DeviceReceiver(levels(2))
    assert receiver.history.values.shape == (0, 2)
    packet = sender.observe(5, [1, None])
    assert packet[0] >> 5 == 0b101
    assert receiver.receive(7, packet)
    assert receiver.history.times.tolist() == [7]
    np.testing.assert_array_equal(receiver.history.values, [[1, np.nan]])
    assert not receiver.receive(8, packet)
    assert len(receiver.history) == 0


def test_the_history_is_part_of_the_schema(tmp_path):
    schema = with_history(levels(2), "1min")
    schema.save(tmp_path / "schema.toml")
    assert ou.Schema.load(tmp_path / "schema.toml") == schema == pickle.loads(pickle.dumps(schema))
    assert (
        schema.history,
        eval(repr(schema), vars(ou) | {"Schema": ou.Schema, "Field": Field}),
    ) == (60, schema)
    packet = ou.DeviceSender(schema, f_max=1).observe(0, [1, 2])
    for other in (levels(2), with_history(levels(2), 61)):
        with pytest.raises(ValueError, match="same schema"):
            ou.DeviceReceiver(other).receive(0, packet)
    for bad in (0, -1, np.nan, "soon", True, 1e20):
        with pytest.raises(ValueError, match="history must be"):
            with_history(levels(1), bad)


def test_free_bytes_make_it_exact_and_airtime_makes_it_a_quarter():
    schema, truth = with_history(levels(3)), np.round(walks(3, 20_000), 2)
    times, values, within, _ = rows_of(ou.DeviceSender(schema, f_max=1 / 600), truth)
    assert (within == 0.005).mean() > 0.99
    assert np.abs(values - truth[: times.size])[within == 0.005].max() < 1e-9

    radio = ou.LoRa(9)
    sender = ou.DeviceSender(schema, airtime=2e-4, radio=radio, forecast=False)
    sizes = list(map(len, rows_of(sender, truth)[-1].values()))
    spent = sum(map(radio.airtime, sizes))
    assert spent / (STEP * len(truth)) == pytest.approx(2e-4, rel=0.03)
    assert 0.2 < 1 - len(sizes) * radio.airtime(schema.packet_size) / spent < 0.3


def test_a_small_payload_makes_it_coarser_and_then_shorter():
    schema, truth = with_history(levels(3)), walks(3, 3000)
    found = []
    for spare in (200, 40, 12, 1, 0):
        radio = ou.LoRa(7, max_payload=schema.packet_size + spare)
        sender = ou.DeviceSender(schema, f_max=1 / 1200, radio=radio, forecast=False)
        times, _, within, packets = rows_of(sender, truth)
        found.append((within.mean(), times.size / (max(packets) + 1)))
    (fine, whole), (middle, _), (coarse, still_whole), _, (_, least) = found
    assert fine < middle < coarse
    assert whole == still_whole == 1
    assert least < 0.5


def test_it_sends_before_it_would_lose_a_row():
    schema, truth = with_history(levels(2)), np.ones((2000, 2))
    with pytest.warns(UserWarning, match="keeps 207 rows"):
        sender = ou.DeviceSender(schema, f_max="1/d")
    times, *_, packets = rows_of(sender, truth)
    assert times.tolist() == [STEP * row for row in range(max(packets) + 1)]
    assert 200 < np.diff(list(packets)).min() <= np.diff(list(packets)).max() <= 207


@pytest.mark.parametrize("silence", [1, 2, 100, 50_000])
def test_a_time_with_no_readings_is_a_gap(silence):
    rows = np.r_[:30, 30 + silence : 90 + silence]
    schema = with_history(levels(1, tolerance=1000))
    sender = ou.DeviceSender(schema, heartbeat=70 * STEP)
    times, values, _, packets = rows_of(sender, np.sin(rows / 9)[:, None], rows * 60.0)
    told = rows[: max(packets) + 1].tolist()
    assert (times[~np.isnan(values[:, 0])] / STEP).tolist() == told
    assert (times[np.isnan(values[:, 0])] / STEP).tolist() == [30]


@pytest.mark.parametrize("loss", [0, 0.3])
@pytest.mark.parametrize("silence", [139_808, 139_810, 10**6, 10**8])
def test_rows_before_a_gap_that_no_packet_can_span_are_left_out(silence, loss):
    rows = np.r_[:30, 30 + silence : 90 + silence]
    schema = ou.Schema([Field("row", 0, 2e8, 1, tolerance=1e9)], history=STEP)
    sender = ou.DeviceSender(schema, heartbeat=70 * STEP, loss=loss)
    times, values, within, _ = rows_of(sender, rows[:, None] * 1.0, rows * 60.0)
    is_read = ~np.isnan(values[:, 0])
    assert (np.abs(values[:, 0] - times / STEP) <= within[:, 0])[is_read].all()
    assert (29 in times / STEP) == (silence < 139_810)
    assert 30 + silence in times / STEP


def test_a_stand_in_is_no_row():
    truth = np.round(walks(2, 300), 2)
    truth[np.arange(300) % 3 > 0, 1] = np.nan
    sender = ou.DeviceSender(with_history(levels(2)), f_max=1 / 600, failure_delay=200)
    times, values, within, _ = rows_of(sender, truth)
    assert_true(sender.schema, truth[: times.size], values, within)


@pytest.mark.parametrize(("gap", "jitter"), [(1, 0), (10, 0), (25, 5), (60, 12), (61, 0), (80, 5)])
def test_a_row_takes_the_nearest_reading(gap, jitter):
    """Each reading is its own time, so a row says which one it took."""
    rng = np.random.default_rng(1)
    read_at = np.round(np.arange(0, 30_000, gap) + rng.uniform(0, jitter, -(-30_000 // gap)))
    sender = ou.DeviceSender(
        ou.Schema([Field("t", 0, 1e5, 1)], history=STEP), f_max=1 / 900, forecast=False
    )
    times, values, _, packets = rows_of(sender, read_at[:, None], read_at)
    nearest = np.abs(read_at[None] - times[:, None]).min(axis=1)
    assert (np.abs(values[:, 0] - times) == nearest).all()
    steps, ends = np.diff(times), np.isin(times[1:], read_at[list(packets)])
    assert (steps[~ends] == STEP).all()
    assert steps[ends].max() <= 1.5 * STEP


def test_with_loss_a_packet_also_tells_of_the_ones_before():
    schema, truth = with_history(levels(3)), walks(3, 6000)
    given = {}
    for loss in (0, 0.3):
        sender = ou.DeviceSender(schema, airtime=2e-4, radio=ou.LoRa(9), loss=loss, forecast=False)
        times, values, within, _ = rows_of(sender, truth, arrives=lambda n: n % 5 not in (2, 3))
        assert_true(schema, truth[np.rint(times / STEP).astype(int)], values, within)
        given[loss] = times.size / (times[-1] / STEP + 1)
    assert given[0] < 0.7
    assert given[0.3] == 1


def test_with_acks_no_row_is_lost_or_comes_twice():
    schema, truth, rng = with_history(levels(2)), walks(2, 4000), np.random.default_rng(2)
    sender = ou.DeviceSender(schema, f_max=1 / 900, timeout=30)
    times, values, within, _ = rows_of(
        sender,
        truth,
        arrives=lambda n: rng.random() < 0.7,
        on_packet=lambda t: rng.random() < 0.7 and sender.ack(t + 1),
    )
    assert times.tolist() == [STEP * row for row in range(times.size)]
    assert_true(schema, truth[: times.size], values, within)


def test_the_rows_of_a_packet_that_never_left_go_in_the_next():
    schema, truth = with_history(levels(2)), walks(2, 3000)
    sender = ou.DeviceSender(schema, f_max=1 / 900)
    times, values, within, _ = rows_of(
        sender, truth, arrives=lambda n: n % 4 > 1 or sender.not_sent()
    )
    assert times.tolist() == [STEP * row for row in range(times.size)]
    assert_true(schema, truth[: times.size], values, within)


def test_it_sleeps_and_pickles():
    schema, truth = with_history(levels(2)), walks(2, 600)
    arguments = {"airtime": 3e-4, "radio": ou.LoRa(9), "loss": 0.2}
    awake = rows_of(ou.DeviceSender(schema, **arguments), truth)[-1]
    state, receiver = None, ou.DeviceReceiver(schema)
    for row, readings in enumerate(truth):
        sender = ou.DeviceSender(schema, **arguments)
        if state:
            sender.resume(state, t=0, slept=STEP)
        sender = pickle.loads(pickle.dumps(sender)) if row % 50 == 7 else sender
        assert sender.observe(0, readings) == awake.get(row)
        state = sender.suspend(0)
    with pytest.raises(ValueError, match="another policy"):
        ou.DeviceSender(levels(2), **arguments).resume(state)
    receiver.receive(9, awake[max(awake)])
    twin = pickle.loads(pickle.dumps(receiver))
    assert (twin.schema, twin.history.times.tolist()) == (schema, receiver.history.times.tolist())


@given(schemas(), st.integers(0, 1000), st.binary(max_size=150))
def test_any_history_gives_a_bounded_number_of_valid_rows(schema, seed, tail):
    schema = with_history(schema)
    start = ou.DeviceSender(schema, f_max=1).observe(0, wandering(schema, 1, seed)[0])
    receiver = ou.DeviceReceiver(schema)
    packet = with_check(schema, start[: schema.packet_size] + tail)
    try:
        receiver.receive(0, packet)
    except ValueError:  # its first bits said that forecasts follow, and they were none
        return
    rows = receiver.history
    assert_as_documented(schema, packet)
    assert 1 <= len(rows) <= 510
    assert (np.diff(rows.times) >= 0).all()
    for field, column in zip(schema.fields, rows.values.T, strict=True):
        codes = (column[~np.isnan(column)] - field.low) / field.resolution
        assert ((codes >= 0) & (codes <= steps_of(field) * (1 + 1e-9))).all()


def test_the_documented_vectors(tmp_path):
    page = (ROOT / "docs" / "formats.md").read_text("utf-8")
    (tmp_path / "schema.toml").write_text(page.split("```toml\n")[1].split("```")[0], "utf-8")
    schema = with_history(ou.Schema.load(tmp_path / "schema.toml"))
    vectors = re.findall(r"```text\n([cd][0-9a-f ]+)\n(.*?)```", page, re.DOTALL)
    assert len(vectors) == 4
    for text, table in vectors:
        packet = bytes.fromhex(text)
        assert_as_documented(schema, packet)
        assert [line.split() for line in table.splitlines()] == [
            [str(age), *(f"{cell[0]}±{cell[1]}" if cell else "-" for cell in cells)]
            for age, *cells in decode_all(schema, packet)[2][::-1]
        ]
