"""ESPHome's log, in which each sensor reports its states."""

import re

import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.errors import InputError
from ouremote._readers.cells import STAMP
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, long_table
from ouremote._readers.text import groups, lines_of, with_content

_STATE = (
    rf"(?i)^(?:\[?(?P<time>{STAMP})\]?)?[^']*\[(?P<level>[DVS])\]\[sensor(?::\d+)?\][^' ]* *"
    r"'(?P<name>.*)'(?:: Sending state| >>) +(?P<value>\S+)(?P<rest>.*)$"
)


def owns(head: bytes) -> bool:
    return bool(re.search(rb"\[[CDEISVW]\]\[[\w.]+(:\d+)?\]", head))


def read(data: bytes, notes: list[Note]) -> Table:
    lines = lines_of(data)
    states = groups(lines, _STATE)
    if len(states) == 0:
        raise InputError(
            "this ESPHome log has no sensor's state; set the logger's level to VERBOSE"
        )
    # The client prints a state again that the device has logged.
    is_echo = pc.equal(states["level"], "S")
    logged = pa.array(pc.unique(states["name"].filter(pc.invert(is_echo))))
    states = states.filter(pc.invert(pc.and_(is_echo, pc.is_in(states["name"], logged))))
    units = pc.replace_substring_regex(states["rest"], r"(?i)with -?\d+ decimals.*", "")
    units, skipped = pc.utf8_trim_whitespace(units), with_content(lines) - len(states)
    table = long_table(states["time"], states["value"], units, sensor=states["name"])
    return table.with_skipped(skipped, "lines that give no new state", notes)
