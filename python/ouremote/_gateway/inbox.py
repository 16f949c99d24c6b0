"""Uplinks that another process hands to the gateway, through its state."""

from collections.abc import Iterable
from sqlite3 import Connection

from ouremote._gateway.arrivals import Arrival, content_of

_AT_ONCE = 500


def put(database: Connection, uplinks: Iterable[tuple[float, str]]) -> None:
    """Each is a date, and the uplink as it arrived."""
    with database:
        values = ((date, text.encode()) for date, text in uplinks)
        database.executemany("INSERT INTO inbox VALUES (NULL, ?, ?)", values)


def size(database: Connection) -> int:
    [(count,)] = database.execute("SELECT count(*) FROM inbox")
    return int(count)


def take(database: Connection, clock_offset: float) -> list[Arrival]:
    """The oldest uplinks, which leave the inbox at the next commit."""
    found = database.execute(f"SELECT * FROM inbox ORDER BY id LIMIT {_AT_ONCE}").fetchall()
    if found:
        database.execute("DELETE FROM inbox WHERE id <= ?", (found[-1][0],))
    arrivals = []
    for _, date, text in found:
        if (content := content_of(text.decode())) and (uplink := content.uplink):
            content = content._replace(uplink=uplink._replace(is_plausible=uplink.stamp == date))
            origin = f"an ingested uplink of {uplink.device!r}"
            t = date - clock_offset
            arrivals.append(Arrival(t, date, uplink.address, content, origin, is_ingested=True))
    return arrivals
