"""The times of rows, when uplinks wait on their way or a gateway's clock is wrong."""

import json

import numpy as np
import pytest

import ouremote as ou
from uplinks import START, chirpstack, stored

STEP = 300
HISTORY = ou.Schema([ou.Field("x", 0, 1e6, 1)], history=STEP)
PLAIN = ou.Schema(HISTORY.fields)


def sent_by(schema, **options):
    """The time and the bytes of an hourly packet over three days. A reading is its row's number."""
    sender = ou.DeviceSender(schema, f_max=1 / 3600, forecast=False, **options)
    packets = [(START + STEP * n, sender.observe(STEP * n, [n])) for n in range(864)]
    return [(t, packet) for t, packet in packets if packet]


def errors_in_time(out):
    return np.array([t - START - STEP * x for t, x in stored(out)])


@pytest.mark.parametrize("schema", [HISTORY, PLAIN])
@pytest.mark.parametrize("is_overtaken", [False, True])
def test_uplinks_that_a_gateway_held_back_get_its_time(receive, schema, is_overtaken):
    """A second gateway may deliver later frames before the first one empties its buffer."""
    sent = sent_by(schema)
    back = sent[60 if is_overtaken else 55][0] + 100
    served = [back + n / 100 if 8 <= n <= 55 else t + 0.2 for n, (t, _) in enumerate(sent)]
    lines = [
        chirpstack("a", n, sent[n][1], served[n], heard_at=sent[n][0])
        for n in np.argsort(served).tolist()
    ]
    _, out, errors = receive(lines + lines, [schema], "--influx", "-")
    assert np.abs(errors_in_time(out)).max() < 1
    assert len(stored(out)) == (1 + (sent[-1][0] - START) // STEP if schema.history else len(sent))
    assert (f"lost 0 of {len(sent)}" in errors, "are wrong" in errors) == (True, False)


@pytest.mark.parametrize("wrong", [-2 * 86400, -1200, 3600, -START + 1000])
@pytest.mark.parametrize("since", [0, 10])
def test_a_gateway_whose_clock_is_wrong_is_not_believed(receive, wrong, since):
    lines = [
        chirpstack("a", n, packet, t, heard_at=t + wrong * (n >= since))
        for n, (t, packet) in enumerate(sent_by(HISTORY))
    ]
    _, out, errors = receive(lines, [HISTORY], "--influx", "-")
    assert not errors_in_time(out).any()
    assert errors.count("check the gateway's clock") == 1


def test_bare_packets_that_come_in_a_burst_need_their_times(receive):
    sent = sent_by(HISTORY)
    errors = receive([packet.hex() for _, packet in sent], [HISTORY], "--influx", "-")[2]
    assert errors.count("sooner than its history allows") == 1
    sent[20:22] = sent[21], sent[20]
    lines = [json.dumps({"time": t, "packet": packet.hex()}) for t, packet in sent]
    status, out, errors = receive(lines, [HISTORY], "--influx", "-")
    assert (status, errors, errors_in_time(out).any()) == (0, "", False)
    assert np.diff([x for _, x in stored(out)]).tolist() == [1] * (len(stored(out)) - 1)


def test_a_late_packet_with_no_time_is_reported_as_lost(receive):
    first, second, third = (packet.hex() for _, packet in sent_by(PLAIN)[:3])
    assert receive([first, second, third, second], [PLAIN])[0] == 0
    status, _, errors = receive([first, third, second], [PLAIN])
    assert (status, "came late and has no time" in errors) == (2, True)
