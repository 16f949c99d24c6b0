"""The times of a table's rows, in seconds."""

import re
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._base.units import SECONDS, UNIT_NAMES, epoch_unit, unit_in_name
from ouremote._readers import date_parts, dates
from ouremote._readers.numbers import read_numbers
from ouremote._readers.options import Options
from ouremote._readers.table import Column
from ouremote._readers.text import count, first_where, is_missing, matches

_TIME_UNIT = "--time-unit (time_unit= in Python)"
_SHEET_DAY_OF_1970 = 25569


class Times(NamedTuple):
    seconds: Floats
    is_local: bool = False  # dates with no zone, which count as UTC so far


def read_times(clock: list[Column], options: Options, notes: list[str]) -> Times:
    column = clock[0]
    if len(clock) > 1 and (parts := date_parts.parts_among(clock)):
        rest = [other for other in clock if other not in parts.values()]
        seconds = np.zeros(len(column.cells)) + date_parts.seconds_into_day(parts)
        if date_parts.has_date(parts):
            seconds += date_parts.day_seconds(parts)
            seconds += dates.clock_seconds(rest[0].cells, notes) if rest else 0
            return Times(dates.with_midnight_last(seconds, notes), True)
        if not rest:
            return Times(dates.over_midnight(seconds))
        return Times(seconds + _written(rest[0], rest[0].cells, options, notes).seconds, True)
    if pa.types.is_duration(column.cells.type):
        return Times(dates.temporal_seconds(column.cells))
    if column.kind == "number":
        numbers = read_numbers(column, options.decimal, notes).values
        is_date = bool(re.fullmatch(r"(?i)dat(e|um|a)|fecha|date.?time", column.name))
        return _counted(numbers, options.time_unit or stated_unit(column), is_date, notes)
    cells = column.cells
    if len(clock) == 2:
        days = pc.replace_substring_regex(cells.cast(pa.string()), r"[ T]0?0:00.*", "")
        cells = pc.binary_join_element_wise(days, clock[1].cells, " ")
    return _written(column, cells, options, notes)


def stated_unit(column: Column) -> float | None:
    return unit_in_name(column.name) or SECONDS.get(column.unit.lower())


def _written(column: Column, cells: Any, options: Options, notes: list[str]) -> Times:
    if column.kind == "clock":
        seconds = dates.clock_seconds(cells, notes)
        is_elapsed = count(matches(cells[:10], "(?i)d")) > 0
        times = Times(seconds if is_elapsed else dates.over_midnight(seconds))
    else:
        order = re.search(r"(?i)\b(dd|mm)[-/.](dd|mm)\b", f"{column.name} {column.unit}")
        dayfirst = options.dayfirst
        if order and dayfirst is None:
            dayfirst = order[1].lower() == "dd"
        seconds = dates.with_midnight_last(dates.date_seconds(cells, dayfirst, notes), notes)
        times = Times(seconds, not dates.has_zone(cells))
    if pa.types.is_string(cells.type) and np.isnan(times.seconds).any():
        is_odd = np.isnan(times.seconds) & ~is_missing(pc.utf8_trim_whitespace(cells)).to_numpy()
        is_odd[: np.argmax(~np.isnan(times.seconds))] = False  # the clock was not set yet
        if is_odd.sum() > max(2, is_odd.size / 10):
            raise ValueError(
                f"column {column.name!r} has {is_odd.sum():,} cells that are not dates, "
                f"such as {first_where(cells, is_odd)}"
            )
    return times


def _counted(numbers: Floats, unit: float | None, is_date: bool, notes: list[str]) -> Times:
    known = numbers[~np.isnan(numbers)]
    if known.size < 2:
        return Times(numbers)
    some = known[:: known.size // 10_000 + 1]
    early, typical, late = map(float, np.quantile(some, [0.1, 0.5, 0.9]))
    if late > 1000 * abs(typical) and late >= 5e8:  # most rows came before the clock was set
        typical = late
    if unit is None and (compact := _compact_dates(numbers, typical, notes)) is not None:
        return Times(compact, True)
    is_sheet_date = 30000 < early <= late < 60000
    if is_sheet_date and (unit == SECONDS["d"] or (is_date and unit is None)):
        notes.append("times are a spreadsheet's dates, in days since 1899-12-30")
        return Times(np.round((numbers - _SHEET_DAY_OF_1970) * SECONDS["d"], 3), True)
    if unit is not None:
        notes.append(f"times are in {UNIT_NAMES[unit]}")
    elif typical >= 5e8:
        unit = epoch_unit(typical)
        notes.append(f"times are in {UNIT_NAMES[unit]} since 1970")
    elif is_sheet_date and np.median(np.abs(np.diff(known))) < 1:
        raise ValueError(
            f"times such as {known[0]} could be seconds or a spreadsheet's days; "
            f"settle it with {_TIME_UNIT}: s or d"
        )
    else:
        unit = 1.0
        notes.append("times are bare numbers, and are taken to be seconds; --time-unit sets that")
    return Times(numbers * unit if unit >= 1 else numbers / round(1 / unit))


def _compact_dates(numbers: Floats, typical: float, notes: list[str]) -> Floats | None:
    """Dates that are written as one number, such as 20240131235959."""
    for spelling in ("%Y%m%d", "%Y%m%d%H", "%Y%m%d%H%M", "%Y%m%d%H%M%S"):
        if 1970 <= typical / 10 ** (len(spelling) - 2) < 2100:
            text = pd.Series(numbers).map("{:.0f}".format)
            parsed = pd.to_datetime(text, format=spelling, errors="coerce")
            if (parsed.isna() == np.isnan(numbers)).all():
                notes.append(f"times such as {text[parsed.notna()].iloc[0]} were read as dates")
                return dates.temporal_seconds(pa.chunked_array([pa.array(parsed)]))
    return None
