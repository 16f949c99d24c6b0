"""The uplinks whose rows a database has yet to take, each with those rows as line protocol."""

from collections import Counter
from contextlib import closing
from sqlite3 import Connection
from typing import NamedTuple

from ouremote._gateway.state_file import is_current

# It counts uplinks too, which format 1 did not keep.
_BYTES = {True: "length(lines) + length(uplink)", False: "length(lines)"}


class Entry(NamedTuple):
    rows: int  # 0 for a report on the receiver's health
    lines: bytes
    uplink: bytes = b""


class Batch(NamedTuple):
    last_id: int
    lines: bytes


class Backlog:
    """Keeps `waiting_rows` and `waiting_bytes` of the totals up to date."""

    def __init__(self, database: Connection, totals: Counter[str], most_bytes: int) -> None:
        self._database, self._totals, self._most_bytes = database, totals, most_bytes
        # Entries up to this id are done with. On a full disk they cannot be deleted at once.
        self._done = 0

    @property
    def rows(self) -> int:
        return self._totals["waiting_rows"]

    @property
    def is_empty(self) -> bool:
        return not self._totals["waiting_bytes"]

    @property
    def is_full(self) -> bool:
        return self._totals["waiting_bytes"] > self._most_bytes

    def append(self, entries: list[Entry]) -> None:
        self._database.executemany("INSERT INTO backlog VALUES (NULL, ?, ?, ?)", entries)
        self._totals["waiting_rows"] += sum(entry.rows for entry in entries)
        self._totals["waiting_bytes"] += sum(len(e.lines) + len(e.uplink) for e in entries)

    def oldest(self, most_lines: int) -> Batch:
        last_id, total, parts = 0, 0, list[bytes]()
        query = "SELECT id, count, lines FROM backlog WHERE id > ? ORDER BY id"
        with closing(self._database.execute(query, (self._done,))) as found:
            for number, rows, lines in found:
                total += rows or lines.count(b"\n")
                if parts and total > most_lines:
                    break
                last_id = number
                parts.append(lines)
        return Batch(last_id, b"".join(parts))

    def newest_line(self) -> bytes:
        [(lines,)] = self._database.execute("SELECT lines FROM backlog ORDER BY id DESC LIMIT 1")
        return bytes(lines[lines.rfind(b"\n", 0, -1) + 1 :])

    def entries_of(self, batch: Batch) -> list[Entry]:
        query = "SELECT count, lines, uplink FROM backlog WHERE id > ? AND id <= ?"
        return [Entry(*each) for each in self._database.execute(query, (self._done, batch.last_id))]

    def remove(self, batch: Batch) -> int:
        """Returns the number of rows that it removed."""
        rows, size = self.size_until(batch.last_id)
        self._totals.subtract({"waiting_rows": rows, "waiting_bytes": size})
        self._done = max(self._done, batch.last_id)
        return rows

    def size_until(self, last_id: int) -> tuple[int, int]:
        size = _BYTES[is_current(self._database)]
        query = f"SELECT total(count), total({size}) FROM backlog WHERE id > ? AND id <= ?"
        [(rows, total)] = self._database.execute(query, (self._done, last_id))
        return int(rows), int(total)

    def delete_removed(self) -> None:
        if self.is_empty:  # this form needs next to no room in the journal
            self._database.execute("DELETE FROM backlog")
        else:
            self._database.execute("DELETE FROM backlog WHERE id <= ?", (self._done,))

    def roll_back(self) -> None:
        self._done = 0
