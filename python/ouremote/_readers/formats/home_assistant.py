"""Home Assistant: its recorder's SQLite file, and its history as CSV."""

import shutil
import sqlite3
import tempfile
from contextlib import closing
from pathlib import Path

import numpy as np
import pyarrow as pa

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers.formats import delimited
from ouremote._readers.layout import Layout
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, long_table

_HEADER = b"entity_id,state,last_changed,"
_TABLES = "SELECT name FROM sqlite_master WHERE type = 'table'"
_UNIT = """(SELECT json_extract(shared_attrs, '$.unit_of_measurement') FROM state_attributes
    WHERE attributes_id = states.attributes_id AND json_valid(shared_attrs))"""
_STATES = """SELECT CAST(last_updated_ts AS REAL), CAST(state AS TEXT), CAST({unit} AS TEXT),
    CAST(states_meta.entity_id AS TEXT)
    FROM states JOIN states_meta USING (metadata_id) ORDER BY last_updated_ts"""


def owns(head: bytes) -> bool:
    return head.startswith(_HEADER)


def read(data: bytes, notes: list[Note]) -> Table:
    """With a thermostat among them, only that one's rows have its further cells."""
    header, *lines = data.split(b"\n")
    filling = b"," * (header.count(b",") - 2)
    padded = [line + filling if line.count(b",") == 2 else line for line in lines]
    table, _ = delimited.read(b"\n".join([header, *padded]), Layout(delimiter=","), notes)
    extras = [c.name for c in table.columns[3:] if "unit" not in c.name and c.kind != "date"]
    return table.with_roles(dict.fromkeys(extras, "extra"))


def is_database(data: bytes) -> bool:
    return data.startswith(b"SQLite format 3\0")


def read_database(data: bytes, source: object, notes: list[Note]) -> Table:
    """SQLite gets a copy, as it may write beside a file that it only reads."""
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, "copy.db")
        copy.write_bytes(data)
        if (latest := Path(f"{source}-wal").expanduser()).is_file():
            shutil.copy(latest, f"{copy}-wal")
        try:
            with closing(sqlite3.connect(copy)) as database:
                tables = {name for (name,) in database.execute(_TABLES)}
                if not {"states", "states_meta"} <= tables:
                    raise InputError(
                        "it is an SQLite file, but not that of Home Assistant "
                        "2023.4 or later; export its table as CSV"
                    )
                unit = _UNIT if "state_attributes" in tables else "NULL"
                rows = database.execute(_STATES.format(unit=unit)).fetchall()
        except sqlite3.Error as error:
            raise InputError(f"its SQLite data cannot be read ({error})") from None
    if not rows:
        raise InputError("this recorder's file has no states")
    if "statistics" in tables:
        notes.append(
            Note("these are the raw states; older hourly means are in the export of the history")
        )
    times, *texts = zip(*rows, strict=True)
    states, units, entities = (pa.array(cells, pa.string()) for cells in texts)
    return long_table(pa.array(times, pa.float64()), states, units, entity_id=entities)


def hourly_means(times: Floats) -> list[Note]:
    """The history goes back further than the raw states, with means that are on the hour."""
    is_raw = (times % 1800 != 0) | (np.diff(times, prepend=times[:1] - 3600) % 3600 != 0)
    count = int(np.argmax(is_raw))
    note = f"the first {count:,} rows seem to be hourly means, which vary less than raw states"
    return [Note(note)] if count >= 3 else []
