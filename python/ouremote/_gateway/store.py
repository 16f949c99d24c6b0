"""A gateway's state in SQLite: its devices, and the lines that a database has yet to take."""

import json
import os
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import NamedTuple

from ouremote._base.files import check_format
from ouremote._gateway.devices import Devices

_FORMAT, _APPLICATION = 1, 0x6F755265
_MOST_ON_DISK, _MOST_IN_MEMORY = 2**32, 2**26  # bytes of lines
_TABLES = f"""
    BEGIN;
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE devices (key TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE backlog (
        id INTEGER PRIMARY KEY AUTOINCREMENT, count INTEGER NOT NULL, lines BLOB NOT NULL);
    PRAGMA application_id = {_APPLICATION};
    PRAGMA user_version = {_FORMAT};
    COMMIT;
"""
_as_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode


class Batch(NamedTuple):
    last_id: int
    lines: bytes


class Store:
    """Nothing counts until `commit`. With no folder it is in memory, and keeps only the lines."""

    def __init__(self, database: sqlite3.Connection, is_kept: bool) -> None:
        self._database, self.is_kept = database, is_kept
        self._most_bytes = _MOST_ON_DISK if is_kept else _MOST_IN_MEMORY
        self.waiting, self._bytes = self._size_until(2**62)  # lines, and their bytes
        # It names this state at the broker, and in Home Assistant.
        self.identity = self.fact("identity")
        if not self.identity:
            self.identity = os.urandom(7).hex()
            self.set_fact("identity", self.identity)

    def fact(self, name: str) -> str:
        found = self._database.execute("SELECT value FROM facts WHERE name = ?", (name,))
        return "".join(value for (value,) in found)

    def set_fact(self, name: str, value: str) -> None:
        self._database.execute("REPLACE INTO facts VALUES (?, ?)", (name, value))
        self._database.commit()

    def restore(self, devices: Devices) -> None:
        saved = self._database.execute("SELECT key, state FROM devices")
        try:
            devices.restore((key, json.loads(state)) for key, state in saved)
        except (LookupError, TypeError, ValueError):
            raise sqlite3.DatabaseError("a device's state is damaged") from None

    def commit(self, devices: Devices) -> None:
        if self.is_kept and devices.changed:
            known = devices.by_key
            states = [(k, _as_json(known[k].as_list())) for k in devices.changed if k in known]
            self._database.executemany("REPLACE INTO devices VALUES (?, ?)", states)
            gone = [(key,) for key in devices.changed if key not in known]
            self._database.executemany("DELETE FROM devices WHERE key = ?", gone)
        devices.changed.clear()
        self._database.commit()

    def append(self, count: int, lines: bytes) -> int:
        """Gives the number of old lines that had to make room."""
        self._database.execute("INSERT INTO backlog VALUES (NULL, ?, ?)", (count, lines))
        self.waiting, self._bytes, dropped = self.waiting + count, self._bytes + len(lines), 0
        while self._bytes > self._most_bytes:
            [(oldest,)] = self._database.execute("SELECT min(id) FROM backlog")
            dropped += self._delete_until(oldest)
        return dropped

    def oldest(self, most_lines: int) -> Batch:
        last_id, total, parts = 0, 0, list[bytes]()
        with closing(self._database.execute("SELECT * FROM backlog ORDER BY id")) as found:
            for number, count, lines in found:
                if parts and total + count > most_lines:
                    break
                last_id, total = number, total + count
                parts.append(lines)
        return Batch(last_id, b"".join(parts))

    def remove(self, batch: Batch) -> None:
        self._delete_until(batch.last_id)
        self._database.commit()

    def roll_back(self) -> None:
        self._database.rollback()
        self.waiting, self._bytes = self._size_until(2**62)

    def _size_until(self, last_id: int) -> tuple[int, int]:
        query = "SELECT total(count), total(length(lines)) FROM backlog WHERE id <= ?"
        [(count, size)] = self._database.execute(query, (last_id,))
        return int(count), int(size)

    def _delete_until(self, last_id: int) -> int:
        count, size = self._size_until(last_id)
        self._database.execute("DELETE FROM backlog WHERE id <= ?", (last_id,))
        self.waiting, self._bytes = self.waiting - count, self._bytes - size
        return count


@contextmanager
def opened(folder: Path | None) -> Iterator[Store]:
    path = folder and folder.expanduser() / "state.sqlite"
    if path:
        if path.parent.exists() and not path.parent.is_dir():
            raise ValueError(f"--state must be a folder, but {folder} is a file")
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        # A process that was just killed may hold its lock for a moment.
        with closing(sqlite3.connect(path or ":memory:", timeout=1)) as database:
            _prepare(database, path)
            yield Store(database, path is not None)
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise ValueError(f"another receive is using --state {folder}") from None
        raise ValueError(f"the state in {path} cannot be used: {error}") from None


def _prepare(database: sqlite3.Connection, path: Path | None) -> None:
    database.executescript("PRAGMA locking_mode = EXCLUSIVE; BEGIN EXCLUSIVE; COMMIT")
    [(application,)] = database.execute("PRAGMA application_id")
    [(tables,)] = database.execute("SELECT count(*) FROM sqlite_master")
    if tables and application != _APPLICATION:
        raise sqlite3.DatabaseError("it is another program's database")
    [(found,)] = database.execute("PRAGMA user_version")
    check_format(found, _FORMAT, path)
    database.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL")
    if not tables:
        database.executescript(_TABLES)
