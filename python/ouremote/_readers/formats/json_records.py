"""JSON lines, or a document with one list of records or one set of columns, at any depth."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.json

from ouremote._readers.formats.objects import from_pandas
from ouremote._readers.table import Table, from_arrow

_START = re.compile(rb'(?:[ \t]*(?:(?:#|//|```).*)?\n){0,100}(?=\s*(\[\s*){0,2}\{\s*")')
_DEEPEST = 8


def owns(head: bytes) -> bool:
    return bool(_START.match(head))


def read(data: bytes, notes: list[str]) -> Table:
    data = _bare(data)
    if re.match(rb"\{.*\}[ \t]*\n\s*\{", data):
        with suppress(pa.ArrowException):  # a column that mixes numbers and words is read below
            return from_arrow(pyarrow.json.read_json(pa.BufferReader(data)))
        lines = enumerate(data.splitlines(), 1)
        return from_records([_parsed(line, number) for number, line in lines if line.strip()])
    tables = list(_tables(document(data), _DEEPEST))
    if len(tables) != 1:
        raise ValueError(f"its JSON must hold one list of readings, and holds {len(tables)}")
    [found] = tables
    return from_records(found) if isinstance(found, list) else from_pandas(found)


def document(data: bytes) -> Any:
    return _parsed(_bare(data), 1)


def from_records(records: Any) -> Table:
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise ValueError("each of its JSON records must be an object")
    try:
        return from_pandas(pd.json_normalize(records, max_level=_DEEPEST))
    except OverflowError:
        raise ValueError("its JSON has a number that is too large") from None


def _bare(data: bytes) -> bytes:
    start = _START.match(data)
    return data[start.end() if start else 0 :].strip(b"`\n \t")


def _parsed(text: bytes, first_line: int) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        line = first_line + getattr(error, "lineno", 1) - 1
        cause = getattr(error, "msg", "too deep or too long")
        raise ValueError(f"line {line} is not valid JSON ({cause})") from None


def _tables(node: Any, depth: int) -> Iterator[list[Any] | dict[str, Any]]:
    if isinstance(node, list) and node and all(isinstance(item, list) for item in node):
        node = [record for part in node for record in part]  # as Home Assistant's history has it
    if isinstance(node, list) and len(node) > 1 and isinstance(node[0], dict):
        yield node
    elif isinstance(node, dict | list) and depth:
        columns = {
            key: item
            for key, item in (node.items() if isinstance(node, dict) else ())
            if isinstance(item, list) and len(item) > 1 and not isinstance(item[0], dict | list)
        }
        inner = [
            table
            for item in (node.values() if isinstance(node, dict) else node[:1])
            for table in _tables(item, depth - 1)
        ]
        is_table = len({len(column) for column in columns.values()}) == 1
        yield from inner or [columns] * is_table
