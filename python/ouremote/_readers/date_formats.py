"""Detects the format of a column of dates, as the directives of strftime."""

import calendar
import re
from collections import Counter
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.errors import InputError
from ouremote._readers.cells import kind_of
from ouremote._readers.dates import ISO, tidied
from ouremote._readers.notes import Note
from ouremote._readers.text import count, first_where, matches, spread

_ISO_DATE = re.compile(
    r"\d{4}-\d\d?-\d\d?([ T]\d\d?(:(?!\d\d:\d\d:)[^m]*)?)?|\d{8}T.*", re.IGNORECASE
)
_ENOUGH_CELLS = 20_000
_YEAR_LAST = r"^\d\d?[-/.]\d\d?[-/.]\d\d"
_SHORT_DATE = r"^(\d\d?)[-/.](\d\d?)[-/.](\d\d),?(\D|$)"
_NUMBERS = re.compile(r"\d{1,4}([-/.年])\d\d?([-/.月])\d{1,4}")
_DIRECTIVES = {
    r"(?<!\d)\d\d?([:.])\d\d\1\d\d([.,:])\d+": r"%H\1%M\1%S\2%f",
    r"(?<!\d)\d\d?([:.])\d\d\1\d\d": r"%H\1%M\1%S",
    r"^([^%]*?)(?<!\d)\d\d?([:.])\d\d(?!\d)": r"\1%H\2%M",
    r"%H(.*?)(?i:[ap]m)\b": r"%I\1%p",
    r"(%[MSfp] ?)(Z$|[-+]\d\d:?\d\d)": r"\1%z",
    rf"(?i)\b({'|'.join(calendar.day_name)})\b": "%A",
    rf"(?i)\b({'|'.join(calendar.day_abbr)})\b": "%a",
    rf"(?i)\b({'|'.join(calendar.month_abbr[1:] + calendar.month_name[1:])})\b": "%b",
    r"\d{4}": "%Y",
}


def format_of(cells: Any, dayfirst: bool | None, notes: list[Note]) -> str:
    """The usual format of the cells that have a time of day, or else of all."""
    if len(cells) > _ENOUGH_CELLS and not count(matches(cells, r"^\D*\d\d?\D")):
        # No date starts with a day or a month, so no order has to be found from all rows.
        cells = cells.take(np.linspace(0, len(cells) - 1, _ENOUGH_CELLS).astype(int))
    cells = tidied(cells, has_offset=False)
    order = _order(cells, dayfirst, notes) if count(matches(cells, _YEAR_LAST)) else "ymd"
    sample = spread(cells.drop_null()) + [cell or "" for cell in cells[-20:].to_pylist()]
    dates = tidied(pa.array([c for c in sample if kind_of(c) == "date"], pa.string()), True)
    found = Counter(_format(cell, order) for cell in dates.to_pylist())
    return max(found, key=lambda each: ("%M" in each or each == ISO, found[each]), default=ISO)


def compact_format(digits: str) -> str | None:
    """For a date that is written as one number, such as 20240131235959."""
    is_date = len(digits) in (8, 10, 12, 14) and "1970" <= digits < "2100"
    return "%Y%m%d%H%M%S"[: len(digits) - 2] if is_date else None


def _format(date: str, order: str) -> str:
    if _ISO_DATE.fullmatch(date):
        return ISO
    start = ""
    if numbers := _NUMBERS.match(date):
        first, second, third = (f"%{letter}" for letter in order)
        start = first + numbers[1] + second + numbers[2] + third
        start = start.replace("%y", "%Y") if re.search(r"\d{4}", numbers[0]) else start
        date = date[numbers.end() :]
    for pattern, directive in _DIRECTIVES.items():
        date = re.sub(pattern, directive, date, count=1)
    if start:
        return start + date
    # Beside a month's name, the day comes before a year of two digits.
    return re.sub(r"\d\d", "%y", re.sub(r"\d\d?", "%d", date, count=1), count=1)


def _order(cells: Any, dayfirst: bool | None, notes: list[Note]) -> str:
    example = first_where(cells, matches(cells, _YEAR_LAST))
    if dayfirst is None and _ends_in_day(cells):
        notes.append(Note(f"dates such as {example} were read with the year first"))
        return "ymd"
    over_12 = r"(1[3-9]|[23]\d)[-/.]"
    needs_day_first = count(matches(cells, rf"^{over_12}")) > 0
    needs_month_first = count(matches(cells, rf"^\d\d?[-/.]{over_12}")) > 0
    if needs_day_first and needs_month_first:
        raise InputError(f"its dates, such as {example}, have the day first in some rows only")
    if dayfirst is not None and (needs_month_first if dayfirst else needs_day_first):
        option = "--day-first" if dayfirst else "--month-first"
        raise InputError(f"some of its dates have no month with {option} (dayfirst={dayfirst})")
    if dayfirst is None:
        # Nobody writes the month first with dots.
        if not (needs_day_first or needs_month_first or re.match(r"'\d+\.", example)):
            raise InputError(
                f"the date {example} could have the day or the month first; settle it with "
                "--day-first or --month-first (dayfirst=True or False in Python)"
            )
        dayfirst = not needs_month_first
    first = "day" if dayfirst else "month"
    notes.append(Note(f"dates such as {example} were read with the {first} first"))
    return "dmy" if dayfirst else "mdy"


def _ends_in_day(cells: Any) -> bool:
    """Of the three numbers of 21.04.08, the day is the one that changes most often."""
    days = pc.unique(pc.utf8_slice_codeunits(cells.filter(matches(cells, _SHORT_DATE)), 0, 9))
    parts = [
        found.groups()[:3] for day in days.to_pylist() if (found := re.match(_SHORT_DATE, day))
    ]
    first, second, last = (np.diff(np.array(parts, int).reshape(-1, 3), axis=0) != 0).sum(axis=0)
    return bool(last > max(first, second))
