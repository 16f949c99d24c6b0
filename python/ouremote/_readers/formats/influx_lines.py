"""InfluxDB's line protocol: measurement,tag=value field=value,field=value timestamp."""

from typing import Any

import pyarrow.compute as pc

from ouremote._readers.table import Table, long_table
from ouremote._readers.text import (
    count,
    groups,
    lines_of,
    matches,
    most_lines_match,
    pieces,
)

_WORD = r"(?:\\.|[^\\ ,=])+"
_STRING = r'"(?:\\.|[^\\"])*"'
_FIELD = rf"{_WORD}=(?:{_STRING}|[^ ,\"]+)"
_LINE = (
    rf"^(?P<key>[\pL_](?:{_WORD})?(?:,{_WORD}={_WORD})*) +(?P<fields>{_FIELD}(?:,{_FIELD})*)"
    r"(?: +(?P<time>-?\d+))?$"
)
_ESCAPED_COMMA = "\x01"


def owns(head: bytes) -> bool:
    return b"=" in head and most_lines_match(head, _LINE)


def read(data: bytes, notes: list[str]) -> Table:
    lines = lines_of(data)
    points = groups(lines, _LINE)
    fields = pc.replace_substring_regex(points["fields"], f"={_STRING}", "=text")
    fields, rows = pieces(pc.replace_substring(fields, "\\,", _ESCAPED_COMMA), ",")
    pairs = pc.extract_regex(fields, r"^(?P<name>.*)=(?P<value>[^=]*)$")
    values = pc.struct_field(pairs, "value")
    for pattern, number in [
        (r"^(-?\d+)[iu]$", r"\1"),
        ("(?i)^t(rue)?$", "1"),
        ("(?i)^f(alse)?$", "0"),
    ]:
        values = pc.replace_substring_regex(values, pattern, number)
    if broken := count(matches(lines, "^[^#]")) - len(points):
        notes.append(f"lines that are not line protocol: {broken:,}")
    table = long_table(
        points["time"].take(rows),
        values,
        key=_unescaped(points["key"]).take(rows),
        field=_unescaped(pc.struct_field(pairs, "name")),
    )
    return Table(table.columns, broken_rows=broken)


def _unescaped(names: Any) -> Any:
    names = pc.replace_substring(names, _ESCAPED_COMMA, ",")
    return pc.replace_substring_regex(names, r"\\([ ,=])", r"\1")
