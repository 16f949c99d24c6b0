import math
import pickle
import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouremote as ou
from common import ROOT
from devices import decode, follow, levels, schemas, walks, wandering
from ouremote import Field

SCHEMA = levels(2)


def packets_of(count, seed=0, start=0.0):
    sender = ou.DeviceSender(levels(2, tolerance=0), seed=seed)
    return [sender.observe(start + i, [start + i % 1000, 1]) for i in range(count)]


def taken(packets, receiver=None):
    receiver = receiver or ou.DeviceReceiver(SCHEMA)
    return [receiver.receive(t, packet) for t, packet in enumerate(packets)]


@given(schemas(), st.integers(0, 1000))
def test_each_packet_alone_holds_the_real_readings_as_documented(schema, seed):
    values = wandering(schema, 300, seed)
    _, packets = follow(ou.DeviceSender(schema, f_max=0.2), values)
    for row, packet in packets.items():
        receiver, (_, entries) = ou.DeviceReceiver(schema), decode(schema, packet)
        assert receiver.receive(0, packet)
        np.testing.assert_array_equal(
            list(receiver.readings.values()), [entry[0] for entry in entries]
        )
        estimates = receiver.estimate(3).values()
        for field, read, found, (value, rise, time) in zip(
            schema.fields, values[row], estimates, entries, strict=True
        ):
            assert value == pytest.approx(read, abs=field.resolution / 100, rel=0, nan_ok=True)
            expected, span = value - rise * math.expm1(-3 / time), field.high - field.low
            gap = (
                math.remainder(found - expected, span)
                if field.kind == "angle"
                else found - np.clip(expected, field.low, field.high)
            )
            assert math.isnan(value) or (
                abs(gap) < 1e-9 * span and field.low <= found <= field.high
            )


def test_readings_are_packed_to_the_bit_and_keep_their_decimals():
    schema = ou.Schema(
        [Field("t", -40, 85, 0.1), Field("d", 0, 360, 22.5, "angle"), Field("on", 0, 1, 1, "state")]
    )
    packet, receiver = (
        ou.DeviceSender(schema, f_max=1).observe(0, [21.53, 359, True]),
        ou.DeviceReceiver(schema),
    )
    assert len(packet) == schema.packet_size == math.ceil((24 + 11 + 5 + 2) / 8)
    assert receiver.receive(0, packet)
    assert receiver.readings == {"t": 21.5, "d": 0, "on": 1}


def test_late_and_repeated_packets_are_ignored():
    packets = packets_of(2200)
    assert all(taken(packets))
    order = [0, 1, 1, 5, 3, 2, 3, 120, 4, 0, 120, 121]
    expected = [i > max(order[:place], default=-1) for place, i in enumerate(order)]
    assert taken([packets[i] for i in order]) == expected
    assert taken(packets[:2100] + packets[1990:2100])[2100:] == [False] * 110


@pytest.mark.parametrize("lost", [100, 127, 128, 256, 1000, 1950, 2040, 2047, 2048])
def test_the_first_packet_after_an_outage_is_taken(lost):
    packets = packets_of(200 + lost + 3)
    assert all(taken(packets[:200] + packets[200 + lost :]))


@pytest.mark.parametrize("before", [1, 2, 40, 128, 300, 2050])
def test_a_restart_is_heard_even_if_its_first_packets_are_lost(before):
    for seed in range(40):
        assert all(taken(packets_of(before) + packets_of(6, seed, start=0.5)[seed % 3 :]))


def test_a_straggler_from_before_a_restart_is_ignored():
    old, new = packets_of(20), packets_of(3, start=0.5, seed=2)
    assert decode(SCHEMA, old[0])[0] != decode(SCHEMA, new[0])[0]
    assert taken([*old[:19], new[0], old[19], new[1]])[-3:] == [True, False, True]


@pytest.mark.parametrize(
    "other",
    [
        ou.Schema(SCHEMA.fields[::-1]),
        ou.Schema([SCHEMA.fields[0], Field("x1", -1999, 2001, 0.01)]),
        ou.Schema([SCHEMA.fields[0], Field("x1", -2000, 2001, 0.01)]),
        ou.Schema([SCHEMA.fields[0], Field("x1", -2000, 2000, 0.01, "counter")]),
    ],
)
def test_one_packet_in_1024_of_a_schema_with_the_same_layout_gets_through(other):
    count, passed = 20_000, 0
    for packet in packets_of(count):
        try:
            passed += ou.DeviceReceiver(other).receive(0, packet)
        except ValueError as error:
            assert "same schema" in str(error)  # noqa: PT017
    assert passed <= count / 1024 + 4 * (count / 1024) ** 0.5


def test_units_and_tolerances_are_no_part_of_a_packet():
    assert all(taken(packets_of(5), ou.DeviceReceiver(levels(2, unit="m", tolerance=7))))


@given(st.one_of(st.binary(max_size=30), st.text(max_size=5), st.none()))
def test_what_is_no_packet_changes_nothing(data):
    receiver = ou.DeviceReceiver(SCHEMA)
    taken(packets_of(2), receiver)
    with pytest.raises(ValueError, match="packet must be"):
        receiver.receive(5, data)
    assert (receiver.readings, receiver.age(5)) == ({"x0": 1, "x1": 1}, 4)


def test_a_packet_with_a_history_is_refused_with_that_reason():
    packet = packets_of(1)[0]
    with pytest.raises(ValueError, match="this schema has no history"):
        ou.DeviceReceiver(SCHEMA).receive(0, bytes([packet[0] | 0xE0]) + packet[1:])


def test_age_and_expiry():
    receiver = ou.DeviceReceiver(SCHEMA, expire_after=10)
    assert receiver.age(0) == math.inf
    assert np.isnan([*receiver.readings.values(), *receiver.estimate(0).values()]).all()
    first, second = packets_of(2)
    receiver.receive(100, first)
    assert not receiver.receive(105, first)
    for twin in (receiver, pickle.loads(pickle.dumps(receiver))):
        assert (twin.age(110), twin.estimate(110)) == (10, {"x0": 0, "x1": 1})
        assert np.isnan(list(twin.estimate(110.1).values())).all()
        assert twin.readings == {"x0": 0, "x1": 1}
        assert (twin.receive(120, first), twin.receive(120, second)) == (False, True)
        assert twin.estimate(121) == {"x0": 1, "x1": 1}


def test_a_pickled_receiver_keeps_its_forecasts():
    _, packets = follow(ou.DeviceSender(SCHEMA, f_max=0.05), walks(2, 2000).cumsum(axis=0) / 100)
    receiver = ou.DeviceReceiver(SCHEMA)
    receiver.receive(0, max(packets.values(), key=len))
    assert (
        pickle.loads(pickle.dumps(receiver)).estimate(9)
        == receiver.estimate(9)
        != receiver.readings
    )


def test_the_documented_vectors(tmp_path):
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    (tmp_path / "schema.toml").write_text(
        page.split("```toml\n")[1].split("```")[0], encoding="utf-8"
    )
    schema = ou.Schema.load(tmp_path / "schema.toml")
    rows = re.findall(r"^\| `([ab][0-9a-f ]+)` \| (.*) \|$", page, re.MULTILINE)
    assert len(rows) >= 3
    for text, cells in rows:
        packet, receiver = bytes.fromhex(text), ou.DeviceReceiver(schema)
        number, readings, estimates = (
            [float(x) for x in cell.split(", ")] for cell in cells.split(" | ")
        )
        assert receiver.receive(0, packet)
        assert [decode(schema, packet)[0]] == number
        np.testing.assert_array_equal(list(receiver.readings.values()), readings)
        np.testing.assert_allclose(
            list(receiver.estimate(600).values()), estimates, atol=1e-4, rtol=0
        )
