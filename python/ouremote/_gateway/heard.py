"""A checksum of each recent uplink, which tells a repeat for certain whatever the clocks do."""

import zlib
from sqlite3 import Connection

from ouremote._gateway.uplinks import Uplink

_SLOT = 16  # seconds; a server may stamp a repeat a little later than the original
_PRUNED_EVERY = 50_000  # uplinks


class Heard:
    """It keeps the `most` latest. Its index starts with the time, so adding is cheap."""

    def __init__(self, database: Connection, most: int) -> None:
        self._database, self._most = database, most
        self._unsaved: set[tuple[int, int]] = set()
        self._until_pruned = 0

    def add(self, uplink: Uplink) -> None:
        if uplink.stamp is not None:
            self._unsaved.add((int(uplink.stamp // _SLOT), _checksum(uplink)))

    def has(self, uplink: Uplink) -> bool | None:
        """None if the uplink has no time, or is older than what is remembered."""
        if uplink.stamp is None:
            return None
        slot, checksum = int(uplink.stamp // _SLOT), _checksum(uplink)
        near = slot - 1, slot, slot + 1
        query = "SELECT count(*) FROM heard WHERE slot IN (?, ?, ?) AND checksum = ?"
        [(count,)] = self._database.execute(query, (*near, checksum))
        if count or any((each, checksum) in self._unsaved for each in near):
            return True
        [(forgotten,)] = self._database.execute("SELECT until FROM forgotten")
        return False if slot - 1 > forgotten / _SLOT else None

    def save(self) -> None:
        if not self._unsaved:
            return
        self._database.executemany("INSERT OR IGNORE INTO heard VALUES (?, ?)", self._unsaved)
        self._until_pruned -= len(self._unsaved)
        self._unsaved.clear()
        if self._until_pruned < 0:
            self._until_pruned = _PRUNED_EVERY
            query = "SELECT slot FROM heard ORDER BY slot DESC LIMIT 1 OFFSET ?"
            for (slot,) in self._database.execute(query, (self._most,)).fetchall():
                self._database.execute("DELETE FROM heard WHERE slot <= ?", (slot,))
                self._database.execute(
                    "UPDATE forgotten SET until = max(until, ?)", (slot * _SLOT,)
                )

    def roll_back(self) -> None:
        self._unsaved.clear()


def _checksum(uplink: Uplink) -> int:
    return zlib.crc32(uplink.payload, zlib.crc32(f"{uplink.address} {uplink.frame}".encode()))
