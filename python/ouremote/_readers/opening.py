"""Finds the format of a file or an object."""

from collections.abc import Iterable
from typing import Any

from ouremote._readers.formats import (
    delimited,
    esphome,
    influx_csv,
    influx_lines,
    json_records,
    mqtt_log,
    objects,
    parquet,
    prometheus,
    serial_log,
    thingspeak,
    workbook,
)
from ouremote._readers.source import as_utf8, is_file, read_bytes
from ouremote._readers.table import Table

# The first that owns a file reads it, so the more particular come first.
_TEXT_FORMATS = (
    prometheus,
    thingspeak,
    json_records,
    influx_csv,
    esphome,
    influx_lines,
    mqtt_log,
    serial_log,
    delimited,
)


def open_source(
    source: Any, notes: list[str], sheet: str | None, expected: Iterable[object]
) -> Table | bytes:
    """The table, or the UTF-8 of a text file, which may hold something else."""
    if not is_file(source):
        return objects.read(source)
    data = read_bytes(source)
    if parquet.owns(data):
        return parquet.read(data)
    if workbook.owns(data):
        return workbook.read(data, notes, sheet)
    return as_utf8(data, notes, expected)


def head_of(data: bytes) -> bytes:
    """Enough whole lines to tell a format by."""
    head = data[:50_000].decode(errors="ignore").encode()
    return head if len(data) <= 50_000 else head.rpartition(b"\n")[0] or head


def as_table(content: Table | bytes, notes: list[str]) -> Table:
    if isinstance(content, Table):
        return content
    head = head_of(content)
    table: Table = next(kind for kind in _TEXT_FORMATS if kind.owns(head)).read(content, notes)
    return table
