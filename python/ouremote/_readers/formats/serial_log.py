"""A device's own print-out, as the Arduino serial monitor and plotter show it."""

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.errors import InputError
from ouremote._readers.cells import KNOWN_UNIT, STAMP
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, long_table
from ouremote._readers.text import (
    count,
    groups,
    lines_of,
    matches,
    most_lines_match,
    pieces,
    with_content,
)

_PREFIX = rf"^(?:\[?(?P<time>{STAMP})\]?(?:\s*-?>)?\s*)?"
_NUMBER = r"(?:[-+]?\.?\d(?:[\d.,]*\d)?(?:[eE][-+]?\d+)?|(?i:nan|inf|ovf))"
_END = r"(?:[\s,;|]|\.?$)"
# A number may come again in another unit, as in 21.5°C 70.7°F. A unit that is not known is taken
# for the start of the next name, unless it touches the number.
_READING = (
    r"(\pL[\pL\d_ ./()%°\[\]-]{0,40}?)\s*[:=]\s*"
    rf"({_NUMBER})(?:( ?{KNOWN_UNIT}|[\pL%°][\pL%°/²³]*)?{_END})"
    rf"(?:\s*{_NUMBER} ?{KNOWN_UNIT}{_END})*"
)
_DATE_IN_WORDS = r"(?m)^\pL+ .*\b\d\d?:\d\d[^.\d]"


def owns(head: bytes) -> bool:
    if b"> " in head and most_lines_match(head, rf"^(?:{STAMP}) *-?> "):
        return True
    patterns = (_PREFIX + r"[^\d\s,;][^,;]*[:=]", _PREFIX + _READING)  # the first is quicker
    is_labelled = all(most_lines_match(head, pattern) for pattern in patterns)
    return is_labelled and not most_lines_match(head, _DATE_IN_WORDS)


def read(data: bytes, notes: list[Note]) -> Table:
    whole = lines_of(data)
    table, used = _readings(groups(whole, _PREFIX + "(?P<text>.*)$"))
    return table.with_skipped(max(with_content(whole) - used, 0), "lines with no reading", notes)


def _readings(lines: Any) -> tuple[Table, int]:
    """With the number of lines that gave any."""
    is_bare = matches(lines["text"], rf"^(?:{_NUMBER}(?: ?{KNOWN_UNIT})?[\s,;]*)+$")
    marked = pc.replace_substring_regex(lines["text"], _READING, "\x01\\1\x02\\2\x02\\3\x02")
    if count(is_bare) > count(matches(marked, "\x01")):
        return _numbered(lines.filter(is_bare))
    readings, rows = pieces(marked, "\x01")
    pattern = "^(?P<name>[^\x02]*)\x02(?P<value>[^\x02]*)\x02 ?(?P<unit>[^\x02]*)\x02"
    rows = rows.filter(matches(readings, pattern))
    found = groups(readings, pattern).append_column("line", rows)
    # What a device says only once is no reading, but part of its greeting.
    tally = pc.value_counts(found["name"])
    repeated = tally.field("values").filter(pc.greater(tally.field("counts"), 1))
    found = found.filter(pc.is_in(found["name"], repeated))
    if len(found) == 0:
        raise InputError("this log has no repeated readings such as name: 21.5")
    values = pc.replace_substring(found["value"], "ovf", "nan")
    times, used = lines["time"].take(found["line"]), len(pc.unique(found["line"]))
    return long_table(times, values, found["unit"], label=found["name"]), used


def _numbered(lines: Any) -> tuple[Table, int]:
    """Numbers with no names are called as the plotter calls them."""
    text = pc.replace_substring_regex(lines["text"], r" ([^\d\s.+-])", r"\1")
    text = pc.replace_substring_regex(pc.utf8_rtrim(text, ",; "), r"[\s,;]+", ",")
    values, rows = pieces(text, ",")
    owners = rows.to_numpy()
    widths = np.bincount(owners)
    places = np.arange(owners.size) - np.searchsorted(owners, owners) + 1
    # A monitor may open in mid-line.
    is_whole = pa.array(widths[owners] == np.bincount(widths).argmax())
    names = pc.binary_join_element_wise("value", pa.array(places).cast(pa.string()), " ")
    times, values, names = (c.filter(is_whole) for c in (lines["time"].take(rows), values, names))
    return long_table(times, values, label=names), int(np.bincount(widths).max())
