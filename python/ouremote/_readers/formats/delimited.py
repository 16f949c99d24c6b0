"""CSV and its kin: any text in rows and columns."""

import re
from dataclasses import replace
from typing import Any

import pyarrow as pa
import pyarrow.csv

from ouremote._base.errors import InputError
from ouremote._readers.header import Header, find_header
from ouremote._readers.layout import SPACE, Layout
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, from_arrow
from ouremote._readers.text import matches

_QUOTED = re.compile(rb'(?<![^,;\t\n])"[^"\n]*(\n[^"\n]{0,99}){0,2}"(?=[,;\t\n])')
_DECIMAL_COMMA = re.compile(r"[-+]?(0,\d+|\d+,(\d\d?|\d{4,}))")


def read(data: bytes, layout: Layout, notes: list[Note]) -> tuple[Table, Layout]:
    # A spreadsheet wraps long names, within their quotes.
    above = len(data) - len(data := data.lstrip(b"\n"))
    head = _QUOTED.sub(lambda cell: cell[0].replace(b"\n", b" "), data[:20_000])
    data = data if data.startswith(head) else head + data[20_000:]
    lines = [line.decode(errors="replace") for line in data[:2_000_000].split(b"\n", 600)]
    if len(lines) > 600 or (len(data) > 2_000_000 and len(lines) > 1):
        lines.pop()
    header = find_header([""] * above + lines, layout)
    body = data.split(b"\n", header.first_row - above)[-1]
    # A logger writes its header again after a restart.
    for line in lines[max(header.first_line - 1 - above, 0) : header.first_row - above]:
        if line.strip() and any(header.names) and not header.timeless_rows:
            body = re.sub(
                rb"\n(?:\xef\xbb\xbf)?%b(?=\n|\Z)" % re.escape(line.encode()), b"\n", body
            )
    layout = replace(
        layout, delimiter=header.delimiter, first_line=layout.first_line or header.first_line
    )
    table = _rows(body, header, notes)
    return table.with_skipped(header.timeless_rows, "first rows with no time", notes), layout


def _rows(text: bytes, header: Header, notes: list[Note]) -> Table:
    body = text
    if header.delimiter == SPACE:
        body = re.sub(rb"(?m)^ | $", b"", re.sub(rb"[ \t]+", b" ", text))
    has_quotes = b'"' in body
    broken: list[str] = []

    def skip(row: Any) -> str:
        if row.text.strip(" \t" + header.delimiter) and not row.text.lstrip().startswith("#"):
            broken.append(row.text)
        return "error" if len(broken) > 100_000 else "skip"

    keys = [str(i) for i in range(len(header.names))]
    try:
        table = pyarrow.csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            pyarrow.csv.ReadOptions(column_names=keys, use_threads=False),
            pyarrow.csv.ParseOptions(
                delimiter=header.delimiter, invalid_row_handler=skip, newlines_in_values=has_quotes
            ),
            pyarrow.csv.ConvertOptions(column_types=dict.fromkeys(keys, pa.string())),
        )
    except pa.ArrowException as error:
        raise InputError(f"its rows do not form a table ({str(error)[:200]})") from None
    line, example = _example(broken[0], body, header) if broken else (0, "")
    if len(broken) > max(2, table.num_rows / 10):
        raise InputError(
            f"{len(broken):,} of its rows do not have {len(keys)} cells, such as {example}; if the "
            f"table ends before that, give --last-line {line - 1} (last_line= in Python), and "
            "otherwise check --first-line and --delimiter"
        )
    if has_quotes:
        _check_quotes(table)
    columns = from_arrow(table.rename_columns(header.names)).columns
    commas = header.delimiter == ";" or any(
        _DECIMAL_COMMA.fullmatch(cell) for column in columns for cell in column.sample
    )
    columns = [
        replace(c, unit=unit, prefers_commas=commas)
        for c, unit in zip(columns, header.units, strict=True)
    ]
    return Table(columns).with_skipped(
        len(broken), f"rows of the wrong width, such as {example}", notes
    )


def _check_quotes(table: Any) -> None:
    for cells in table.columns:
        swallowed = cells.filter(matches(cells, r"\n.*\d.*\n.*\d.*\n"))
        if len(swallowed):
            raise InputError(f"a quote is never closed, before {swallowed[0].as_py()[:60]!r}")


def _example(row: str, body: bytes, header: Header) -> tuple[int, str]:
    """The number of the row's line, and its description."""
    place = (b"\n" + body + b"\n").find(b"\n" + row.encode() + b"\n")
    line = header.first_row + body.count(10, 0, max(place, 0)) + 1
    has_more = header.delimiter == "," and row.count(",") >= len(header.names)
    is_split = has_more and re.search(r",-?\d+,\d+(,|$)", row)
    hint = ", which seems to have a decimal comma without quotes" if is_split else ""
    return line, f"line {line}, {row[:80]!r}{hint}"
