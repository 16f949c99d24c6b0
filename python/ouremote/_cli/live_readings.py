"""The lines that `send` reads: a number, a JSON object, or a row under a header."""

import csv
import itertools
import json
import math
import re
import sys
from collections.abc import Callable, Iterator
from typing import Any

from ouremote._base.streams import Lines, split_time
from ouremote._base.text import printable, without_unit
from ouremote._cli.live_times import UnreadTime, time_in
from ouremote._device.schema import Schema
from ouremote._readers.cells import MISSING, STATES, kind_of

_TIME_NAMES = ("time", "timestamp", "t", "ts", "datetime", "date", "created_at")
Timed = tuple[float | None, Any]  # None is for a reading that was made just now


def readings(
    schema: Schema | None, period: float | None, last: float | None, dayfirst: bool | None
) -> Iterator[Timed]:
    device = None if schema is None else _Device(schema, dayfirst, seeks_dates=period is None)
    lines, taken, before = Lines(device.is_header) if device else Lines(), 0, None
    start = 0.0 if last is None or period is None else last + period
    parse: Callable[[str], Timed | None] = device or _Signal()
    for line in lines:
        try:
            found = parse(line)
        except (ValueError, RecursionError, OverflowError, csv.Error) as error:
            lines.skip(
                str(error)
                if isinstance(error, _Skip | UnreadTime)
                else "is not a reading, with or without a time before it"
            )
            continue
        if found is None:
            continue
        t, x = found
        if t is not None and period is not None:
            raise ValueError(f"{lines.here()} has a time, so --period must be left out")
        if (
            t is not None
            and before is not None
            and t <= before
            and re.fullmatch(r"-?\d{1,4},\d+", line)
        ):
            raise ValueError(
                f"{lines.here()} has a time that does not rise; is it a decimal comma?"
            )
        if taken and (t is None) != (before is None):
            lines.skip(f"has {'no' if t is None else 'a'} time, unlike the first reading")
            continue
        yield (t if period is None else start + taken * period), x
        taken, before = taken + 1, t
    lines.sum_up(taken, "a reading")


class _Skip(ValueError):
    """Its text says why the line is skipped."""


def _number(cell: object) -> float:
    if not isinstance(cell, str | int | float | None):
        raise _Skip("has a list or an object in place of a number")
    word = str(cell).strip().lower()
    return math.nan if cell is None or word in MISSING else float(STATES.get(word, word))


def _named_times(record: dict[str, Any], fields: tuple[str, ...] = ()) -> list[str]:
    return [name for name in record if name.lower() in _TIME_NAMES and name not in fields]


def _dated(record: dict[str, str]) -> list[str]:
    """A date and a time of day near the start of a row, whatever their names."""
    for name, after in itertools.pairwise([*record][:3]):
        if kind_of(record[name]) == "date" and ":" in record[name]:
            return [name]
        if (kind_of(record[name]), kind_of(record[after])) == ("date", "clock"):
            return [name, after]
    return []


def _without_time(
    record: dict[str, Any], names: list[str], dayfirst: bool | None = None
) -> float | None:
    stamps = [str(record.pop(name)) for name in names]
    if [name.lower() for name in names] == ["date", "time"] or (
        len(stamps) == 2 and kind_of(stamps[1]) == "clock" and ":" not in stamps[0]
    ):
        stamps = [" ".join(stamps)]
    return time_in(stamps[0], dayfirst) if stamps else None


class _Signal:
    def __init__(self) -> None:
        self._may_be_header = True

    def __call__(self, line: str) -> Timed | None:
        may_be_header, self._may_be_header = (
            self._may_be_header and not re.search(r"\d", line),
            False,
        )
        if line.startswith("{"):
            record = json.loads(line)
            t = _without_time(record, _named_times(record))
            if "value" not in record and len(record) != 1:
                raise _Skip("has several readings, which need --schema")
            return t, _number(record.get("value", next(iter(record.values()))))
        try:
            t, word = split_time(line)
            return t, _number(word)
        except ValueError:
            if may_be_header:
                return None
            raise


class _Device:
    def __init__(self, schema: Schema, dayfirst: bool | None, seeks_dates: bool) -> None:
        self._names, self._dayfirst = schema.names, dayfirst
        self._dates: list[str] | None = None if seeks_dates else []  # the first row tells
        self._fields: dict[str, str | None] = {name: name for name in self._names}
        self._header: list[str] = []
        self._delimiter = ","

    def is_header(self, line: str) -> bool:
        cells = [cell.strip(' "') for cell in re.split("[,;\t]", line)]
        return not self._header and len(cells) > 1 and any(map(self._match, cells))

    def __call__(self, line: str) -> Timed | None:
        if line.startswith("{"):
            record = json.loads(line)
        elif (cells := self._cells(line)) == self._header:
            return None
        elif len(cells) != len(self._header):
            raise _Skip(f"has {len(cells)} cells, and the header has {len(self._header)}")
        else:
            decimals = (
                cells if self._delimiter == "," else [cell.replace(",", ".") for cell in cells]
            )
            record = dict(zip(self._header, decimals, strict=True))
            if self._dates is None:
                self._dates = [] if _named_times(record, self._names) else _dated(record)
        dates = [name for name in self._dates or () if name in record]
        t = _without_time(record, dates or _named_times(record, self._names), self._dayfirst)
        keys = sorted(record, key=self._names.__contains__)  # an exact name comes last, and wins
        found = {field: _number(record[key]) for key in keys if (field := self._field(key))}
        if not found:
            raise _Skip("has no field of the schema")
        return t, found

    def _cells(self, line: str) -> list[str]:
        delimiter = self._delimiter if self._header else max(",;\t", key=line.count)
        cells = [cell.strip() for cell in next(csv.reader([line], delimiter=delimiter))]
        if not self._header:
            if not any(map(self._match, cells)):
                raise _Skip(
                    "is neither a JSON object nor a header that names a field of the schema"
                )
            self._header, self._delimiter = cells, delimiter
            for name in set(self._names) - set(map(self._match, cells)):
                print(printable(f"warning: no column is the field {name!r}"), file=sys.stderr)
        if len(cells) == len(self._header) + 1 and not cells[-1]:
            return cells[:-1]
        # As R writes its row names. Without a time after it, the number could be half of a reading.
        is_numbered = len(cells) == len(self._header) + 1 and cells[0].isdigit()
        return (
            cells[1:]
            if is_numbered and (delimiter != "," or line[0] == '"' or ":" in cells[1])
            else cells
        )

    def _match(self, key: str) -> str | None:
        """A column may have its unit after the name, and other capitals if that leaves no doubt."""
        spellings = key, without_unit(key)
        exact = [name for name in spellings if name in self._names]
        alike = [name for name in self._names if name.casefold() in map(str.casefold, spellings)]
        return exact[0] if exact else alike[0] if len(alike) == 1 else None

    def _field(self, key: str) -> str | None:
        if key not in self._fields and len(self._fields) < 1000:
            self._fields[key] = self._match(key)
            if self._fields[key] is None:
                print(
                    printable(f"warning: {key[:60]!r} is no field of the schema, and is left out"),
                    file=sys.stderr,
                )
        return self._fields.get(key)
