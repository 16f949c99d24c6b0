"""What mosquitto_sub prints: a time, a topic, and a number or a JSON object."""

import json
from collections.abc import Iterator
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc

from ouremote._readers.cells import STAMP
from ouremote._readers.table import Table, long_table
from ouremote._readers.text import groups, lines_of, matches, most_lines_match

_START = rf"^(?:(?P<time>{STAMP})\s+)?(?P<topic>(?:[\pL$_][^\s,;:\"]*)?/[^\s,;]*[^\s,;:=])\s+"


def owns(head: bytes) -> bool:
    return b"/" in head and most_lines_match(head, _START + r"(?:\{.*|[^\s=:]+(?: [^\s\d]+)?)$")


def read(data: bytes, notes: list[str]) -> Table:
    messages = groups(lines_of(data), _START + "(?P<payload>.*)$")
    is_object = matches(messages["payload"], r"^\{")
    members = [
        {**message, "topic": message["topic"] + path, "payload": number}
        for message in messages.filter(is_object).to_pylist()
        for path, number in _numbers_in(message["payload"])
    ]
    messages = pa.concat_tables(
        [messages.filter(pc.invert(is_object)), pa.Table.from_pylist(members, messages.schema)]
    )
    return long_table(messages["time"], messages["payload"], topic=messages["topic"])


def _numbers_in(payload: str) -> list[tuple[str, str]]:
    try:
        return list(_leaves(json.loads(payload), ""))
    except (ValueError, RecursionError):
        return []


def _leaves(node: Any, path: str) -> Iterator[tuple[str, str]]:
    if isinstance(node, dict):
        for key, item in node.items():
            yield from _leaves(item, f"{path}/{key}")
    elif not isinstance(node, list | bool):
        yield path, str(node)
