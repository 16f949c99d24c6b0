"""A column of dates or clock times as seconds."""

import itertools
import re
import warnings
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc
from pandas.tseries.api import guess_datetime_format

from ouremote._base.checks import Floats
from ouremote._readers.cells import CLOCK, kind_of
from ouremote._readers.text import count, first_where, is_missing, matches

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
ZONES = {"UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "EST": -5}
ZONES |= {"EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1}
_DAY = 86400
_SHORT_DATE = r"^(\d\d?)[-/.](\d\d?)[-/.](\d\d),?(\D|$)"
_END_OF_DAY = r"([ T])24:00"


def temporal_seconds(cells: Any) -> Floats:
    """Arrow's timestamps, dates or durations."""
    if pa.types.is_date(cells.type):
        cells = cells.cast(pa.timestamp("s"))
    per_second = _PER_SECOND[cells.type.unit]
    ticks = cells.cast(pa.int64())
    if per_second == 1:
        return np.asarray(ticks.to_numpy(), dtype=np.float64)
    # Whole seconds first: a double cannot hold nanoseconds since 1970.
    whole, rest = np.divmod(pc.fill_null(ticks, 0).to_numpy(), int(per_second))
    return np.where(pc.is_null(ticks).to_numpy(), np.nan, whole + rest / per_second)


def date_seconds(cells: Any, dayfirst: bool | None, notes: list[str]) -> Floats:
    """Seconds since 1970. A date with no zone counts as UTC."""
    if not pa.types.is_string(cells.type):
        return temporal_seconds(cells)
    for unit, zone in itertools.product(("s", "ns"), (None, "UTC")):
        with suppress(pa.ArrowInvalid):
            cells[:10].cast(pa.timestamp(unit, zone))  # a failure of the whole is slow
            return temporal_seconds(cells.cast(pa.timestamp(unit, zone)))

    cells = _tidied(cells)
    if count(matches(cells, r"^\d\d?[-/.]\d\d?[-/.]\d\d")):
        cells = _year_first(cells, dayfirst, notes)
    ends_day = np.asarray(matches(cells, _END_OF_DAY))
    cells = pc.replace_substring_regex(cells, _END_OF_DAY, r"\100:00")
    text = pd.Series(cells.to_pandas(), dtype=object)
    example = next((cell for cell in text.dropna()[:100] if kind_of(cell) == "date"), "")
    seconds = np.full(len(text), np.nan)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        for spelling in ("ISO8601", guess_datetime_format(example), "mixed"):
            todo = np.isnan(seconds) & text.notna().to_numpy()
            if spelling == "mixed":  # it would also make dates of bare numbers and clock times
                todo[todo] = [kind_of(cell) == "date" for cell in text[todo]]
            if spelling and todo.any():
                parsed = pd.to_datetime(text[todo], format=spelling, utc=True, errors="coerce")
                seconds[todo] = temporal_seconds(pa.chunked_array([pa.array(parsed)]))
    return np.where(ends_day, seconds + _DAY, seconds)


def has_zone(cells: Any) -> bool:
    if not pa.types.is_string(cells.type):
        return getattr(cells.type, "tz", None) is not None
    zone = rf"(?i)\d:\d\d.*(\dz$|[-+]\d\d(:?\d\d)?\b|\b({'|'.join(ZONES)})\b)|\dT\d+(Z|[-+]\d+)$"
    return count(matches(cells[:1000], zone)) > 0


def clock_seconds(cells: Any, notes: list[str]) -> Floats:
    """Elapsed times, or times of day."""
    if not count(matches(cells, r":\d\d:")):
        notes.append("times such as 12:30 were read as hours and minutes")
    cells = pc.replace_substring_regex(cells, r"^(\d+:\d\d:\d\d)[,:]", r"\1.")
    parts = pc.extract_regex(pc.utf8_trim_whitespace(cells), rf"^{CLOCK}Z?$")

    def part(name: str) -> Floats:
        digits = pc.replace_substring(pc.struct_field(parts, name), ",", ".")
        return np.asarray(pc.binary_join_element_wise("0", digits, "").cast(pa.float64()), float)

    days, hours, minutes, seconds = map(part, ("days", "hours", "minutes", "seconds"))
    half = pc.struct_field(parts, "half")
    is_late = np.asarray(matches(half, "(?i)p"))
    hours = np.where(np.asarray(matches(half, ".")), hours % 12 + 12 * is_late, hours)
    times = days * _DAY + hours * 3600 + minutes * 60 + seconds
    times[(minutes >= 60) | (seconds >= 61)] = np.nan
    return times


def over_midnight(times: Floats) -> Floats:
    """Carries times of day on into the next day. Elapsed times that pass a day stay."""
    known = np.flatnonzero(~np.isnan(times))
    if known.size < 2 or times[known].max() > _DAY:
        return times
    steps = np.diff(times[known])
    way = -1 if np.sum(steps < 0) > 4 * np.sum(steps > 0) else 1
    # A leap of nearly a day the other way is a row that came just out of order.
    days = (way * steps < -_DAY / 2).astype(int) - (way * steps > 0.99 * _DAY)
    carried = times.copy()
    carried[known[1:]] += way * _DAY * np.cumsum(days)
    return carried


def with_midnight_last(times: Floats, notes: list[str]) -> Floats:
    """Some loggers date the row that ends a day at 00:00 of that same day."""
    back = np.flatnonzero(times[1:] < times[:-1]) + 1
    if back.size > times.size / 3:  # the newest row comes first
        return times
    back = back[(times[back] % _DAY == 0) & (times[back - 1] < times[back] + _DAY)]
    if not back.size:
        return times
    moved = times.copy()
    for row in back:
        end = row + 1 + np.argmax(np.r_[times[row + 1 : row + 1000] != times[row], True])
        if end == times.size or times[end] >= times[row] + _DAY:
            moved[row:end] += _DAY
    if rows := np.count_nonzero(moved > times):
        notes.append(f"rows at 00:00 that end their day, and were taken for 24:00: {rows:,}")
    return moved


def _tidied(cells: Any) -> Any:
    cells = pc.utf8_trim_whitespace(cells)
    cells = pc.if_else(is_missing(cells), None, cells)
    for pattern, replacement in [
        (r"\p{Zs}+", " "),
        (r"^(\S{6,}[ T]\d\d?)\.(\d\d)\.(\d\d)", r"\1:\2:\3"),
        (r"^(\S{6,} \d\d?)\.(\d\d)$", r"\1:\2"),
        (r"(:\d\d),(\d)", r"\1.\2"),
        (r"^(\d{4})[/.年](\d\d?)[/.月](\d\d?)日?", r"\1-\2-\3"),
        (r"(\d)t(\d)", r"\1T\2"),
        (r"(\d)z$", r"\1Z"),
        (r" ?(?:GMT|UTC)([-+]\d)", r" \1"),
        (r" \(.*\)$", ""),
    ]:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    if count(matches(cells, r" [A-Z]{2,3}[TC]\b")):
        for name, hours in ZONES.items():
            cells = pc.replace_substring_regex(cells, rf" {name}\b", f" {hours:+03}00")
    return cells


def _year_first(cells: Any, dayfirst: bool | None, notes: list[str]) -> Any:
    example = first_where(cells, matches(cells, r"^\d\d?[-/.]"))
    if dayfirst is None and _ends_in_day(cells):
        notes.append(f"dates such as {example} were read with the year first")
        return pc.replace_substring_regex(cells, _SHORT_DATE, r"20\1-\2-\3\4")
    over_12 = r"(1[3-9]|[23]\d)[-/.]"
    needs_day_first = count(matches(cells, rf"^{over_12}")) > 0
    needs_month_first = count(matches(cells, rf"^\d\d?[-/.]{over_12}")) > 0
    if needs_day_first and needs_month_first:
        raise ValueError(f"its dates, such as {example}, have the day first in some rows only")
    if dayfirst is not None and (needs_month_first if dayfirst else needs_day_first):
        order = "--day-first" if dayfirst else "--month-first"
        raise ValueError(f"some of its dates have no month with {order} (dayfirst={dayfirst})")
    if dayfirst is None:
        # Nobody writes the month first with dots.
        if not (needs_day_first or needs_month_first or re.match(r"'\d+\.", example)):
            raise ValueError(
                f"the date {example} could have the day or the month first; settle it with "
                "--day-first or --month-first (dayfirst=True or False in Python)"
            )
        dayfirst = not needs_month_first
    notes.append(
        f"dates such as {example} were read with the {'day' if dayfirst else 'month'} first"
    )
    order = r"\3-\2-\1\4" if dayfirst else r"\3-\1-\2\4"
    cells = pc.replace_substring_regex(cells, r"^(\d\d?)[-/.](\d\d?)[-/.](\d{4}),?(\D|$)", order)
    return pc.replace_substring_regex(cells, _SHORT_DATE, "20" + order)


def _ends_in_day(cells: Any) -> bool:
    """Of the three numbers of 21.04.08, the day is the one that changes most often."""
    days = pc.unique(pc.utf8_slice_codeunits(cells.filter(matches(cells, _SHORT_DATE)), 0, 9))
    parts = [
        found.groups()[:3] for day in days.to_pylist() if (found := re.match(_SHORT_DATE, day))
    ]
    first, second, last = (np.diff(np.array(parts, int).reshape(-1, 3), axis=0) != 0).sum(axis=0)
    return bool(last > max(first, second))
