"""Made-up devices, and a decoder that follows docs/formats.md and shares nothing with the core."""

import math
import struct
import zlib
from fractions import Fraction

import numpy as np
from hypothesis import strategies as st

import ouremote as ou
from history_decoder import Column, read_history
from ouremote import Field

KINDS = ["level", "counter", "angle", "state"]


def walks(count, rows=20_000, seed=1):
    return np.random.default_rng(seed).normal(size=(rows, count)).cumsum(axis=0)


def levels(count, **options):
    return ou.Schema(Field(f"x{k}", -2000, 2000, 0.01, **options) for k in range(count))


def follow(sender, values, times=None, lost=()):
    """The receiver's estimates on an instant link, and the packets by row."""
    receiver, estimates, packets = ou.DeviceReceiver(sender.schema), [], {}
    for row, readings in enumerate(np.asarray(values, float).tolist()):
        t = row if times is None else times[row]
        if packet := sender.observe(t, readings):
            packets[row] = packet
            assert len(packets) in lost or receiver.receive(t, packet)
        estimates.append(list(receiver.estimate(t).values()))
    return np.array(estimates), packets


def played(schema, values, link_loss=0, seed=0, **settings):
    sender = ou.DeviceSender(schema, **settings)
    return ou.replay((np.arange(len(values)), values), 0, sender=sender, loss=link_loss, seed=seed)


@st.composite
def schemas(draw, names=None):
    fields = []
    if names is None:
        letters = st.characters(codec="utf-8", exclude_characters="\0")
        names = st.text(letters, min_size=1, max_size=8)
    for name in draw(st.lists(names, min_size=1, max_size=9, unique=True)):
        resolution = Fraction(
            draw(st.sampled_from(["1", "0.1", "0.001", "0.3", "22.5", "0.0625", "1000"]))
        )
        steps = draw(st.integers(1, 2 ** draw(st.sampled_from([1, 4, 10, 24, 33, 40]))))
        low = draw(st.integers(-1000, 1000)) * resolution
        ends = float(low), float(low + steps * resolution), float(resolution)
        fields.append(Field(name, *ends, draw(st.sampled_from(KINDS)), draw(names)))
    return ou.Schema(fields)


def wandering(schema, rows, seed):
    """Readings on the marks that drift, jump and fail."""
    rng, columns = np.random.default_rng(seed), []
    for field in schema.fields:
        marks = steps_of(field) + (field.kind != "angle")
        drift = np.cumsum(rng.normal(rng.normal() + 2, 0.5, rows)) * marks / 500
        codes = np.floor(rng.integers(marks) + drift) % marks
        columns.append(
            np.where(rng.random(rows) < 0.03, np.nan, field.low + codes * field.resolution)
        )
    return np.column_stack(columns)


def steps_of(field):
    low, high, resolution = (Fraction(str(x)) for x in (field.low, field.high, field.resolution))
    return math.ceil((high - low) / resolution)


def check_of(schema, packet):
    state = zlib.crc32(
        b"".join(
            f.name.encode()
            + struct.pack("<BBddq", 0, KINDS.index(f.kind), f.low, f.resolution, steps_of(f))
            for f in schema.fields
        )
        + (struct.pack("<d", schema.history) if schema.history else b"")
    )
    for byte in (packet[0], packet[1] & 0xFC, 0, *packet[3:]):
        state += byte + 1
        for _ in range(2):
            state = state * 0x9E3779B1 % 2**32
            state ^= state >> 15
    return state >> 22


def with_check(schema, packet):
    """A right check lets damage reach what follows it."""
    head = int.from_bytes(packet[:3], "big") & ~1023 | check_of(schema, packet)
    return head.to_bytes(3, "big") + bytes(packet[3:])


def decode(schema, packet):
    """The number, and for each field its reading, its rise and its time constant."""
    return decode_all(schema, packet)[:2]


def value_of(field, code):
    return min(float(Fraction(str(field.low)) + code * Fraction(str(field.resolution))), field.high)


def decode_all(schema, packet):
    """The same, and then the rows of its history, oldest first."""
    bits = [int(bit) for bit in f"{int.from_bytes(packet, 'big'):0{8 * len(packet)}b}"]

    def take(width):
        return sum((bits.pop(0) if bits else 0) << place for place in reversed(range(width)))

    version, number, check = take(3), take(11), take(10)
    assert (version, check) == (6 if schema.history else 5, check_of(schema, packet))
    columns, codes, found = [], [], []
    for field in schema.fields:
        steps, is_angle = steps_of(field), field.kind == "angle"
        width = (steps + (not is_angle)).bit_length()
        columns.append(Column(field.kind, steps - is_angle, width, steps * is_angle))
        codes.append(None if (code := take(width)) == 2**width - 1 else code)
        found.append([math.nan if codes[-1] is None else value_of(field, code), 0, math.inf])
    if bits[:3] == [1, 1, 1] and take(3) if schema.history else len(bits) >= 8:
        scale = 2.0 ** (take(6) - 24)
        for field, column, entry in zip(schema.fields, columns, found, strict=True):
            if field.kind != "state" and take(1):
                entry[2] = scale * [1 / 32, 1 / 4, 1, 8][take(2)]
                sign = -1 if take(field.kind != "counter") else 1
                size = take((4 * column.width + 7).bit_length())
                entry[1] = sign * (4 + size % 4) * 2.0 ** (size // 4 - 3) * field.resolution
    assert schema.history or (len(bits) < 8 and not any(bits))
    return number, found, read_history(bits, columns, codes)[::-1]
