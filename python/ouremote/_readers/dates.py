"""A column of dates or clock times as seconds."""

import itertools
import re
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._readers.cells import CLOCK
from ouremote._readers.notes import Note
from ouremote._readers.text import count, is_missing, matches

_PER_SECOND = {"s": 1, "ms": 1e3, "us": 1e6, "ns": 1e9}
ZONES = {"UTC": 0, "GMT": 0, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "JST": 9, "EST": -5}
ZONES |= {"EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7, "BST": 1}
_DAY = 86400
ISO = "ISO8601"  # pandas takes this for a format
_END_OF_DAY = r"([ T])24([:.]00)"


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


def date_seconds(cells: Any, time_format: str) -> Floats:
    """Seconds since 1970, or NaN for a cell of another format. With no zone, it is UTC."""
    for unit, zone in itertools.product(("s", "ns"), (None, "UTC")) if time_format == ISO else ():
        with suppress(pa.ArrowInvalid):  # Arrow is ten times as fast as pandas
            cells[:10].cast(pa.timestamp(unit, zone))  # a failure of the whole is slow
            return temporal_seconds(cells.cast(pa.timestamp(unit, zone)))
    cells = tidied(cells, has_offset=time_format == ISO or "%z" in time_format)
    ends_day = np.asarray(matches(cells, _END_OF_DAY)) & (time_format == ISO or "%H" in time_format)
    cells = pc.if_else(ends_day, pc.replace_substring_regex(cells, _END_OF_DAY, r"\100\2"), cells)
    text, seconds = pd.Series(cells.to_pandas(), dtype=object), np.full(len(cells), np.nan)
    for variant in _variants(time_format):
        if (todo := np.isnan(seconds) & text.notna().to_numpy()).any():
            try:
                parsed = pd.to_datetime(text[todo], format=variant, utc=True, errors="coerce")
            except (ValueError, re.error):  # a format that was taken from damaged cells
                break
            seconds[todo] = temporal_seconds(pa.chunked_array([pa.array(parsed)]))
    return np.where(ends_day, seconds + _DAY, seconds)


def _variants(time_format: str) -> list[str]:
    """Programs leave out a fraction, seconds or a time of day that is 0, and May is a full name."""
    found = [time_format]
    if clock := re.search(r"( ?%[HI]([:.])%M)(?:\2%S([.,:])?(?:%f)?)?", time_format):
        minutes, mark, point = clock.groups(".")
        ends = "", f"{mark}%S", f"{mark}%S{point}%f"
        found += [time_format.replace(clock[0], minutes + end) for end in ends]
        if "%d" in time_format[: clock.start()]:
            found.append(time_format[: clock.start()].rstrip(" ,T"))
    return [*dict.fromkeys(found + [each.replace("%b", "%B") for each in found])]


def has_zone(cells: Any) -> bool:
    if not pa.types.is_string(cells.type):
        return getattr(cells.type, "tz", None) is not None
    zone = rf"(?i)\d:\d\d.*(\dz$|[-+]\d\d(:?\d\d)?\b|\b({'|'.join(ZONES)})\b)|\dT\d+(Z|[-+]\d+)$"
    return count(matches(cells[:1000], zone)) > 0


def clock_seconds(cells: Any, notes: list[Note]) -> Floats:
    """Elapsed times, or times of day."""
    if not count(matches(cells, r":\d\d:")):
        notes.append(Note("times such as 12:30 were read as hours and minutes"))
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


def unwrapped(times: Floats, length: float = _DAY) -> Floats:
    """Carries times of day on into the next day, or likewise for another `length`.

    Elapsed times that are longer than that stay as they are.
    """
    known = np.flatnonzero(~np.isnan(times))
    if known.size < 2 or times[known].max() > length:
        return times
    steps = np.diff(times[known])
    way = -1 if np.sum(steps < 0) > 4 * np.sum(steps > 0) else 1
    # A leap of nearly the whole length the other way is a row that came just out of order.
    wraps = (way * steps < -length / 2).astype(int) - (way * steps > 0.99 * length)
    carried = times.copy()
    carried[known[1:]] += way * length * np.cumsum(wraps)
    return carried


def yearless_seconds(cells: Any, time_format: str) -> Floats:
    """Dates with no year start in 1900, or in 1904 if one of them is 29 February."""
    readings = []
    for year, days in ((1900, 365), (1904, 366)):
        start = pd.Timestamp(year, 1, 1).timestamp()
        dated = pc.binary_join_element_wise(str(year), cells, " ")
        readings.append(
            start + unwrapped(date_seconds(dated, f"%Y {time_format}") - start, days * _DAY)
        )
    return min(readings, key=lambda seconds: np.isnan(seconds).sum())


def with_midnight_last(times: Floats, notes: list[Note]) -> Floats:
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
        notes.append(Note(f"rows at 00:00 that end their day, and were taken for 24:00: {rows:,}"))
    return moved


def tidied(cells: Any, has_offset: bool) -> Any:
    """Spells spaces, and with `has_offset` time zones, as pandas needs them."""
    cells = pc.utf8_trim_whitespace(cells)
    cells = pc.replace_substring_regex(pc.if_else(is_missing(cells), None, cells), r"\p{Zs}+", " ")
    spellings = [(r"(\d)t(\d)", r"\1T\2"), (r"(\d)(?:st|nd|rd|th)\b", r"\1")]
    if has_offset:
        spellings += [(r"(GMT|UTC)([-+])(\d)$", r"\1\20\3"), (r"( [-+]\d{4}) [A-Z]{3,4}$", r"\1")]
        spellings += [(r"(\d)z$", r"\1Z"), (r" ?(?:GMT|UTC)([-+]\d)", r" \1"), (r" \(.*\)$", "")]
        spellings += [(r"(:\d\d),(\d)", r"\1.\2"), (r"(:[\d.]+(?: ?[AP]M)? ?[-+]\d\d)$", r"\100")]
        if count(matches(cells, r" [A-Z]{2,3}[TC]\b")):
            spellings += [(rf" {name}\b", f" {hours:+03}00") for name, hours in ZONES.items()]
    for pattern, replacement in spellings:
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    return cells
