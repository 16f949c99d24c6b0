"""The lines that `send` reads: a number, a JSON object, or a row under a header."""

import itertools
import json
import math
import re
from collections.abc import Iterator
from dataclasses import replace
from functools import cache, lru_cache
from typing import TYPE_CHECKING, Any

from ouremote._base.errors import InputError
from ouremote._base.log import log
from ouremote._base.streams import Lines, in_background, split_last_word
from ouremote._base.text import without_unit
from ouremote._device.schema import Schema
from ouremote._readers.cells import MISSING, PLAIN_NUMBER, STATES, kind_of
from ouremote._readers.header import split_row
from ouremote._readers.layout import Layout

if TYPE_CHECKING:
    from ouremote._readers.live_times import LiveTimes

_TIME_NAMES = ("time", "timestamp", "t", "ts", "datetime", "date", "created_at")
_PLAIN_NUMBER = re.compile(PLAIN_NUMBER)
_SPLIT_NUMBER = re.compile(r"'-?\d{1,4},\d+',$")
Timed = tuple[float | None, Any]  # None is for a reading that was made just now
_Stamped = tuple[str | None, Any]


def readings(schema: Schema | None, layout: Layout, last: float | None) -> Iterator[Timed]:
    parse = _Device(schema, layout) if schema else _Signal(layout)
    lines, period = Lines(parse.is_header, layout.encoding or "utf-8"), layout.period
    start = 0.0 if last is None or period is None else last + period
    taken, before = 0, None
    for t, x, where in _timed(_stamped(lines, parse, layout), lines, layout):
        if t is not None and period is not None:
            raise InputError(f"{where} has a time, so --period must be left out")
        if t is not None and before is not None and t <= before and _SPLIT_NUMBER.search(where):
            raise InputError(f"{where} has a time that does not increase; is it a decimal comma?")
        if taken and (t is None) != (before is None):
            lines.skip(f"has {'no' if t is None else 'a'} time, unlike the first reading", where)
            continue
        yield (t if period is None else start + taken * period), x
        taken, before = taken + 1, t
    lines.sum_up(taken, "a reading")


def _stamped(
    lines: Lines, parse: "_Device | _Signal", layout: Layout
) -> Iterator[tuple[str | None, Any, str]]:
    """The text of each line's time, its reading, and where that line is."""
    for line in lines:
        if lines.number > (layout.last_line or math.inf):
            return
        try:
            if lines.number >= (layout.first_line or 1) and (found := parse(line)):
                yield *found, lines.here()
        except InputError as error:
            lines.skip(str(error))
        except (ValueError, RecursionError, OverflowError):
            lines.skip("is not a reading, with or without a time before it")


def _timed(
    stamped: Iterator[tuple[str | None, Any, str]], lines: Lines, layout: Layout
) -> Iterator[tuple[float | None, Any, str]]:
    """The readers work on columns, so they get all the times that have come so far."""

    @cache
    def reader() -> "LiveTimes":
        from ouremote._readers.live_times import LiveTimes

        return LiveTimes(layout)

    for batch in in_background(stamped, 60):
        stamps = [stamp for stamp, *_ in batch if stamp is not None]
        times = iter(reader().read(stamps) if stamps else ())
        for stamp, x, where in batch:
            if isinstance(t := None if stamp is None else next(times), str):
                lines.skip(t, where)
            else:
                yield t, x, where


def _number(cell: object, layout: Layout) -> float:
    if not isinstance(cell, str | int | float | None):
        raise InputError("has a list or an object in place of a number")
    word = str(cell).strip()
    if cell is None or word.lower() in MISSING:
        return math.nan
    if not isinstance(cell, str) or (layout.decimal != "," and _PLAIN_NUMBER.fullmatch(word)):
        number = float(cell)
    elif word.lower() in STATES:
        number = STATES[word.lower()]
    else:
        number = _as_in_a_file(word, layout.decimal, layout.delimiter not in (None, ","))
    return math.nan if number in (layout.missing or ()) else number


@lru_cache(maxsize=10_000)
def _as_in_a_file(word: str, decimal: str | None, prefers_commas: bool) -> float:
    import pyarrow as pa

    from ouremote._readers.numbers import read_numbers
    from ouremote._readers.table import Column

    column = Column("reading", pa.chunked_array([[word]]), prefers_commas=prefers_commas)
    number = read_numbers(column, decimal, []).values.item()
    if math.isnan(number):
        raise ValueError(word)
    return number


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


def _without_time(record: dict[str, Any], names: list[str], are_stated: bool = False) -> str | None:
    stamps = [str(record.pop(name)) for name in names]
    is_pair = len(stamps) == 2 and kind_of(stamps[1]) == "clock" and ":" not in stamps[0]
    if are_stated or is_pair or [name.lower() for name in names] == ["date", "time"]:
        return " ".join(stamps) or None
    return stamps[0] if stamps else None


class _Signal:
    def __init__(self, layout: Layout) -> None:
        self._layout, self._is_first = layout, True

    def is_header(self, line: str) -> bool:
        return False

    def __call__(self, line: str) -> _Stamped | None:
        may_be_header, self._is_first = self._is_first and not re.search(r"\d", line), False
        if line.startswith("{"):
            record = json.loads(line)
            stated = [str(name) for name in self._layout.time or () if name in record]
            stamp = _without_time(record, stated or _named_times(record), bool(stated))
            if "value" not in record and len(record) != 1:
                raise InputError("has several readings, which need --schema")
            return stamp, _number(record.get("value", next(iter(record.values()))), self._layout)
        stamp, word = split_last_word(line)
        if self._layout.delimiter:
            *before, word = split_row(line, self._layout.delimiter)
            stamp = " ".join(before) or None
        try:
            return None if may_be_header and stamp else (stamp, _number(word, self._layout))
        except ValueError:
            if may_be_header:
                return None
            raise


class _Device:
    def __init__(self, schema: Schema, layout: Layout) -> None:
        self._names, self._layout = schema.names, layout
        self._dates: list[str] | None = [] if layout.period else None  # the first row tells
        self._fields: dict[str, str | None] = {name: name for name in self._names}
        self._header: list[str] = []

    def is_header(self, line: str) -> bool:
        cells = [cell.strip(' "') for cell in re.split("[,;\t]", line)]
        return not self._header and len(cells) > 1 and any(map(self._match, cells))

    def __call__(self, line: str) -> _Stamped | None:
        if line.startswith("{"):
            record = json.loads(line)
        elif (cells := self._cells(line)) == self._header:
            return None
        elif len(cells) != len(self._header):
            raise InputError(f"has {len(cells)} cells, and the header has {len(self._header)}")
        else:
            record = dict(zip(self._header, cells, strict=True))
            if self._dates is None:
                self._dates = [] if _named_times(record, self._names) else _dated(record)
        stated = [self._column(name) for name in self._layout.time or ()]
        if lacking := [name for name in stated if name not in record]:
            raise InputError(f"has no {lacking[0]!r}, which --time names")
        dates = stated or [name for name in self._dates or () if name in record]
        stamp = _without_time(record, dates or _named_times(record, self._names), bool(stated))
        keys = sorted(record, key=self._names.__contains__)  # an exact name comes last, and wins
        found = {
            field: _number(record[key], self._layout) for key in keys if (field := self._field(key))
        }
        if not found:
            raise InputError("has no field of the schema")
        return stamp, found

    def _column(self, name: str | int) -> str:
        places = {str(place): each for place, each in enumerate(self._header, 1)}
        return str(name) if name in self._header else places.get(str(name), str(name))

    def _cells(self, line: str) -> list[str]:
        delimiter = self._layout.delimiter or max(",;\t", key=line.count)
        cells = split_row(line, delimiter)
        if not self._header:
            if not any(map(self._match, cells)):
                raise InputError(
                    "is neither a JSON object nor a header that names a field of the schema"
                )
            self._header, self._layout = cells, replace(self._layout, delimiter=delimiter)
            for name in set(self._names) - set(map(self._match, cells)):
                log.warning("no column is the field %r", name)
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
                log.warning("%r is not a field of the schema, and is ignored", key[:60])
        return self._fields.get(key)
