"""InfluxDB's line protocol: measurement,tag=value field=value,field=value timestamp."""

import re
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ouremote._readers.cells import STAMP
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, long_table
from ouremote._readers.text import groups, lines_of, most_lines_match, pieces, with_content

_WORD = r"(?:\\.|[^\\ ,=])+"
_STRING = r'"(?:\\.|[^\\"])*"'
_FIELD = rf"{_WORD}=(?:{_STRING}|[^ ,\"]+)"
_LINE = (
    rf"^(?P<key>{_WORD}(?:,{_WORD}={_WORD})*) +(?P<fields>{_FIELD}(?:,{_FIELD})*)"
    r"(?: +(?P<time>-?\d+))?$"
)
_PLAIN_NUMBERS = {r"^(-?\d+)[iu]$": r"\1", "(?i)^t(rue)?$": "1", "(?i)^f(alse)?$": "0"}
_ESCAPED_COMMA = "\x01"


def owns(head: bytes) -> bool:
    # A log's line that starts with a time would pass for a measurement of that name.
    is_stamped = most_lines_match(head, rf"^\[?(?:{STAMP}|[\d.]+)\]?[ ,]")
    return b"=" in head and most_lines_match(head, _LINE) and not is_stamped


def read(data: bytes, notes: list[Note]) -> Table:
    lines = lines_of(data)
    points = groups(lines, _LINE)
    fields = pc.replace_substring_regex(points["fields"], f"={_STRING}", "=text")
    fields, rows = pieces(pc.replace_substring(fields, "\\,", _ESCAPED_COMMA), ",")
    pairs = pc.extract_regex(fields, r"^(?P<name>.*)=(?P<value>[^=]*)$")
    values = pc.struct_field(pairs, "value")
    for pattern, number in _PLAIN_NUMBERS.items():
        values = pc.replace_substring_regex(values, pattern, number)
    table = long_table(
        points["time"].take(rows),
        values,
        key=_unescaped(_with_sorted_tags(points["key"])).take(rows),
        field=_unescaped(pc.struct_field(pairs, "name")),
    )
    skipped = with_content(lines) - len(points)
    return table.with_skipped(skipped, "lines that are not line protocol", notes)


def _with_sorted_tags(keys: Any) -> Any:
    distinct = pc.unique(keys)
    parts = (re.split(r"(?<!\\),", key) for key in distinct.to_pylist())
    tidy = pa.array([",".join([name, *sorted(tags)]) for name, *tags in parts])
    return tidy.take(pc.index_in(keys, distinct))


def _unescaped(names: Any) -> Any:
    names = pc.replace_substring(names, _ESCAPED_COMMA, ",")
    return pc.replace_substring_regex(names, r"\\([ ,=])", r"\1")
