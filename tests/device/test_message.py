import math
import pickle
import re
import struct

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouremote as ou
from common import PROCESS, ROOT


def packed(value, rise=0.0, time_constant=0.0, sequence=1, boot=0):
    """The bytes as docs/formats.md gives them, for numbers that need no rounding."""

    def bits(number):
        return int.from_bytes(struct.pack(">f", number), "big")

    head = (
        0b100 << 37
        | bool(rise) << 36
        | boot << 30
        | bits(time_constant) >> 17 << 16
        | bits(rise) >> 16
    )
    return head.to_bytes(5, "big") + struct.pack(">Hf", sequence, value)


def life(values, start=0):
    sender = ou.Sender(tolerance=0.1, forecast=False)
    return [sender.observe(start + t, x) for t, x in enumerate(values)]


def test_the_documented_vectors():
    page = (ROOT / "docs" / "formats.md").read_text(encoding="utf-8")
    page = page.partition("## The packet")[0]
    rows = re.findall(r"^\| `([0-9a-f ]{32})` \| (.*) \|$", page, re.MULTILINE)
    assert len(rows) >= 4
    for text, cells in rows:
        m = ou.Message.from_bytes(bytes.fromhex(text))
        found = [m.value, m.target, m.time_constant, m.sequence]
        np.testing.assert_allclose(found, [float(c) for c in cells.split(" | ")[:4]], rtol=1e-13)


def test_the_receiver_follows_the_forecast_from_the_arrival():
    receiver = ou.Receiver()
    assert math.isnan(receiver.estimate(0))
    assert receiver.receive(1000, packed(21.5, -1.5, 60))
    assert receiver.estimate(1030) == pytest.approx(20 + 1.5 * math.exp(-0.5), rel=1e-14)
    assert receiver.receive(1040, packed(math.nan, sequence=2))
    assert receiver.sensor_failed
    assert math.isnan(receiver.estimate(1050))


def test_a_sampler_gives_the_same_message():
    sampler, receiver = ou.Sampler(PROCESS, ou.policies.Threshold(1)), ou.Receiver()
    assert sampler.message is None
    sampler.observe(0, 5)
    assert bytes(sampler.message)[2:] == packed(5, -2, 5)[2:]
    receiver.receive(0, sampler.message)
    assert receiver.estimate(3) == pytest.approx(PROCESS.estimate(5, 3))


@given(st.floats(-1e38, 1e38).filter(lambda x: abs(x) > 1e-20))
def test_a_plain_reading_keeps_13_digits(value):
    [message] = life([value])
    assert message.value == message.target == pytest.approx(value, rel=1e-13)
    assert ou.Message.from_bytes(bytes(message)) == message == pickle.loads(pickle.dumps(message))


def test_late_and_repeated_messages_are_ignored_across_the_wrap():
    receiver = ou.Receiver()
    numbers = [65534, 65535, 65535, 1, 0, 65400, 1, 2]
    taken = [receiver.receive(t, packed(n, sequence=n)) for t, n in enumerate(numbers)]
    assert taken == [True, True, False, True, False, False, False, True]
    assert receiver.estimate(9) == 2


@pytest.mark.parametrize("heard", [1, 5, 300])
def test_a_restarted_sender_is_heard_at_once(heard):
    old = life(range(heard))
    for first in np.arange(200) + 0.5:  # some of these lives share the old one's boot number
        receiver = ou.Receiver()
        assert all(receiver.receive(0, message) for message in old)
        receiver = pickle.loads(pickle.dumps(receiver))
        assert all(receiver.receive(1, message) for message in life([first, -1, -2]))


def test_a_straggler_from_before_a_restart_is_ignored():
    receiver = ou.Receiver()
    packets = [(7, 1), (1, 2), (8, 1), (2, 2)]
    taken = [receiver.receive(0, packed(1, sequence=n, boot=boot)) for n, boot in packets]
    assert taken == [True, True, False, True]


GOOD = packed(21.5, -1.5, 60)


@pytest.mark.parametrize(
    "data",
    [
        *(b"", GOOD[:-1], GOOD + b"\0", bytes(11), b"21.50000000", "21.5", None, 11),
        *(b"\xb0" + GOOD[1:], packed(math.inf), packed(1, math.inf, 1), packed(1, 1, 0)),
        *(packed(math.nan, 1, 1), packed(1, 0, 1)),
    ],
)
def test_bytes_that_are_no_message_change_nothing(data):
    receiver = ou.Receiver()
    receiver.receive(0, GOOD)
    before = pickle.dumps(receiver)
    for take in (ou.Message.from_bytes, lambda data: receiver.receive(5, data)):
        with pytest.raises(ValueError, match="a message must be"):
            take(data)
    assert pickle.dumps(receiver) == before
