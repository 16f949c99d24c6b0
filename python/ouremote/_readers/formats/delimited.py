"""CSV and its kin: any text in rows and columns."""

import re
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.csv

from ouremote._readers.layout import SPACE, find_layout
from ouremote._readers.table import Table, from_arrow
from ouremote._readers.text import matches

_QUOTED = re.compile(rb'(?<![^,;\t\n])"[^"\n]*(\n[^"\n]{0,99}){0,2}"(?=[,;\t\n])')
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d\d?|\d{4,}))")


def owns(head: bytes) -> bool:
    return True


def read(data: bytes, notes: list[str]) -> Table:
    # A spreadsheet wraps long names, within their quotes.
    head = _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b" "), data[:20_000])
    data = data if data.startswith(head) else head + data[20_000:]
    lines = [line.decode(errors="replace") for line in data[:2_000_000].split(b"\n", 600)]
    if len(lines) > 600 or (len(data) > 2_000_000 and len(lines) > 1):
        lines.pop()
    layout = find_layout(lines)
    start = 0
    for _ in range(layout.first_row):
        start = data.index(b"\n", start) + 1
    body = memoryview(data)[start:]
    if layout.delimiter == SPACE:
        body = memoryview(re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", body)))

    has_quotes = b'"' in data
    broken: list[str] = []

    def skip(row: Any) -> str:
        if row.text.strip(" \t" + layout.delimiter) and not row.text.lstrip().startswith("#"):
            broken.append(row.text)
        return "error" if len(broken) > 100_000 else "skip"

    keys = [str(i) for i in range(len(layout.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=layout.delimiter, invalid_row_handler=skip, newlines_in_values=has_quotes
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowException as error:
        raise ValueError(f"its rows do not form a table ({str(error)[:200]})") from None
    example = _example(broken[0], data, layout.delimiter, len(keys)) if broken else ""
    if len(broken) > max(2, table.num_rows / 10):
        raise ValueError(
            f"{len(broken):,} of its rows do not have {len(keys)} cells, such as {example}"
        )
    if has_quotes:
        _check_quotes(table)
    columns = from_arrow(table.rename_columns(layout.names)).columns
    commas = layout.delimiter == ";" or any(
        _DECIMAL_COMMA.fullmatch(cell) for column in columns for cell in column.sample
    )
    columns = [
        replace(c, unit=unit, prefers_commas=commas)
        for c, unit in zip(columns, layout.units, strict=True)
    ]
    found = Table(columns).with_skipped(layout.timeless_rows, "first rows with no time", notes)
    return found.with_skipped(len(broken), f"rows of the wrong width, such as {example}", notes)


def _check_quotes(table: Any) -> None:
    for cells in table.columns:
        swallowed = cells.filter(matches(cells, r"\n.*\d.*\n.*\d.*\n"))
        if len(swallowed):
            raise ValueError(f"a quote is never closed, before {swallowed[0].as_py()[:60]!r}")


def _example(row: str, data: bytes, delimiter: str, width: int) -> str:
    place = data.find(b"\n" + row.encode())
    line = f"line {data.count(10, 0, place) + 2}, " if place >= 0 else ""
    is_split = delimiter == "," and row.count(",") >= width and re.search(r",-?\d+,\d+(,|$)", row)
    hint = ", which seems to have a decimal comma without quotes" if is_split else ""
    return f"{line}{row[:80]!r}{hint}"
