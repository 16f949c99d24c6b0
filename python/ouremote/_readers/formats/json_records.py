"""JSON lines, or a document with lists of readings wherever they lie in it."""

import json
import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.json

from ouremote._base.errors import InputError
from ouremote._readers.cells import PAYLOAD, TIME_NAME, kind_of
from ouremote._readers.formats.objects import from_pandas
from ouremote._readers.notes import Note
from ouremote._readers.table import LONGEST_LIST, Role, Table, from_arrow

_START = re.compile(rb'(?:[ \t]*(?:(?:#|//|```).*)?\n){0,100}(?=\s*((\[\s*){0,2}\{\s*"|\[\s*\[))')
_DEEPEST = 8
_ROWS, _ROW_TIME = "\0rows", "row time"
_NAMES = ("name", "target", "id", "label", "key", "entity_id")
Found = tuple[str, list[dict[str, Any]]]  # a name, and its records


def owns(head: bytes) -> bool:
    return bool(_START.match(head))


def read(data: bytes, notes: list[Note]) -> Table:
    data = _bare(data)
    if re.match(rb"\{.*\}[ \t]*\n\s*\{", data):
        with suppress(pa.ArrowException):  # a column that mixes numbers and words is read below
            table = from_arrow(pyarrow.json.read_json(pa.BufferReader(data)))
            if not any(map(PAYLOAD.match, table.nested)):
                return table
        lines = enumerate(data.splitlines(), 1)
        return from_records([_parsed(line, number) for number, line in lines if line.strip()])
    found = list(_walk(document(data), "", _DEEPEST))
    timed = [(name, records) for name, records in found if has_time(records[0])] or found
    if not timed:
        raise InputError("its JSON holds no list of readings; export the readings as CSV")
    if len(timed) < len(found):
        notes.append(Note(f"lists with no times, which are left out: {len(found) - len(timed):,}"))
    if len(timed) == 1:
        return from_records(timed[0][1])
    names = [name for name, _ in timed]
    records = []
    for number, (name, timed_records) in enumerate(timed, 1):
        label = name if names.count(name) == 1 else f"{name} #{number}"
        records += [record | {"series": label} for record in timed_records]
    return from_records(records).with_roles({"series": "label"})


def document(data: bytes) -> Any:
    return _parsed(_bare(data), 1)


def has_time(record: dict[str, Any]) -> bool:
    return any(
        _is_stamp(item) and (TIME_NAME.search(key) or isinstance(item, str))
        for key, item in record.items()
    )


def from_records(records: Any) -> Table:
    if not isinstance(records, list) or not _are_objects(records):
        raise InputError("each of its JSON records must be an object")
    lists: dict[str, bool] = {}  # whether each is a number in one, or one that fits no column
    try:
        flat = [dict(_leaves(record, "", lists, _DEEPEST)) for record in records]
        if any(_ROWS in record for record in flat):
            flat = [row for record in flat for row in _rows_of(record, lists)]
        roles: dict[str, Role] = {name: "extra" for name in lists if lists[name]}
        table = from_pandas(pd.DataFrame(flat)).with_roles(roles | {_ROW_TIME: "time"})
        return replace(table, nested=tuple(name for name in lists if not lists[name]))
    except OverflowError:
        raise InputError("its JSON has a number that is too large") from None


def _leaves(
    node: dict[str, Any], path: str, lists: dict[str, bool], depth: int
) -> Iterator[tuple[str, Any]]:
    for key, item in node.items():
        if isinstance(item, dict):
            yield from _leaves(item, f"{path}{key}.", lists, depth - 1) if depth else ()
        elif not isinstance(item, list):
            yield path + key, item
        elif len(item) <= LONGEST_LIST and all(
            isinstance(element, int | float) for element in item
        ):
            items = {f"{path}{key}.{k}": element for k, element in enumerate(item)}
            lists.update(dict.fromkeys(items, True))
            yield from items.items()
        elif PAYLOAD.match(path) and _are_objects(item) and all(map(has_time, item)):
            yield _ROWS, (path, item)
        else:
            lists[path + key] = False


def _rows_of(uplink: dict[str, Any], lists: dict[str, bool]) -> Iterator[dict[str, Any]]:
    """The rows that a decoded payload lists with their own times, or else the uplink itself."""
    path, rows = uplink.pop(_ROWS, ("", [uplink]))
    for row in rows:
        stamp = next((key for key, item in row.items() if has_time({key: item})), "")
        fields = dict(_leaves({k: x for k, x in row.items() if k != stamp}, path, lists, 1))
        # A reading that is in no row counts only at the last, which has the uplink's time.
        outer = {k: x for k, x in uplink.items() if row is rows[-1] or not k.startswith(path)}
        yield outer | fields | {_ROW_TIME: row.get(stamp)}


def _bare(data: bytes) -> bytes:
    start = _START.match(data)
    return data[start.end() if start else 0 :].strip(b"`\n \t")


def _parsed(text: bytes, first_line: int) -> Any:
    try:
        return json.loads(text)
    except (ValueError, RecursionError) as error:
        line = first_line + getattr(error, "lineno", 1) - 1
        cause = getattr(error, "msg", "too deep or too long")
        raise InputError(f"line {line} is not valid JSON ({cause})") from None


def _is_stamp(item: object) -> bool:
    if isinstance(item, str):
        return kind_of(item) == "date" or bool(re.fullmatch(r"\d{10,19}(\.\d+)?", item))
    return isinstance(item, int | float) and item > 1e8


def _are_objects(items: list[Any]) -> bool:
    return all(isinstance(item, dict) for item in items)


def _is_flat(node: object) -> bool:
    return isinstance(node, list) and not any(isinstance(item, dict | list) for item in node[:5])


def _walk(node: Any, name: str, depth: int, header: Any = None) -> Iterator[Found]:
    if isinstance(node, dict) and depth:
        yield from _in_object(node, name, depth)
    elif isinstance(node, list) and node and depth:
        if all(map(_is_flat, node)):
            yield from _in_rows(node, name, header)
            return
        if all(isinstance(part, list) and _are_objects(part) for part in node):
            # As Home Assistant's history has it, where only the first may name the entity.
            node = [
                {"entity_id": part[0]["entity_id"]} | state if "entity_id" in part[0] else state
                for part in node
                for state in part
            ]
        are_records, inner = len(node) > 1 and _are_objects(node), []
        if not (are_records and has_time(node[0])):
            inner = [found for item in node for found in _walk(item, name, depth - 1)]
        are_timed_within = any(has_time(records[0]) for _, records in inner)
        yield from [(name, node)] if are_records and not are_timed_within else inner


def _in_object(node: dict[str, Any], name: str, depth: int) -> Iterator[Found]:
    tags = node["tags"].values() if isinstance(node.get("tags"), dict) else ()
    node_names = [str(node[key]) for key in _NAMES if isinstance(node.get(key), str | int)][:1]
    name = " ".join(filter(None, [name, *node_names, *map(str, tags)]))
    header = next(filter(_is_flat, map(node.get, ("columns", "fields", "header"))), None)
    lists = {k: item for k, item in node.items() if isinstance(item, dict | list) and k != "tags"}
    inner = {k: got for k in lists if (got := list(_walk(lists[k], name, depth - 1, header)))}
    for key, found in inner.items():
        for title, records in found:
            yield f"{key} {title}".strip() if len(inner) > 1 else title, records
    columns = {key: item for key, item in lists.items() if _is_flat(item) and len(item) > 1}
    if not inner and len({len(column) for column in columns.values()}) == 1:
        rows = zip(*columns.values(), strict=True)
        yield name, [dict(zip(columns, row, strict=True)) for row in rows]


def _in_rows(rows: list[list[Any]], name: str, header: list[Any] | None) -> Iterator[Found]:
    width, stamps = len(rows[0]), list(map(_is_stamp, rows[0]))
    if header is None or len(header) != width:
        if not any(stamps) or len(rows) < 2:
            return
        header = ["value"] * 2 if width == 2 else [f"value {k + 1}" for k in range(width)]
        header[stamps.index(True)] = "time"
    if any(len(row) != width for row in rows):
        raise InputError(f"some rows of its JSON do not have {width} cells")
    yield name, [dict(zip(map(str, header), row, strict=True)) for row in rows]
