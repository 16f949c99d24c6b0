"""The time of one row of a table that `send` reads."""

import math
import re
from contextlib import suppress
from functools import lru_cache

from ouremote._base.streams import seconds_in
from ouremote._readers.cells import kind_of

_DATE_AND_CLOCK = re.compile(
    r"(.*?)(?:[ T,]+(\d\d?)[:.](\d\d)(?:[:.](\d\d(?:[.,]\d+)?))?( ?\w\w)?)?"
)
_EITHER_ORDER = re.compile(r"\d\d?[-/]\d\d?[-/]")


class UnreadTime(ValueError):
    """Its text says why."""


def time_in(text: str, dayfirst: bool | None) -> float:
    """In seconds. Unlike a file's reader, it cannot settle a date by the rows that follow."""
    with suppress(ValueError):
        return seconds_in(text)
    if dayfirst is None and _EITHER_ORDER.match(text):
        raise UnreadTime("has a date that needs --day-first or --month-first")
    seconds = math.nan
    if (parts := _DATE_AND_CLOCK.fullmatch(text)) and kind_of(parts[1]) == "date":
        day, hours, minutes, rest, half = parts.groups("")
        clock = f"{hours or 0}:{minutes or '00'}:{rest or '00'}{half}"
        if not re.search(r"[ T,]\d\d?[:.]\d\d", day):  # as before a zone
            seconds = _start_of(day, dayfirst) + _into_day(clock)
    if math.isnan(seconds):
        raise UnreadTime("has a time that is no number and no known kind of date")
    return seconds


# The readers work on whole columns, and are slow for one cell. But days and clock times repeat.
@lru_cache(maxsize=1)
def _start_of(day: str, dayfirst: bool | None) -> float:
    import pyarrow as pa

    from ouremote._readers.dates import date_seconds

    return float(date_seconds(pa.chunked_array([[day]]), dayfirst, [])[0])


@lru_cache(maxsize=86_400)
def _into_day(clock: str) -> float:
    import pyarrow as pa

    from ouremote._readers.dates import clock_seconds

    return (
        float(clock_seconds(pa.chunked_array([[clock]]), [])[0])
        if kind_of(clock) == "clock"
        else math.nan
    )
