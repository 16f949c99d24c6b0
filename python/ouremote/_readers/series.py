"""The series of a table: one for each column of values, and for each sensor that shares it."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc
from numpy.typing import NDArray

from ouremote._base.errors import InputError
from ouremote._readers.cells import DIGITS, UNIT
from ouremote._readers.choice import column_at, named_exactly, named_in_part
from ouremote._readers.labels import Rows, named_labels
from ouremote._readers.roles import EXTRA, FIELD, Roles
from ouremote._readers.table import Column, Table, names_of
from ouremote._readers.text import is_missing, is_switch, matches, states_in

_MOST_SERIES, _MOST_SERIES_OF_WORDS = 100_000, 500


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


def column_named(table: Table, wanted: str | int | None) -> Column | None:
    """The column that is meant beyond doubt, though it may not look like one of values."""
    found = [] if wanted is None else named_exactly(table.columns, wanted)
    if not found and wanted is not None and not named_labels(table):
        found = column_at(table, wanted)
    return found[0] if len(found) == 1 and found[0].role != "label" else None


def series_of(roles: Roles) -> list[Series]:
    fields, extras, owners = roles.having(FIELD), roles.having(EXTRA), roles.owners
    shares: list[Rows | None] = [None]
    if owners.any():
        shares = [*np.split(np.argsort(owners, kind="stable"), np.bincount(owners).cumsum()[:-1])]
    if len(shares) * len(fields + extras) > _MOST_SERIES:
        raise InputError(f"its columns {names_of(roles.labels)} name over {_MOST_SERIES:,} series")
    firsts = [0 if rows is None else rows[0] for rows in shares]
    words = [[_word(c, cell) for cell in c.cells.take(firsts).to_pylist()] for c in roles.labels]
    shown = [label_words for label_words in words if len(set(label_words)) > 1]
    if not shown and any(column.role == "value" for column in roles.of):
        shown = [label_words for label_words in words if label_words[0]][-1:]
    found = []
    for column in fields + extras:
        is_sure = len(shares) == 1 and column in fields
        with_numbers, with_states = ([True], [False]) if is_sure else _holdings(column, owners)
        suffix = [] if shown and [column] == (fields or extras) else [column.name]
        for place in np.flatnonzero(np.logical_or(with_numbers, with_states)):
            name = " ".join(filter(None, [*(label_words[place] for label_words in shown), *suffix]))
            labels = tuple(label_words[place] for label_words in words)
            is_extra = column in extras or not with_numbers[place]
            found.append(Series(name or "(blank)", column, shares[place], labels, is_extra))
    if not found:
        raise InputError("none of its series holds numbers")
    return found


def main_series(found: list[Series]) -> list[Series]:
    return [series for series in found if not series.is_extra] or found


def choose(found: list[Series], wanted: str | int | None, option: str) -> Series:
    """`wanted` is None if there was no wish, or if it has already picked the column."""
    usual = main_series(found)
    if wanted is None:
        if len(usual) == 1:
            return usual[0]
        what = "columns of numbers" if found[0].rows is None else "sensors or series"
        raise InputError(f"it has several {what}, {names_of(usual)}; choose with {option}")
    best = named_exactly(found, wanted) or named_in_part(usual, wanted, _parts)
    best = best or named_in_part(found, wanted, _parts)
    if len(best) != 1:
        what = "column" if found[0].rows is None else "series"
        raise InputError(
            f"it has {'more than one' if best else 'no'} {what} called {wanted!r}; "
            + ("of these several series, " if best and what == "series" else "")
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
        is_filled = np.bincount(owners, ~np.asarray(pc.is_null(column.cells, nan_is_null=True))) > 0
        return is_filled, is_filled & False
    cells = pc.utf8_trim_whitespace(column.cells)
    is_number = np.asarray(matches(cells, rf"^'?{DIGITS}\s?({UNIT})?$"))
    flags = is_number, np.asarray(is_switch(cells)), ~is_number & ~np.asarray(is_missing(cells))
    numbers, switches, words = (np.bincount(owners, flag) for flag in flags)
    has_states = switches > 0.8 * words
    for owner in np.flatnonzero(~has_states & (numbers == 0) & (words > 0))[:_MOST_SERIES_OF_WORDS]:
        has_states[owner] = bool(states_in(cells.filter(owners == owner)))
    return numbers > words / 2, has_states
