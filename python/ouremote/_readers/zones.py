"""Local times, and the hour that summer time repeats or leaves out."""

import re
from contextlib import suppress
from datetime import tzinfo
from typing import Any
from zoneinfo import ZoneInfo

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers.dates import ZONES
from ouremote._readers.text import rows_with

_OFFSET = re.compile(r"(?:UTC|GMT)?([-+])([01]\d):(\d\d)")
_PLACE = re.compile(
    r"(Africa|America|Asia|Atlantic|Australia|Europe|Indian|Pacific|Etc)(/\w[\w+-]*){1,2}"
)

_HOUR = 3600
_MONTHS_OF_CHANGE = (3, 4, 9, 10, 11)


def from_local(local: Floats, zone: tzinfo) -> Floats:
    """Seconds since 1970. The order of the rows tells the two passes of a repeated hour apart."""
    known = np.flatnonzero((local > -2e9) & (local < 9e9))  # what pandas can hold
    steps = np.diff(local[known])
    known = known[::-1] if np.sum(steps < 0) > np.sum(steps > 0) else known
    times = local[known]
    first, second = (_offsets(times, zone, is_summer) for is_summer in (True, False))
    first, second = np.maximum(first, second), np.minimum(first, second)
    if np.isnan(first).any():
        raise InputError(
            f"{_date(times[np.isnan(first)][0])} never was the time in {zone}, so its clock "
            "does not keep that zone's summer time; check --tz (tz= in Python)"
        )
    twice = np.flatnonzero(first != second)
    for night in np.split(twice, np.flatnonzero(np.abs(np.diff(times[twice])) > 24 * _HOUR) + 1):
        steps = np.diff(times[night], prepend=-np.inf)
        is_again = np.cumsum(steps < 0) > 0 if np.any(steps < 0) else steps == 0
        if night.size and not is_again.any() and night[0] > 1:  # only the spacing can tell
            before = times[night[0] - 2 : night[0] + 1] - first[night[0] - 2 : night[0] + 1]
            is_again[:] = np.diff(before, 2) == second[night[0]] - first[night[0]]
        first[night[is_again]] = second[night[is_again]]
    universal = local.copy()
    universal[known] -= first
    return universal


def summer_time_hint(local: Floats) -> str | None:
    steps = np.diff(local)
    some = np.abs(steps[:: steps.size // 2000 + 1])
    if not np.any(some > 0):
        return None
    usual = float(np.median(some[some > 0]))
    if steps.max() - steps.min() < _HOUR / 2:
        return None
    way = -1 if np.sum(steps < 0) > np.sum(steps > 0) else 1
    extra = way * steps - usual
    rows = np.flatnonzero(np.abs(np.abs(extra) - _HOUR) <= min(usual / 2 + 1, 300))
    for row in rows[np.abs(local[rows]) < 9e9][:1000]:
        when = pd.Timestamp(local[row], unit="s")
        # A gap of an hour is common, so it counts only on a night when clocks may change.
        is_night = when.month in _MONTHS_OF_CHANGE and (when.hour + 1) % 24 < 5
        if (is_night and when.day_of_week >= 4) or way * steps[row] < 0:
            return (
                f"the clock steps {'on' if extra[row] > 0 else 'back'} by an hour at "
                f"{_date(local[row])}; if that is summer time, give --tz (tz= in Python)"
            )
    return None


def _offsets(times: Floats, zone: tzinfo, is_summer: bool) -> Floats:
    naive = pd.DatetimeIndex(np.floor(times).astype("datetime64[s]"))
    placed = naive.tz_localize(zone, ambiguous=np.full(times.size, is_summer), nonexistent="NaT")
    return np.asarray((naive - placed.tz_convert(None)).total_seconds(), float)


def _date(seconds: float) -> str:
    return f"{pd.Timestamp(seconds, unit='s'):%Y-%m-%d %H:%M}"


def is_zone(text: str) -> bool:
    text = text.strip()
    return bool(text in ZONES or _OFFSET.fullmatch(text) or _PLACE.fullmatch(text))


def from_zones(seconds: Floats, cells: Any) -> Floats:
    """Each row's time is local to the zone in its cell."""
    moved = np.full_like(seconds, np.nan)
    for text in filter(is_zone, filter(None, pc.unique(cells).to_pylist())):
        rows, zone = rows_with(cells, text), text.strip()
        if offset := _OFFSET.fullmatch(zone):
            minutes = int(offset[1] + "1") * (60 * int(offset[2]) + int(offset[3]))
            moved[rows] = seconds[rows] - 60 * minutes
        elif zone in ZONES:
            moved[rows] = seconds[rows] - 3600 * ZONES[zone]
        else:
            with suppress(KeyError):
                moved[rows] = from_local(seconds[rows], ZoneInfo(zone))
    return moved
