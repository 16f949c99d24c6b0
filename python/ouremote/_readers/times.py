"""The times of a table's rows: `with_spelling` detects how they are written, and the rest reads."""

import re
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.units import SECONDS, UNIT_NAMES, epoch_unit, unit_in_name
from ouremote._readers import date_parts, dates
from ouremote._readers.date_formats import compact_format, format_of
from ouremote._readers.layout import Layout
from ouremote._readers.notes import Note
from ouremote._readers.numbers import read_numbers
from ouremote._readers.table import Column, names_of
from ouremote._readers.text import count, first_where, is_missing, matches

_FORMAT = "--time-format (time_format= in Python)"
_SHEET_DAY_OF_1970, _SECONDS_FROM_1900 = 25569, 2208988800


class Times(NamedTuple):
    seconds: Floats
    is_local: bool = False  # dates with no zone, which count as UTC so far


def stated_unit(column: Column) -> float | None:
    return unit_in_name(column.name) or SECONDS.get(column.unit.lower())


def with_spelling(clock: list[Column], layout: Layout, notes: list[Note]) -> Layout:
    """Adds the format or the unit. Times of day, typed dates and a date's parts need neither."""
    if layout.time_format or _parts(clock):
        return layout
    column = clock[0]
    if len(clock) > 1 and [each.kind for each in clock] != ["date", "clock"]:
        raise InputError(f"it is not clear how {names_of(clock)} give a time; state {_FORMAT}")
    if column.kind == "number" and not pa.types.is_duration(column.cells.type):
        return _with_unit(column, layout, notes)
    if column.kind == "clock" or not (column.is_text or clock[1:]):
        return layout
    order = re.search(r"(?i)\b(dd|mm)[-/.](dd|mm)\b", f"{column.name} {column.unit}")
    dayfirst = order[1].lower() == "dd" if order and layout.dayfirst is None else layout.dayfirst
    return replace(layout, time_format=format_of(_joined(clock), dayfirst, notes))


def read_times(clock: list[Column], layout: Layout, notes: list[Note]) -> Times:
    column = clock[0]
    if parts := {} if layout.time_format else _parts(clock):
        return _from_parts(parts, [c for c in clock if c not in parts.values()], layout, notes)
    if pa.types.is_temporal(column.cells.type) and len(clock) == 1:
        seconds = dates.temporal_seconds(column.cells)
        if pa.types.is_duration(column.cells.type):
            return Times(seconds)
        return Times(dates.with_midnight_last(seconds, notes), not dates.has_zone(column.cells))
    if not layout.time_format and column.kind == "number":
        return _from_numbers(column, layout, notes)
    cells = _joined(clock)
    if not layout.time_format:
        seconds = dates.clock_seconds(cells, notes)
        is_elapsed = count(matches(cells[:10], "(?i)d")) > 0
        times = Times(seconds if is_elapsed else dates.unwrapped(seconds))
    elif re.search(f"%[YymbBdj]|{dates.ISO}", layout.time_format):
        if re.search(f"%[Yy]|{dates.ISO}", layout.time_format):
            seconds = seconds_in(clock, layout)
        else:
            notes.append(Note("the dates have no year, so only their differences are right"))
            seconds = dates.yearless_seconds(cells, layout.time_format)
        seconds = dates.with_midnight_last(seconds, notes)
        times = Times(seconds, not (dates.has_zone(cells) or "%z" in layout.time_format))
    else:
        times = Times(dates.unwrapped(seconds_in(clock, layout) + _SECONDS_FROM_1900))
    is_odd = np.isnan(times.seconds)
    if is_odd.any():
        is_odd &= ~np.asarray(is_missing(pc.utf8_trim_whitespace(cells)))
        is_odd[: np.argmax(~np.isnan(times.seconds))] = False  # the clock was not set yet
    if is_odd.sum() > max(2, is_odd.size / 10):
        raise InputError(
            f"column {column.name!r} has {is_odd.sum():,} cells that are not dates, such as "
            f"{first_where(cells, is_odd)}, in the format {layout.time_format or '%H:%M:%S'}; "
            f"state another with {_FORMAT}"
        )
    return times


def seconds_in(clock: list[Column], layout: Layout) -> Floats:
    """Each row's time by the layout's format or unit alone, whatever the rows around it are."""
    if layout.time_format:
        return dates.date_seconds(_joined(clock), layout.time_format)
    return _in_seconds(read_numbers(clock[0], layout.decimal, []).values, layout.time_unit or 1)


def _parts(clock: list[Column]) -> dict[str, Column]:
    return date_parts.parts_among(clock) if len(clock) > 1 else {}


def _joined(clock: list[Column]) -> Any:
    """The cells of each row, with spaces between them."""
    texts = []
    for column in clock:
        cells = column.cells.cast(pa.string())
        if column.kind == "date" and len(clock) > 1:
            cells = pc.replace_substring_regex(cells, r"[ T]0?0:00.*", "")
        elif column.kind == "number":  # 00:05:00 may be written as 500
            cells = pc.utf8_trim_whitespace(cells)
            width = pc.max(pc.utf8_length(cells)).as_py() or 0
            padded = pc.utf8_lpad(cells, width + width % 2 if width > 3 else width, "0")
            cells = pc.if_else(matches(cells, r"^\d+$"), padded, cells) if clock[1:] else cells
        texts.append(cells)
    return pc.binary_join_element_wise(*texts, " ") if len(texts) > 1 else texts[0]


def _from_parts(
    parts: dict[str, Column], rest: list[Column], layout: Layout, notes: list[Note]
) -> Times:
    seconds = np.zeros(len(next(iter(parts.values())).cells)) + date_parts.seconds_into_day(parts)
    if date_parts.has_date(parts):
        seconds += date_parts.day_seconds(parts)
        seconds += dates.clock_seconds(rest[0].cells, notes) if rest else 0
        return Times(dates.with_midnight_last(seconds, notes), True)
    if not rest:
        return Times(dates.unwrapped(seconds))
    days = read_times(rest[:1], with_spelling(rest[:1], layout, notes), notes)
    return Times(seconds + days.seconds, True)


def _with_unit(column: Column, layout: Layout, notes: list[Note]) -> Layout:
    numbers = read_numbers(column, layout.decimal, []).values
    known = numbers[~np.isnan(numbers)]
    if (unit := layout.time_unit or stated_unit(column)) or not known.size:
        return replace(layout, time_unit=unit)
    typical, late = map(float, np.quantile(known[:: known.size // 10_000 + 1], [0.5, 0.9]))
    if late > 1000 * abs(typical) and late >= 5e8:  # most rows came before the clock was set
        typical = late
    if spelling := compact_format(f"{typical:.0f}"):
        compact = replace(layout, time_format=spelling)
        if (np.isnan(seconds_in([column], compact)) == np.isnan(numbers)).all():
            notes.append(Note(f"times such as {known[0]:.0f} were read as dates"))
            return compact
    if typical >= 5e8:
        return replace(layout, time_unit=epoch_unit(typical))
    if _are_sheet_days(known):
        if re.fullmatch(r"(?i)dat(e|um|a)|fecha|date.?time", column.name):
            return replace(layout, time_unit=SECONDS["d"])
        if known.size > 1 and np.median(np.abs(np.diff(known))) < 1:
            raise InputError(
                f"times such as {known[0]} could be seconds or a spreadsheet's days; "
                "settle it with --time-unit (time_unit= in Python): s or d"
            )
    notes.append(Note("times are bare numbers, and are taken to be seconds; --time-unit sets that"))
    return layout


def _from_numbers(column: Column, layout: Layout, notes: list[Note]) -> Times:
    numbers, unit = read_numbers(column, layout.decimal, notes).values, layout.time_unit
    known = numbers[~np.isnan(numbers)]
    if unit == SECONDS["d"] and _are_sheet_days(known):
        notes.append(Note("times are a spreadsheet's dates, in days since 1899-12-30"))
        return Times(np.round((numbers - _SHEET_DAY_OF_1970) * unit, 3), True)
    if unit:
        since = " since 1970" if known.max(initial=0) * unit >= 1e8 else ""
        notes.append(Note(f"times are in {UNIT_NAMES[unit]}{since}"))
    return Times(_in_seconds(numbers, unit or 1))


def _are_sheet_days(known: Floats) -> bool:
    return known.size > 0 and all(30000 < x < 60000 for x in np.quantile(known, [0.1, 0.9]))


def _in_seconds(numbers: Floats, unit: float) -> Floats:
    # Dividing by 1000 rounds better than multiplying by 0.001.
    return numbers * unit if unit >= 1 else numbers / round(1 / unit)
