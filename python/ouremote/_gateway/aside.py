"""The uplinks that could not be decoded, or whose rows the database refused."""

from collections import Counter
from collections.abc import Iterator
from enum import Enum
from sqlite3 import Connection
from typing import Any

from ouremote._base.log import Warnings
from ouremote._gateway.arrivals import Arrival, kept_arrival
from ouremote._gateway.backlog import Entry

_MOST_BYTES = 2**28
_MOST_FOREIGN = 8  # for each device and port
_SIZE = "length(lines) + length(uplink)"


class Reason(Enum):
    NO_SCHEMA = "fits no schema"
    UNCONFIRMED = "may fit its schema by chance"
    FOREIGN = "is probably no packet"
    REFUSED = "was refused by the database"


class Aside:
    """Whatever it cannot keep is counted as `lost_rows` or `lost_uplinks` in the totals."""

    def __init__(self, database: Connection, totals: Counter[str], is_kept: bool) -> None:
        self._database, self._totals, self._warn = database, totals, Warnings()
        self._most_bytes = _MOST_BYTES if is_kept else 0

    def add_unread(self, arrival: Arrival, reason: Reason) -> None:
        text = arrival.content.text.encode()
        self._add(reason, (arrival.key, arrival.port, arrival.t, arrival.date), 0, b"", text)
        if reason is Reason.FOREIGN:
            query = (
                "SELECT id FROM aside WHERE key = ? AND port IS ? AND reason = ? "
                f"ORDER BY id DESC LIMIT -1 OFFSET {_MOST_FOREIGN}"
            )
            found = self._database.execute(query, (arrival.key, arrival.port, reason.value))
            self.remove([number for (number,) in found])

    def add_refused(self, entry: Entry) -> None:
        self._add(Reason.REFUSED, (None,) * 4, *entry)

    def take_refused(self) -> Iterator[Entry]:
        for number in self._column("SELECT id FROM aside WHERE key IS NULL"):
            query = "SELECT count, lines, uplink FROM aside WHERE id = ?"
            [found] = self._database.execute(query, (number,))
            self.remove([number])
            yield Entry(*found)

    def unread(self) -> Iterator[list[tuple[int, Reason, Arrival]]]:
        """A list for each device, in the order of their dates."""
        query = "SELECT id, reason, t, date, uplink FROM aside WHERE key = ? ORDER BY date, id"
        for key in self._column("SELECT DISTINCT key FROM aside WHERE key NOT NULL"):
            yield [
                (number, Reason(reason), kept_arrival(t, date, key, text.decode()))
                for number, reason, t, date, text in self._database.execute(query, (key,))
            ]

    def texts(self) -> list[bytes]:
        """Each as it arrived. Refused rows that 0.4.0 left have no uplink, and give their lines."""
        found = self._database.execute("SELECT uplink, lines FROM aside ORDER BY id")
        return [uplink or lines.strip() for uplink, lines in found]

    def counts(self) -> list[tuple[str | None, Reason, int, int]]:
        """The uplinks and the rows for each device and reason. Refused rows name no device."""
        query = "SELECT key, reason, count(*), sum(count) FROM aside GROUP BY key, reason"
        return [(key, Reason(why), n, rows) for key, why, n, rows in self._database.execute(query)]

    def remove(self, numbers: list[int]) -> None:
        for number in numbers:
            [(size,)] = self._database.execute(f"SELECT {_SIZE} FROM aside WHERE id = ?", (number,))
            self._database.execute("DELETE FROM aside WHERE id = ?", (number,))
            self._totals["aside_bytes"] -= size

    def clear(self) -> None:
        self._database.execute("DELETE FROM aside")
        self._totals["aside_bytes"] = 0

    def _add(
        self, reason: Reason, place: tuple[Any, ...], rows: int, lines: bytes, text: bytes
    ) -> None:
        values = reason.value, *place, rows, lines, text
        self._database.execute("INSERT INTO aside VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?)", values)
        self._totals["aside_bytes"] += len(lines) + len(text)
        while self._totals["aside_bytes"] > self._most_bytes:
            query = "SELECT id, reason, count FROM aside ORDER BY id LIMIT 1"
            [(number, why, count)] = self._database.execute(query)
            self.remove([number])
            if Reason(why) is not Reason.FOREIGN:
                self._totals.update({"lost_rows": count} if count else {"lost_uplinks": 1})
                if self._most_bytes:
                    self._warn("too much is set aside, so the oldest uplinks are dropped")

    def _column(self, query: str) -> list[Any]:
        return [value for (value,) in self._database.execute(query)]
