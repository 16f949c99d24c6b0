"""A seeded network in which all faults meet.

Each row that reaches the receiver is stored once at its true time, or waits in the state and is
counted, or is reported by the exit status. A reading is its row's number, so it tells its time.
"""

import json
import re
from collections import Counter
from typing import NamedTuple

import numpy as np
import pytest

import ouremote as ou
from uplinks import START, chirpstack, stored, things_stack

pytest.importorskip("urllib3")
STEP, ROWS, DEVICES = 600, 900, 3
OLD = ou.Schema([ou.Field("x", 0, 1e6, 1)], history=STEP)
NEW = ou.Schema([*OLD.fields, ou.Field("y", 0, 1, 1)], history=STEP)
SLOT = 10_000  # device d reads d * SLOT + row


class Sent(NamedTuple):
    t: float
    frame: int
    port: int
    payload: bytes
    readings: range


def device_life(rng, device):
    """It reboots, rejoins and is updated, and it may send a status frame after each packet."""
    events = {int(rng.integers(50, ROWS - 50)): kind for kind in ("reboot", "rejoin", "update")}
    has_status, new_port = rng.random() < 0.5, int(rng.choice([1, 3]))
    schema, port, frame, sent = OLD, 1, 0, []
    for row in range(ROWS):
        event, x = events.get(row), device * SLOT + row
        if event == "update":
            schema, port = NEW, new_port
        if event:
            frame = 0
        if row == 0 or event in ("reboot", "update"):
            sender, first = ou.DeviceSender(schema, f_max=1 / 3600, forecast=False, seed=row), x
        if packet := sender.observe(STEP * row, {"x": x}):
            t = START + STEP * row
            sent.append(Sent(t, frame, port, packet, range(first, x + 1)))
            frame, first = frame + 1, x + 1
            if has_status:
                sent.append(Sent(t + 5, frame, 9, b"\xc8\x50" + rng.bytes(3), range(0)))
                frame += 1
    return sent


def network(rng):
    """The live lines, those that only a backfill has, and the readings that they all carry.

    Also those readings whose time was stamped wrongly, which nobody can know.
    """
    live, missed, readings, misdated = [], [], set(), set()
    away = START + rng.uniform(0.1, 0.8) * STEP * ROWS
    for device in range(DEVICES):
        sent, name = device_life(rng, device), f"d{device}"
        # The last device is at another server, whose clock jumps.
        held = rng.uniform(sent[20].t, sent[-60].t)
        ahead, set_back = rng.integers(20, len(sent) - 20, 2)
        for n, each in enumerate(sent):
            if rng.random() < 0.1:
                continue
            readings.update(each.readings)
            came = each.t
            if device < DEVICES - 1:
                came = held + 86400 + n / 1000 if held < each.t < held + 86400 else each.t
                line = chirpstack(name, each.frame, each.payload, came, each.port, heard_at=each.t)
            else:
                error = 12 * 3600 * (n == ahead) - 7230 * (set_back <= n < set_back + 15)
                line = things_stack(name, each.frame, each.payload, each.t + int(error), each.port)
                misdated.update(each.readings if error else ())
                if rng.random() < 0.02:
                    false = json.loads(things_stack(name, 0, sent[0].payload, each.t + 1))
                    live.append((came + 1, json.dumps(false | {"simulated": True})))
            if away < came < away + 6 * 3600:
                missed.append((came, line))
            else:
                live += [
                    (came + delay, line) for delay in [0, *rng.exponential(1e5, rng.poisson(0.1))]
                ]
    return *([line for _, line in sorted(each)] for each in (live, missed)), readings, misdated


def is_poisoned(x):
    return x % 97 == 5


@pytest.mark.parametrize(
    "seed", [0, 1, *(pytest.param(n, marks=pytest.mark.slow) for n in range(2, 8))]
)
def test_no_row_is_lost_doubled_or_misdated_in_silence(
    receive, pipe, server, health, impatient, tmp_path, seed
):
    rng, state = np.random.default_rng(seed), tmp_path / "state"
    live, missed, readings, misdated = network(rng)
    flags, log = ("--influx", server.url, "--state", state), ""

    def picky(body):
        return (422, "bad value") if any(is_poisoned(x) for _, x in stored(body)) else (204, "")

    faults = [lambda _: (400, "<h1>Bad Request</h1>"), picky, lambda _: (503, "")]
    for part, fault in zip(np.array_split(live, 3), rng.permutation(faults), strict=True):
        server.answer = fault
        status, _, errors = receive(part, [OLD], *flags)
        assert (status != 0) == (health(state)["backlog"]["rows"] > 0)
        log += errors
    assert health(state)["set_aside"]["uplinks"] > 0

    server.answer = lambda _: (204, "")
    pipe([f"{line}\n" for line in [*missed, *live[::7]]], "ingest", "--state", state)
    status, _, errors = receive([], [OLD, NEW], *flags)
    found, points = health(state), stored("\n".join(set(server.lines)))
    assert (status, found["lost"], found["set_aside"]["uplinks"]) == (
        0,
        {"rows": 0, "uplinks": 0},
        0,
    )
    assert Counter(x for _, x in points) == Counter(readings)
    assert {x for t, x in points if abs(t - START - STEP * (x % SLOT)) > 60} <= misdated
    assert re.search("'d2'.*(cannot be right|some times are wrong)", log + errors)

    # With no state, what would have been set aside is lost, and the exit status says so.
    server.answer = picky
    status, _, errors = receive(live, [OLD], "--influx", server.url)
    assert (status, bool(re.search("rows .* and .* uplinks .* are lost", errors))) == (2, True)
