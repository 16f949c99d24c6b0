"""Delays as two columns of times: when each packet left, and when it came."""

import re

import numpy as np

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers.layout import Layout
from ouremote._readers.notes import Note
from ouremote._readers.table import Column, Table
from ouremote._readers.times import read_times, stated_unit, with_spelling

_LEFT = re.compile(r"(?i)sen[dt]|tx|depart|request|start|publish|transmit|created")
_CAME = re.compile(r"(?i)rec[ev]|rcv|rx|arriv|repl|response|ack|(?<!s)end|deliver|seen")
_DAY = 86400


def stamp_pair(table: Table, delay_like: list[Column]) -> list[Column]:
    """The two columns, unless another one looks more like delays."""
    stamps = [column for column in table.having(None) if _holds_times(column)]
    left = [column for column in stamps if _LEFT.search(column.name)]
    came = [column for column in stamps if _CAME.search(column.name) and column not in left]
    if any(column not in stamps for column in delay_like):
        return []
    if len(left) == len(came) == 1 and left[0].kind == came[0].kind:
        return left + came
    stamps = [c for c in stamps if c.kind != "number" or np.nanmin(c.numbers) > 5e8]
    if len(stamps) != 2 or stamps[0].kind != stamps[1].kind:
        return []
    others = [c for c in table.columns if c.kind == "number" and c not in stamps]
    return stamps if all(map(_holds_times, others)) else []  # a counter rises too


def delays_between(pair: list[Column], layout: Layout, notes: list[Note]) -> tuple[Floats, Floats]:
    """The times of sending, and the delays."""
    for column in pair:
        is_bare = column.kind == "number" and not (layout.time_unit or stated_unit(column))
        if is_bare and not np.any(column.numbers > 5e8):
            raise InputError(
                f"it does not state the unit of the times in {column.name!r}; "
                "give ns, us, ms or s with --delay-unit (unit= in Python)"
            )
    sent, came = (read_times([c], with_spelling([c], layout, []), []).seconds for c in pair)
    if np.sum(came < sent) > np.sum(came > sent) and not _LEFT.search(pair[0].name):
        sent, came, pair = came, sent, pair[::-1]
    delays = came - sent
    if pair[0].kind == "clock":
        delays = (delays + _DAY / 2) % _DAY - _DAY / 2
    if np.any(delays < 0):
        raise InputError(
            f"row {int(np.argmax(delays < 0)) + 1} came before it was sent, so the clocks of "
            f"{pair[0].name!r} and {pair[1].name!r} disagree"
        )
    notes.insert(0, Note(f"delays from {pair[0].name!r} to {pair[1].name!r}"))
    # Seconds since 1970 are good to a microsecond.
    return sent, delays.round(6 if np.any(sent > 1e6) else 9)


def _holds_times(column: Column) -> bool:
    if column.kind != "number":
        return column.kind in ("date", "clock")
    numbers, steps = column.numbers, column.steps
    is_epoch = steps.size and np.nanmin(numbers) > 5e8 and np.ptp(steps) < 0.1 * np.nanmin(numbers)
    return bool(is_epoch or np.sum(steps > 0) > 4 * np.sum(steps <= 0))
