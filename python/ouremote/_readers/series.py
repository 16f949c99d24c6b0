"""The series of a table: one for each column of values, and for each sensor that shares it."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._readers.cells import DIGITS, UNIT
from ouremote._readers.choice import column_at, named_exactly, named_in_part
from ouremote._readers.columns import extra_columns, value_columns
from ouremote._readers.labels import Rows, is_label, named_labels, owners_of
from ouremote._readers.table import Column, Table, names_of
from ouremote._readers.text import is_missing, is_switch, matches

_UNIT_NAME = re.compile(r"units?(_of_measurement)?|uom|einheit|attributes\.unit\w+", re.IGNORECASE)
_MOST_SERIES = 100_000


@dataclass(frozen=True, eq=False)
class Series:
    name: str
    column: Column
    rows: Rows | None = None  # all of them
    labels: tuple[str, ...] = ()
    is_extra: bool = False

    @property
    def values(self) -> Column:
        return self.column.at(self.rows)


def unit_column(table: Table) -> Column | None:
    named = (c for c in table.having(None) if c.is_text and _UNIT_NAME.fullmatch(c.name))
    return next(iter(table.having("unit")), None) or next(named, None)


def column_named(table: Table, wanted: str | int | None) -> Column | None:
    """The column that is meant beyond doubt, though it may not look like one of values."""
    found = [] if wanted is None else named_exactly(table.columns, wanted)
    if not found and wanted is not None and not named_labels(table):
        found = column_at(table, wanted)
    return found[0] if len(found) == 1 and found[0].role != "label" else None


def series_in(
    table: Table, clock: list[Column], times: Floats | None, only: Column | None
) -> list[Series]:
    labels = [column for column in named_labels(table) if column is not only]
    columns = [only] if only else value_columns(table, clock + labels)
    owners = owners_of(labels, len(table.columns[0].cells))
    for other in table.having(None):
        is_free = other not in (*labels, *clock, only, unit_column(table))
        others = [column for column in columns if column is not other]
        if is_free and others and is_label(other, owners, times, others):
            labels, columns = [*labels, other], others
            owners = owners_of(labels, owners.size)
    extras = [] if only else extra_columns(table, clock + labels + columns)
    if not columns + extras:
        raise ValueError(
            f"none of its columns holds numbers, other than times; it has {names_of(table.columns)}"
        )

    order = np.argsort(owners, kind="stable") if owners.any() else None
    shares = (
        [None] if order is None else np.split(order, np.flatnonzero(np.diff(owners[order])) + 1)
    )
    if len(shares) * len(columns + extras) > _MOST_SERIES:
        raise ValueError(f"its columns {names_of(labels)} name over {_MOST_SERIES:,} series")
    firsts = [0 if rows is None else rows[0] for rows in shares]
    words = [
        [_word(label, cell) for cell in label.cells.take(firsts).to_pylist()] for label in labels
    ]
    shown = [own for own in words if len(set(own)) > 1]
    if not shown and table.having("value"):
        shown = [own for own in words if own[0]][-1:]
    found = []
    for column in columns + extras:
        is_sure = order is None and column in columns
        has_numbers, has_switches = ([True], [False]) if is_sure else _holdings(column, owners)
        is_alone = len(columns) <= 1 and column in (columns or extras[: len(extras) == 1])
        suffix = [] if is_alone and shown else [column.name]
        for place, rows in enumerate(shares):
            if has_numbers[place] or has_switches[place]:
                name = " ".join(filter(None, [*(own[place] for own in shown), *suffix]))
                is_extra = column in extras or not has_numbers[place]
                found.append(
                    Series(name, column, rows, tuple(own[place] for own in words), is_extra)
                )
    if not found:
        raise ValueError("none of its series holds numbers")
    return found


def main_series(found: list[Series]) -> list[Series]:
    return [series for series in found if not series.is_extra] or found


def choose(found: list[Series], wanted: str | int | None, option: str) -> Series:
    """`wanted` is None if there was no wish, or if it has already picked the column."""
    usual = main_series(found)
    if wanted is None:
        found = usual
        if len(found) == 1:
            return found[0]
        what = "columns of numbers" if found[0].rows is None else "sensors or series"
        raise ValueError(f"it has several {what}, {names_of(found)}; choose with {option}")
    best = (
        named_exactly(found, wanted)
        or named_in_part(usual, wanted, _parts)
        or named_in_part(found, wanted, _parts)
    )
    if len(best) != 1:
        what = "column" if found[0].rows is None else "series"
        raise ValueError(
            f"it has {'more than one' if best else 'no'} {what} called {wanted!r}; "
            + "of these several series, " * bool(best and what == "series")
            + f"give {option} one of {names_of(best or found)}"
        )
    return best[0]


def _parts(series: Series) -> list[str]:
    inner = [part for label in series.labels for part in re.split("[,=]", label)]
    ends = [re.split("[/.]", label)[-1] for label in series.labels]
    return [series.column.name, series.column.alias, *series.labels, *inner, *ends]


def _word(label: Column, cell: object) -> str:
    text = "" if cell is None else str(cell).strip()
    return f"{label.name}={text}" if text.isdecimal() else text


def _holdings(column: Column, owners: Rows) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Which series have numbers in this column, and which have on and off."""
    if not column.is_text:
        has_numbers = (
            np.bincount(owners, np.asarray(pc.is_null(column.cells, nan_is_null=True)) == 0) > 0
        )
        return has_numbers, has_numbers & False
    cells = pc.utf8_trim_whitespace(column.cells)
    is_number, is_on_or_off = (
        np.asarray(matches(cells, rf"^'?{DIGITS}\s?({UNIT})?$")),
        np.asarray(is_switch(cells)),
    )
    numbers, switches, words = (
        np.bincount(owners, flags)
        for flags in (is_number, is_on_or_off, ~is_number & ~np.asarray(is_missing(cells)))
    )
    return numbers > words / 2, switches > 0.8 * words
