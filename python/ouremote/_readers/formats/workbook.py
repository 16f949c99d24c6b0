"""Excel and OpenDocument workbooks."""

import io
from datetime import date, datetime, time
from typing import Any

from ouremote._base.errors import InputError
from ouremote._readers.choice import plain
from ouremote._readers.notes import Note
from ouremote._readers.source import open_zip

_DAY_ZERO = datetime(1899, 12, 31)


def owns(head: bytes) -> bool:
    return head.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0"))


def as_text(data: bytes, wanted: str | None, notes: list[Note]) -> tuple[str, bytes]:
    """The sheet's name, and its rows as lines with tabs."""
    sheets, starts = _sheets(data)
    longest = max(map(len, sheets.values()), default=0)
    if wanted is None:
        chosen = [name for name, rows in sheets.items() if len(rows) > min(10, longest - 1)]
    else:
        chosen = [name for name in sheets if plain(name) == plain(wanted)]
    if len(chosen) != 1:
        raise InputError(f"choose one of its sheets {list(sheets)} with --sheet (sheet= in Python)")
    notes.append(Note(f"read the sheet {chosen[0]!r}"))
    rows = ("\t".join(map(_cell_text, row)) for row in sheets[chosen[0]])
    return chosen[0], b"\n" * starts[chosen[0]] + "\n".join(rows).encode()


def _sheets(data: bytes) -> tuple[dict[str, list[list[Any]]], dict[str, int]]:
    """The rows of each sheet, and the number of empty rows above them."""
    from python_calamine import CalamineError, CalamineWorkbook

    if data.startswith(b"PK"):
        open_zip(data)
    try:
        book = CalamineWorkbook.from_filelike(io.BytesIO(data))
        sheets = [*map(book.get_sheet_by_name, book.sheet_names)]
        starts = {sheet.name: (sheet.start or (0, 0))[0] for sheet in sheets}
        return {sheet.name: sheet.to_python() for sheet in sheets}, starts
    except (CalamineError, OSError) as error:
        raise InputError(f"it is not a readable Excel workbook ({error})") from None


def _cell_text(cell: object) -> str:
    # A duration of a day or more, in a cell that is formatted as a time, is a date of early 1900.
    if isinstance(cell, date) and cell < type(cell)(1900, 3, 1):
        cell = (cell if isinstance(cell, datetime) else datetime.combine(cell, time())) - _DAY_ZERO
    return " ".join(str(cell).replace('"', "'").split())
