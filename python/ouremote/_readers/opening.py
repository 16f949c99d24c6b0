"""Finds the format of a file or an object."""

import re
from dataclasses import replace
from typing import Any

from ouremote._base.errors import InputError
from ouremote._readers.formats import (
    delimited,
    esphome,
    home_assistant,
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
from ouremote._readers.layout import Layout
from ouremote._readers.mending import mended
from ouremote._readers.notes import Note
from ouremote._readers.source import as_utf8, encoding_of, is_file, lines_between, read_bytes
from ouremote._readers.table import Table
from ouremote._readers.text import most_lines_match

# The first that owns a file reads it, so the more particular come first.
_TEXT_FORMATS = (
    prometheus,
    thingspeak,
    json_records,
    influx_csv,
    home_assistant,
    esphome,
    influx_lines,
    mqtt_log,
    serial_log,
)
_UNREAD = {
    rb"%PDF-": "a PDF",
    rb"\x89HDF|CDF[\x01\x02\x05]": "HDF5 or NetCDF (xarray opens it, and its object can be given)",
    rb"MATLAB \d": "a MATLAB file",
    rb"(\xef\xbb\xbf)?\s*<(!doctype html|html)": "a web page",
    rb"(\xef\xbb\xbf)?\s*<\?xml": "XML",
}
_HALF_KNOWN = {
    r"^[^\s=]+(,[^\s=,]+=[^=]*?)* [^\s=]+=.* \d{10,19}$": (
        "InfluxDB's line protocol with faults, such as spaces "
        "that are not escaped; export it as CSV"
    ),
    r"^[^,;\t]*\{\s*['\"][^'\"]+['\"]\s*:": (
        "a log of objects that are cut short, or are not JSON; write one JSON object a line"
    ),
}


def open_source(source: Any, layout: Layout, notes: list[Note]) -> tuple[Table | bytes, Layout]:
    """The table, or the stated lines of a text in UTF-8. The layout gains the encoding or sheet."""
    data = read_bytes(source) if is_file(source) else None
    if data is None or parquet.owns(data) or home_assistant.is_database(data):
        if layout.encoding or layout.delimiter or layout.first_line or layout.last_line:
            raise InputError("it is not text, so it has no encoding, delimiter or lines to state")
        if data is None:
            return objects.read(source), layout
        if parquet.owns(data):
            return parquet.read(data), layout
        return home_assistant.read_database(data, source, notes), layout
    if workbook.owns(data):
        sheet, text = workbook.as_text(data, layout.sheet, notes)
        layout = replace(layout, sheet=sheet, delimiter="\t")
        return lines_between(text, layout.first_line, layout.last_line), layout
    for mark, kind in _UNREAD.items():
        if re.match(mark, data[:200], re.IGNORECASE):
            raise InputError(
                f"it seems to be {kind}, and not text, Excel or Parquet "
                "in rows; export the readings as CSV"
            )
    encoding = layout.encoding or encoding_of(data, notes)
    text = lines_between(as_utf8(data, encoding), layout.first_line, layout.last_line)
    return text, replace(layout, encoding=encoding)


def head_of(data: bytes) -> bytes:
    """Enough whole lines to tell a format by."""
    data = data.lstrip(b"\n")
    head = data[:50_000].decode(errors="ignore").encode()
    return head if len(data) <= 50_000 else head.rpartition(b"\n")[0] or head


def as_table(content: Table | bytes, layout: Layout, notes: list[Note]) -> tuple[Table, Layout]:
    """For a text in rows and columns, the layout gains the delimiter and the lines."""
    if isinstance(content, Table):
        return mended(content, notes), layout
    head = head_of(content)
    if not layout.delimiter:
        if reader := next((kind for kind in _TEXT_FORMATS if kind.owns(head)), None):
            return mended(reader.read(content.lstrip(b"\n"), notes), notes), layout
        # The table's reader takes anything, and would make something else of these.
        for pattern, advice in _HALF_KNOWN.items():
            if re.search(rb"[={]", head) and most_lines_match(head, pattern):
                raise InputError(f"it seems to be {advice}; if it is a table, give --delimiter")
    table, layout = delimited.read(content, layout, notes)
    return mended(table, notes), layout
