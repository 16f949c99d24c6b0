"""Undoes habits that any format may have: JSON in cells, dots in times, and rows of totals."""

import json
import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import pyarrow.compute as pc

from ouremote._readers.cells import SUMMARY
from ouremote._readers.formats.json_records import from_records
from ouremote._readers.notes import Note
from ouremote._readers.table import Table

_DOTTED_TIME = re.compile(r"([01]?\d|2[0-4])\.[0-5]\d(\.[0-5]\d([.,]\d+)?)?")
_NO_DATE = re.compile(r"(00?\.\d+|\d+\.(00|1[3-9]|[2-5]\d))\.")
_TIME_OF_DAY = re.compile(r"(?i)(time|(uhr)?zeit|heure|h?ora|aika|klo|tid|tijd)\b")
_PYTHON_WORDS = {"'": '"', "True": "true", "False": "false", "None": "null", "nan": "null"}


def mended(table: Table, notes: list[Note]) -> Table:
    table = _without_totals(table, notes)
    columns, inner = [], []
    for before, column in zip([None, *table.columns], table.columns, strict=False):
        cells = [cell.strip() for cell in column.sample if cell.strip()] if column.is_text else []
        is_time = before and _TIME_OF_DAY.match(column.name) and before.kind == "date"
        is_dotted = cells and all(map(_DOTTED_TIME.fullmatch, cells))
        if is_dotted and (is_time or any(map(_NO_DATE.match, cells))):
            colons = pc.replace_substring(column.cells, ".", ":", max_replacements=2)
            column = replace(column, cells=colons)
        elif sum(cell.startswith("{") and bool(_object(cell)) for cell in cells) > len(cells) / 2:
            records = [{column.name: _object(cell)} for cell in column.cells.to_pylist()]
            if empty := sum(not record[column.name] for record in records):
                notes.append(Note(f"cells of {column.name!r} that hold no JSON object: {empty:,}"))
            inner += from_records(records).columns
            column = replace(column, role="bookkeeping")
        columns.append(column)
    return replace(table, columns=columns + inner)


def _object(cell: str | None) -> dict[str, Any]:
    if cell and '"' not in cell:  # as pandas writes a dict
        cell = re.sub("'|(?<=: )(True|False|None|nan)", lambda word: _PYTHON_WORDS[word[0]], cell)
    with suppress(ValueError, RecursionError):
        return found if isinstance(found := json.loads(cell or ""), dict) else {}
    return {}


def _without_totals(table: Table, notes: list[Note]) -> Table:
    if not table.columns or not (first := table.columns[0]).is_text:
        return table
    last = [(cell or "").strip() for cell in first.cells[-12:].to_pylist()]
    totals = [cell for cell in last if re.match(SUMMARY, cell)]
    are_last = 0 < len(totals) < len(last) and totals == last[-len(totals) :]
    if not are_last or len(set(totals)) < len(totals):
        return table
    columns = [replace(column, cells=column.cells[: -len(totals)]) for column in table.columns]
    return replace(table, columns=columns).with_skipped(len(totals), "last rows of totals", notes)
