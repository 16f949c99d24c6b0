"""The columns that tell a table's sensors apart, by their names or by what their rows show."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._readers.table import Column, Table
from ouremote._readers.text import count, is_switch

Rows = NDArray[np.intp]

_SOURCE = "entity|sensor|device|topic|node|mote|station|channel|metric|series|item|tag"
_LABEL_NAME = re.compile(
    rf"(?i)_?(({_SOURCE})s?([_ ]?(id|name|type))?"
    r"|name|field|measurement|variable|parameter|quantity)"
)
_NUMBERED_LABEL = re.compile(rf"({_SOURCE})[_ ]?(id|no|nr|number)", re.IGNORECASE)
_NODE = re.compile("node|mote|station|device|dev.?(addr|eui)|mac", re.IGNORECASE)
_MAY_LABEL = re.compile(rf"(metadata_)?id|ch|addr(ess)?|{_SOURCE}", re.IGNORECASE)


def named_labels(table: Table) -> list[Column]:
    return table.having("label") + [
        column
        for column in table.having(None)
        if _NUMBERED_LABEL.fullmatch(column.last_name)
        or (column.kind == "text" and _LABEL_NAME.fullmatch(column.name))
    ]


def owners_of(labels: list[Column], rows: int, times: Floats | None = None) -> Rows:
    """The number of each row's series, in the order in which they first appear."""
    owners = np.zeros(rows, np.intp)
    for label in labels:
        cells = pc.utf8_trim_whitespace(label.cells) if label.is_text else label.cells
        # A lone name that only some rows give is that of all, unless their times clash.
        names = [name for name in pc.unique(cells)[:99].to_pylist() if name not in ("", None)]
        if label.is_text and count(is_given := pc.not_equal(cells, "")) == len(names) > 1:
            cells = pc.fill_null_forward(pc.if_else(is_given, cells, None))  # merged cells
        if len(names) > 1 or (times is not None and _clashes(times, owners)):
            owners = _numbered(pa.array(owners * rows + _numbered(cells)))
    return owners


def _numbered(cells: Any) -> Rows:
    return np.asarray(pc.index_in(cells, pc.unique(cells)), np.intp)


def is_label(column: Column, owners: Rows, times: Floats | None, values: list[Column]) -> bool:
    """Whether the rows show that a column tells sensors apart, though its name does not say so."""
    if column.kind not in ("text", "number"):
        return False
    is_named = bool(_MAY_LABEL.fullmatch(column.last_name))
    if column.kind == "number":
        some = column.numbers[~np.isnan(column.numbers)]
        if np.any(some % 1) or np.unique(some).size > max(some.size / (3 if is_named else 10), 2):
            return False
    if pc.count_distinct(column.cells, "all").as_py() < 2:
        return False
    split = _numbered(pa.array(owners * owners.size + owners_of([column], owners.size, times)))
    if not owners.max() < split.max() or np.quantile(np.bincount(split), 0.5, method="lower") < 3:
        return False
    switches = np.count_nonzero(np.diff(split))
    if times is not None and (clashes := _clashes(times, owners)):
        # Either rows at one time fall apart, or the clock steps back just where the label changes.
        is_mended = _clashes(times, split) <= clashes / 20
        follows_on = switches <= 2 * clashes and (is_named or column.kind == "text")
        if is_mended and (clashes > owners.size / 5 or follows_on):
            return True
    if switches <= 2 * split.max() or column.last_name.lower() == "id":
        return bool(switches > 2 * split.max())
    if _NODE.fullmatch(column.last_name):
        return True
    # One sensor may have been alone at first.
    start = int(np.argmax(np.diff(split) != 0))
    split = split[start:]
    is_name = not is_switch(column.cells[:1])[0].as_py() if column.kind == "text" else is_named
    may_keep_pace = is_name and switches > 0.3 * split.size
    if may_keep_pace and times is not None and _keeps_pace(split, times[start:]):
        return True
    return any(
        _takes_turns(split, replace(value_column, cells=value_column.cells[start:]))
        for value_column in values[:8]
    )


def _steps_within(owners: Rows, values: Floats) -> Floats:
    """From each row to the next of its series."""
    order = np.argsort(owners, kind="stable")
    return np.asarray(np.diff(values[order])[np.diff(owners[order]) == 0])


def _keeps_pace(owners: Rows, times: Floats) -> bool:
    """Whether the rows of each label come at a steady pace of their own, as a sensor's do."""
    timed = np.flatnonzero(~np.isnan(times))[:2000]
    if not (gaps := _steps_within(owners[timed], times[timed])).size:
        return False
    usual, overall = np.median(gaps), np.mean(np.abs(np.diff(times[timed])))
    is_steady = np.mean(np.abs(gaps - usual) < 0.2 * abs(usual)) > 0.8
    return bool(abs(usual) > 1.5 * overall and is_steady)


def _clashes(times: Floats, owners: Rows) -> int:
    """The rows that repeat a time, or go against the run of their series."""
    steps = _steps_within(owners, times) if owners.any() else np.diff(times)
    return int(min(np.sum(steps <= 0), np.sum(steps >= 0)))


def _takes_turns(owners: Rows, values: Column) -> bool:
    """Whether the values jump to and fro as the label does, and are calm for each label."""
    known = np.flatnonzero(~np.isnan(values.numbers))
    owners, numbers = owners[known], values.numbers[known]
    within, jumps = _steps_within(owners, numbers), np.diff(numbers)[np.diff(owners) != 0]
    if within.size < 4 or jumps.size < 0.3 * owners.size:
        return False
    return bool(np.median(jumps**2) > 25 * np.mean(within**2) > 0)  # a few wild rows do not count
