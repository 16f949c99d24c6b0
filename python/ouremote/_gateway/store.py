"""A gateway's state: its devices, the uplinks that are not stored yet, and what it has lost."""

import json
import os
import sqlite3
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from pathlib import Path

from ouremote._base.errors import InputError
from ouremote._gateway import state_file
from ouremote._gateway.aside import Aside
from ouremote._gateway.backlog import Backlog, Batch
from ouremote._gateway.devices import Devices
from ouremote._gateway.heard import Heard

_MOST_ON_DISK, _MOST_IN_MEMORY = 2**32, 2**26  # bytes of the backlog
_HEARD_ON_DISK, _HEARD_IN_MEMORY = 2_000_000, 500_000  # uplinks
_as_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Store:
    """Nothing counts until `commit`. One that is not kept is in memory, and saves no devices."""

    def __init__(self, database: sqlite3.Connection, is_kept: bool) -> None:
        self.database, self.is_kept = database, is_kept
        self.totals, self._saved_totals = Counter[str](), Counter[str]()
        self.backlog = Backlog(database, self.totals, _MOST_ON_DISK if is_kept else _MOST_IN_MEMORY)
        self.aside = Aside(database, self.totals, is_kept)
        self.heard = Heard(database, _HEARD_ON_DISK if is_kept else _HEARD_IN_MEMORY)
        self.is_stuck = False  # the disk is too full even to delete from the backlog
        self._load_totals()

    def identity(self) -> str:
        """It names this state at the broker, and in Home Assistant."""
        self.set_fact("identity", self.fact("identity") or os.urandom(7).hex())
        return self.fact("identity")

    def fact(self, name: str) -> str:
        found = self.database.execute("SELECT value FROM facts WHERE name = ?", (name,))
        return "".join(value for (value,) in found)

    def set_fact(self, name: str, value: str) -> None:
        if self.fact(name) != value:
            self.database.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))
            self.commit()

    def restore(self, devices: Devices) -> None:
        saved = self.database.execute("SELECT key, state FROM devices").fetchall()
        try:
            devices.restore((key, json.loads(state)) for key, state in saved)
        except (LookupError, TypeError, ValueError):
            raise sqlite3.DatabaseError("a device's state is damaged") from None

    def save(self, devices: Devices) -> None:
        if self.is_kept and devices.changed:
            known = devices.by_key
            states = [(k, _as_json(known[k].as_list())) for k in devices.changed if k in known]
            self.database.executemany("REPLACE INTO devices VALUES (?, ?)", states)
            gone = [(key,) for key in devices.changed if key not in known]
            self.database.executemany("DELETE FROM devices WHERE key = ?", gone)
        devices.changed.clear()
        self.heard.save()
        self.commit()

    def commit(self) -> None:
        if self.totals != self._saved_totals or self.is_stuck:
            self.backlog.delete_removed()
            totals = _as_json(self.totals)
            self.database.execute("REPLACE INTO facts VALUES ('totals', ?)", (totals,))
        self.database.commit()
        self._saved_totals, self.is_stuck = self.totals.copy(), False

    def remove(self, batch: Batch) -> int:
        """Takes a batch that is done with off the backlog, and returns its number of rows.

        It works on a full disk too, so that the backlog can always be delivered.
        """
        if self.database.in_transaction:
            rows = self.backlog.remove(batch)
            self.commit()
            return rows
        rows, self.is_stuck = self.backlog.remove(batch), True
        with _unless_disk_is_full(self.database):
            self.commit()
        return rows

    def roll_back(self) -> None:
        self.database.rollback()
        self.backlog.roll_back()
        self.heard.roll_back()
        self._load_totals()

    def _load_totals(self) -> None:
        self.totals.clear()
        if saved := self.fact("totals"):
            self.totals.update(json.loads(saved))
        else:
            rows, size = self.backlog.size_until(2**62)
            self.totals.update(waiting_rows=rows, waiting_bytes=size)
        self._saved_totals, self.is_stuck = self.totals.copy(), False


@contextmanager
def _unless_disk_is_full(database: sqlite3.Connection) -> Iterator[None]:
    try:
        yield
    except sqlite3.OperationalError as error:
        if not state_file.is_write_error(error):
            raise
        database.rollback()


@contextmanager
def opened(folder: Path | None) -> Iterator[Store]:
    """The store of the one `receive` that may use this folder."""
    if folder:
        if folder.expanduser().exists() and not folder.expanduser().is_dir():
            raise InputError(f"--state must be a folder, but {folder} is a file")
        folder.expanduser().mkdir(parents=True, exist_ok=True)
    with state_file.connected(folder) as database, ExitStack() as stack:
        if folder:
            stack.enter_context(state_file.locked(folder))
        if state_file.format_of(database) == 0:
            state_file.make_writable(database)
        # On a full disk, an older format is first delivered as it is.
        with _unless_disk_is_full(database):
            state_file.make_writable(database)
        yield Store(database, folder is not None)
