"""Work on whole columns of text, which Arrow does in linear time."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import LARGEST, Floats
from ouremote._readers.cells import GROUPING, MINUS, MISSING, NOAA_MISSING, STATES, SWITCHES


def as_floats(cells: Any) -> Floats:
    values = np.asarray(cells.cast(pa.float64(), safe=False).to_numpy(), dtype=np.float64)
    if values.min(initial=0) >= -LARGEST and values.max(initial=0) <= LARGEST:
        return values if values.flags.writeable else values.copy()
    return np.where(np.abs(values) <= LARGEST, values, np.nan)


def plain_numbers(cells: Any) -> Floats:
    """NaN for a cell that would need a unit or an option."""
    if pa.types.is_string(cells.type):
        text = pc.replace_substring_regex(cells, f"[\\s{GROUPING}]", "")
        text = pc.replace_substring(pc.replace_substring(text, ",", "."), MINUS, "-")
        cells = pc.if_else(matches(text, r"^-?\d+(\.\d*)?([eE][-+]?\d+)?$"), text, None)
    return as_floats(cells.cast(pa.int64()) if pa.types.is_temporal(cells.type) else cells)


def spread(cells: Any) -> list[str]:
    """Up to 400 cells from all along the column."""
    rows = np.linspace(0, len(cells) - 1, min(len(cells), 400)).astype(int)
    return [cell or "" for cell in cells.take(rows).to_pylist()]


def first_where(cells: Any, mask: Any) -> str:
    return repr(cells.filter(mask)[0].as_py()[:60])


def matches(cells: Any, pattern: str) -> Any:
    return pc.fill_null(pc.match_substring_regex(cells, pattern), False)


def rows_with(cells: Any, word: str) -> Any:
    return np.asarray(pc.fill_null(pc.equal(cells, word), False))


def count(mask: Any) -> int:
    return int(pc.sum(mask).as_py() or 0)


def is_missing(cells: Any) -> Any:
    cells = pc.fill_null(cells, "")
    is_word = pc.is_in(pc.utf8_lower(cells), pa.array(sorted(MISSING)))
    return pc.or_(is_word, pc.equal(cells, NOAA_MISSING))


def is_switch(cells: Any) -> Any:
    return matches(cells, rf"(?i)^\s*({'|'.join(SWITCHES)})\s*$")


def states_in(cells: Any) -> dict[str, int]:
    """0 or 1 for each word in small letters: any two, or the known ones if few rows have others."""
    tally = pc.value_counts(pc.utf8_lower(pc.utf8_trim_whitespace(cells)))
    tally = tally.filter(pc.invert(is_missing(tally.field("values"))))
    words, rows = tally.field("values"), tally.field("counts")
    if len(words) == 2 == count(matches(words, r"^[\pL\pM _-]{1,24}$")):
        off, on = sorted(words.to_pylist(), key=lambda word: (STATES.get(word, 0.5), word))
        return {off: 0, on: 1}
    is_known = pc.is_in(words, pa.array(list(STATES)))
    known = {word: STATES[word] for word in words.filter(is_known).to_pylist()}
    is_most = count(rows.filter(is_known)) > 0.9 * count(rows)
    # A short word that never changes, such as NO, may be a code for anything.
    return known if is_most and (len(set(known.values())) == 2 or max(map(len, known)) > 3) else {}


def with_content(lines: Any) -> int:
    """The number of lines that are neither blank nor a comment."""
    return count(matches(lines, "^[^#]"))


def lines_of(data: bytes) -> Any:
    """The lines, without the colours of a terminal."""
    lines = pc.split_pattern(pa.array([data]).cast(pa.string()), "\n").flatten()
    if b"\x1b" in data or b"\\033" in data:
        lines = pc.replace_substring_regex(lines, r"(\x1b|\\033)\[[\d;]*m", "")
    if not data.isascii():
        lines = pc.replace_substring(lines, "\N{NO-BREAK SPACE}", " ")
    return pc.utf8_trim_whitespace(lines)


def most_lines_match(head: bytes, pattern: str) -> bool:
    """Whether most lines with a digit do. The first quarter may be a title or a device's boot."""
    lines = lines_of(head)
    lines = lines.filter(pc.and_not(matches(lines, r"\d"), matches(lines, "^#")))
    lines = lines[len(lines) // 4 :]
    return count(matches(lines, pattern)) > len(lines) / 2


def groups(cells: Any, pattern: str) -> Any:
    """A table of the named groups, with a row for each cell that matches."""
    return pa.Table.from_struct_array(pc.extract_regex(cells, pattern).drop_null())


def pieces(cells: Any, mark: str) -> tuple[Any, Any]:
    """The pieces between the marks, and the row that each came from."""
    lists = pc.split_pattern(cells, mark)
    if isinstance(lists, pa.ChunkedArray):
        lists = lists.combine_chunks()
    return pc.list_flatten(lists), pc.list_parent_indices(lists)
