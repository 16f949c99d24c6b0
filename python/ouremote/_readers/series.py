"""The series of a table: one for each column of values, and for each sensor that shares it."""

import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._readers.cells import DIGITS, UNIT
from ouremote._readers.choice import column_at, named_exactly, named_in_part
from ouremote._readers.columns import first_numbers, value_columns
from ouremote._readers.table import Column, Table, names_of
from ouremote._readers.text import is_missing, matches

Rows = NDArray[np.intp]

_SOURCE = "entity|sensor|device|topic|node|mote|station|channel|metric|series|item|tag"
_LABEL_NAME = re.compile(
    rf"_?(({_SOURCE})s?([_ ]?(id|name|type))?|name|field|measurement|variable|parameter|quantity)",
    re.IGNORECASE,
)
_NUMBERED_LABEL = re.compile(rf"({_SOURCE})[_ ]?(id|no|nr|number)", re.IGNORECASE)
_UNIT_NAME = re.compile(r"units?(_of_measurement)?|uom|einheit|attributes\.unit\w+", re.IGNORECASE)
_MOST_SERIES = 100_000


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    column: Column
    rows: Rows | None = None  # all of them
    labels: tuple[str, ...] = ()

    @property
    def values(self) -> Column:
        return self.column.at(self.rows)


def unit_column(table: Table) -> Column | None:
    named = (c for c in table.having(None) if c.is_text and _UNIT_NAME.fullmatch(c.name))
    return next(iter(table.having("unit")), None) or next(named, None)


def column_named(table: Table, wanted: str | int | None) -> Column | None:
    """The column that is meant beyond doubt, though it may not look like one of values."""
    found = [] if wanted is None else named_exactly(table.columns, wanted)
    if not found and wanted is not None and not _named_labels(table):
        found = column_at(table, wanted)
    return found[0] if len(found) == 1 and found[0].role != "label" else None


def series_in(
    table: Table, clock: list[Column], times: Floats | None, only: Column | None
) -> list[Series]:
    labels = [column for column in _named_labels(table) if column is not only]
    columns = [only] if only else value_columns(table, clock + labels)
    owners = _owners(labels, len(columns[0].cells))
    for other in table.having(None):
        is_free = other not in (*labels, *clock, only, unit_column(table))
        others = [column for column in columns if column is not other]
        if is_free and others and _is_label(other, owners, times, None if only else others[0]):
            labels, columns = [*labels, other], others
            owners = _owners(labels, owners.size)

    order = np.argsort(owners, kind="stable") if owners.any() else None
    shares = (
        [None] if order is None else np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    )
    if len(shares) * len(columns) > _MOST_SERIES:
        raise ValueError(f"its columns {names_of(labels)} name over {_MOST_SERIES:,} series")
    firsts = [0 if rows is None else rows[0] for rows in shares]
    words = [
        [_word(label, cell) for cell in label.cells.take(firsts).to_pylist()] for label in labels
    ]
    shown = [own for own in words if len(set(own)) > 1]
    if not shown and table.having("value"):
        shown = [own for own in words if own[0]][-1:]
    found = []
    for column in columns:
        has_numbers = _has_numbers(column, owners) if order is not None else [True]
        suffix = [column.name] if len(columns) > 1 or not shown else []
        for place, rows in enumerate(shares):
            if has_numbers[place]:
                name = " ".join(filter(None, [*(own[place] for own in shown), *suffix]))
                found.append(Series(name, column, rows, tuple(own[place] for own in words)))
    if not found:
        raise ValueError("none of its series holds numbers")
    return found


def choose(found: list[Series], wanted: str | int | None, option: str) -> Series:
    """`wanted` is None if there was no wish, or if it has already picked the column."""
    if wanted is None:
        if len(found) == 1:
            return found[0]
        what = "columns of numbers" if found[0].rows is None else "sensors or series"
        raise ValueError(f"it has several {what}, {names_of(found)}; choose with {option}")
    best = named_exactly(found, wanted) or named_in_part(found, wanted, _parts)
    if len(best) != 1:
        what = "column" if found[0].rows is None else "series"
        raise ValueError(
            f"it has {'more than one' if best else 'no'} {what} called {wanted!r}; "
            f"give {option} one of {names_of(best or found)}"
        )
    return best[0]


def _parts(series: Series) -> list[str]:
    inner = [part for label in series.labels for part in re.split("[,=]", label)]
    ends = [re.split("[/.]", label)[-1] for label in series.labels]
    return [series.column.name, series.column.alias, *series.labels, *inner, *ends]


def _word(label: Column, cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    return f"{label.name}={text}" if text.isdecimal() else text


def _named_labels(table: Table) -> list[Column]:
    return table.having("label") + [
        column
        for column in table.having(None)
        if _NUMBERED_LABEL.fullmatch(column.name)
        or (column.kind == "text" and _LABEL_NAME.fullmatch(column.name))
    ]


def _owners(labels: list[Column], rows: int) -> Rows:
    """The number of each row's series, in the order in which they first appear."""
    owners = np.zeros(rows, np.intp)
    for label in labels:
        cells = pc.utf8_trim_whitespace(label.cells) if label.is_text else label.cells
        owners = _numbered(pa.array(owners * rows + _numbered(cells)))
    return owners


def _numbered(cells: Any) -> Rows:
    return np.asarray(pc.index_in(cells, pc.unique(cells)), np.intp)


def _is_label(column: Column, owners: Rows, times: Floats | None, values: Column | None) -> bool:
    """Whether the rows show that a column tells sensors apart, though its name does not say so."""
    if column.kind not in ("text", "number"):
        return False
    if column.kind == "number":
        some = first_numbers(column)
        if np.any(some % 1) or np.unique(some).size > max(some.size / 10, 2):
            return False
    clashes = 0 if times is None else _clashes(times, owners)
    if not clashes and (values is None or column.kind == "number" or len(set(column.sample)) == 1):
        return False
    split = _numbered(pa.array(owners * owners.size + _owners([column], owners.size)))
    sizes = np.bincount(split)
    if not owners.max() < split.max() or np.median(sizes) < 3:
        return False
    if times is not None and clashes:
        # Either rows at one time fall apart, or the clock steps back just where the label changes.
        is_mended = _clashes(times, split) <= clashes / 20
        follows_on = np.count_nonzero(np.diff(split)) <= 2 * clashes
        if is_mended and (clashes > owners.size / 5 or (follows_on and column.kind == "text")):
            return True
    return values is not None and column.kind == "text" and _takes_turns(split, values)


def _clashes(times: Floats, owners: Rows) -> int:
    """The rows that repeat a time, or go against the run of their series."""
    if owners.any():
        order = np.argsort(owners, kind="stable")
        steps = np.diff(times[order])[np.diff(owners[order]) == 0]
    else:
        steps = np.diff(times)
    return int(min(np.sum(steps <= 0), np.sum(steps >= 0)))


def _takes_turns(owners: Rows, values: Column) -> bool:
    """Whether the values jump to and fro as the label does, and are calm for each label."""
    numbers = first_numbers(values)
    known = np.flatnonzero(~np.isnan(numbers))
    owners, numbers = owners[known], numbers[known]
    order = np.argsort(owners, kind="stable")
    within = np.diff(numbers[order])[np.diff(owners[order]) == 0]
    if within.size < 4 or np.mean(np.diff(owners) != 0) < 0.3:
        return False
    return bool(np.mean(np.diff(numbers) ** 2) > 25 * np.mean(within**2) > 0)


def _has_numbers(column: Column, owners: Rows) -> NDArray[np.bool_]:
    if not column.is_text:
        return np.bincount(owners, np.asarray(pc.is_null(column.cells, nan_is_null=True)) == 0) > 0
    cells = pc.utf8_trim_whitespace(column.cells)
    is_number = np.asarray(matches(cells, rf"^'?{DIGITS}\s?({UNIT})?$"))
    is_word = ~is_number & ~np.asarray(is_missing(cells))
    return np.bincount(owners, is_number) > np.bincount(owners, is_word) / 2
