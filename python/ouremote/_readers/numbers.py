"""A column of text as numbers."""

from contextlib import suppress
from typing import Any, NamedTuple

import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers import text
from ouremote._readers.cells import DIGITS, GROUPING, MINUS, PLAIN_NUMBER, SPACES, SWITCHES, UNIT
from ouremote._readers.notes import Note
from ouremote._readers.table import Column
from ouremote._readers.text import as_floats, count, first_where, is_missing, matches


class Numbers(NamedTuple):
    values: Floats  # NaN where there is none
    units: Any = None  # each cell's own unit as an Arrow array, if cells have units


def read_numbers(column: Column, decimal: str | None, notes: list[Note]) -> Numbers:
    if column.kind == "date":
        raise InputError(f"column {column.name!r} holds dates, not numbers")
    if not column.is_text:
        return Numbers(as_floats(column.cells))
    if decimal != ",":
        with suppress(pa.ArrowInvalid):
            return Numbers(as_floats(column.cells))

    cells = pc.utf8_trim_whitespace(column.cells)
    if count(matches(cells, "[\uff10-\uff19]")):  # the wide digits of East Asian keyboards
        cells = pc.utf8_normalize(cells, "NFKC")
    states = text.states_in(cells) if column.kind == "text" else {}
    if states.keys() - SWITCHES:
        said = sorted(states.items(), key=lambda state: state[1])
        notes.append(Note(f"in {column.name!r}, " + " and ".join(f"{w!r} is {n}" for w, n in said)))
    elif count(text.is_switch(cells)):
        states = SWITCHES
        notes.append(Note(f"on and true in {column.name!r} are 1, and off and false are 0"))
    for word, number in states.items():
        cells = pc.if_else(pc.equal(pc.utf8_lower(cells), word), str(number), cells)
    digits, units = cells, None
    if count(matches(cells, r"\d\s*[^\d\s.,]+$|^'")):
        parts = pc.extract_regex(cells, rf"^'?(?P<digits>{DIGITS})[{SPACES}]?(?P<unit>{UNIT}|)$")
        digits, units = pc.struct_field(parts, "digits"), pc.struct_field(parts, "unit")
    digits = pc.replace_substring(digits, MINUS, "-")
    digits = pc.replace_substring_regex(digits, rf"[{GROUPING}](\d\d\d)", r"\1")
    if (decimal or _decimal_mark(digits, column)) == ",":
        notes.append(Note(f"column {column.name!r} has decimal commas"))
        digits = pc.replace_substring(_without_groups(digits, r"\."), ",", ".")
    else:
        digits = _without_groups(digits, ",")

    is_number = matches(digits, PLAIN_NUMBER)
    is_odd = pc.invert(pc.or_(is_number, is_missing(cells)))
    if odd := count(is_odd):
        example = first_where(cells, is_odd)
        if odd > max(2, count(is_number) / 5):
            raise InputError(
                f"column {column.name!r} has {odd:,} cells that are not numbers, such as {example}"
            )
        notes.append(Note(f"{odd:,} cells of {column.name!r} are not numbers, such as {example}"))
    return Numbers(as_floats(pc.if_else(is_number, digits, None)), units)


def _without_groups(digits: Any, mark: str) -> Any:
    is_grouped = matches(digits, rf"^[-+]?[1-9]\d{{0,2}}({mark}\d\d\d)+([^\d{mark}]|$)")
    return pc.if_else(is_grouped, pc.replace_substring_regex(digits, mark, ""), digits)


def _decimal_mark(digits: Any, column: Column) -> str:
    name = column.name
    if count(matches(digits, r"\.\d\d\d(,|\.\d\d\d)")):
        return ","
    has_comma = matches(digits, r"^[-+]?\d*,\d")
    if not count(has_comma) or count(matches(digits, r",\d\d\d[.,]")):
        return "."
    could_be_thousands = matches(digits, r"^[-+]?[1-9]\d{0,2},\d\d\d$")
    has_point = count(matches(digits, r"\.\d"))
    if count(could_be_thousands) < count(has_comma):
        if count(matches(digits, r"\.(\d\d?|\d{4,})$")):
            raise InputError(
                f"column {name!r} mixes decimal points with decimal commas, "
                f"such as {first_where(digits, has_comma)}"
            )
        return ","
    if has_point:
        return "."
    if column.prefers_commas:
        return ","
    raise InputError(
        f"the comma in {first_where(digits, has_comma)}, in column {name!r}, could mark decimals "
        "or thousands; settle it with --decimal , or --decimal . (decimal= in Python)"
    )
