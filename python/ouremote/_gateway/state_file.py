"""Opens the SQLite file of a state folder, and brings it up to the newest format."""

import json
import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from ouremote._base.errors import InputError
from ouremote._base.files import check_format

_FORMAT, _APPLICATION = 2, 0x6F755265
_PATIENCE = 30  # seconds that one process waits for another's transaction
_TO_FORMAT_1 = f"""
    CREATE TABLE facts (name TEXT PRIMARY KEY, value TEXT NOT NULL);
    CREATE TABLE devices (key TEXT PRIMARY KEY, state TEXT NOT NULL) WITHOUT ROWID;
    CREATE TABLE backlog (
        id INTEGER PRIMARY KEY AUTOINCREMENT, count INTEGER NOT NULL, lines BLOB NOT NULL);
    PRAGMA application_id = {_APPLICATION};
"""
_TO_FORMAT_2 = """
    ALTER TABLE backlog ADD COLUMN uplink BLOB NOT NULL DEFAULT x'';
    CREATE TABLE aside (
        id INTEGER PRIMARY KEY, reason TEXT NOT NULL, key TEXT, port INTEGER, t REAL, date REAL,
        count INTEGER NOT NULL, lines BLOB NOT NULL, uplink BLOB NOT NULL);
    CREATE INDEX aside_by_device ON aside (key, port, reason, count);
    CREATE TABLE inbox (id INTEGER PRIMARY KEY, date REAL NOT NULL, uplink BLOB NOT NULL);
    CREATE TABLE heard (slot INTEGER, checksum INTEGER, PRIMARY KEY (slot, checksum)) WITHOUT ROWID;
    CREATE TABLE forgotten (until REAL NOT NULL);
    PRAGMA user_version = 2;
"""


@contextmanager
def connected(folder: Path | None) -> Iterator[sqlite3.Connection]:
    """With no folder, the database is in memory. SQLite's errors become ValueError."""
    path = folder and folder.expanduser() / "state.sqlite"
    try:
        with closing(sqlite3.connect(path or ":memory:", timeout=1)) as database:
            _check(database, path)
            # Zeroing deleted pages would need room on a disk that the backlog has filled.
            database.executescript(
                f"PRAGMA busy_timeout = {1000 * _PATIENCE}; PRAGMA secure_delete = OFF;"
                "PRAGMA synchronous = FULL; PRAGMA cache_size = -16000"
            )
            yield database
    except sqlite3.Error as error:
        if "locked" in str(error):
            raise InputError(f"another receive is using --state {folder}") from None
        advice = ""
        if is_write_error(error):
            advice = "; it is intact, and each start hands its rows to --influx to make room"
        raise InputError(f"the state in {path} cannot be used: {error}{advice}") from None


def existing(folder: Path) -> Path:
    if not (folder.expanduser() / "state.sqlite").is_file():
        raise InputError(f"--state {folder} holds no state; `ouremote receive --state` makes one")
    return folder


def is_write_error(error: sqlite3.Error) -> bool:
    return "is full" in str(error) or "I/O error" in str(error)


def is_current(database: sqlite3.Connection) -> bool:
    return format_of(database) == _FORMAT


def make_writable(database: sqlite3.Connection) -> None:
    # With a journal in place of a write-ahead log, the one file is complete after each commit.
    database.execute("PRAGMA journal_mode = PERSIST").fetchall()
    if is_current(database):
        return
    is_new = format_of(database) == 0
    # Format 1 kept no checksums, so its uplinks count as forgotten.
    until = 0.0 if is_new else _latest_frame(database)
    steps = (_TO_FORMAT_1 if is_new else "") + _TO_FORMAT_2
    database.executescript(f"BEGIN; {steps} INSERT INTO forgotten VALUES ({until!r}); COMMIT")


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Holds the lock of the one `receive`. One that was just killed may hold it for a moment."""
    with closing(sqlite3.connect(folder.expanduser() / "lock", timeout=1)) as lock:
        lock.executescript("PRAGMA journal_mode = OFF; BEGIN EXCLUSIVE")
        yield


def is_locked(folder: Path) -> bool:
    """It only reads, so that `status` leaves no file that the service could not write."""
    if not (path := folder.expanduser() / "lock").exists():
        return False
    with closing(sqlite3.connect(path, timeout=0)) as lock:
        try:
            lock.execute("PRAGMA user_version")
        except sqlite3.OperationalError as error:
            return "locked" in str(error)
    return False


def format_of(database: sqlite3.Connection) -> int:
    [(found,)] = database.execute("PRAGMA user_version")
    return int(found)


def _check(database: sqlite3.Connection, path: Path | None) -> None:
    [(application,)] = database.execute("PRAGMA application_id")
    [(tables,)] = database.execute("SELECT count(*) FROM sqlite_master")
    [(journal,)] = database.execute("PRAGMA journal_mode")
    if tables and application != _APPLICATION:
        raise sqlite3.DatabaseError("it is another program's database")
    if not tables and journal == "wal":
        raise sqlite3.DatabaseError(
            "it was copied without state.sqlite-wal, which holds its contents; copy the whole "
            "folder again, or delete this one to start afresh"
        )
    check_format(format_of(database), _FORMAT, path)


def _latest_frame(database: sqlite3.Connection) -> float:
    try:
        counts = (
            json.loads(state)[3] for (state,) in database.execute("SELECT state FROM devices")
        )
        return max((float(run[3]) for count in counts if count for run in count[4]), default=0.0)
    except (LookupError, TypeError, ValueError):
        raise sqlite3.DatabaseError("a device's state is damaged") from None
