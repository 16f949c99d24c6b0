"""Rows as InfluxDB's line protocol. All values are floats, as a field keeps its first type."""

import math
import re
from collections.abc import Callable
from functools import lru_cache

from ouremote._gateway.decoders import Decoder, Decoders
from ouremote._gateway.rows import Kind, Row
from ouremote._gateway.store import Store

STORED_KINDS = Kind.NEWS, Kind.LATE, Kind.FILLED_IN
_TAKEN_KEYS = {"time", "device", "address", "_field", "_measurement"}
# The protocol has no way to write these that all servers read alike.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f"\\]|%(?=[0-9A-F]{2})')


def _escaped(text: str) -> str:
    return re.sub("[ ,=]", r"\\\g<0>", _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", text))


@lru_cache(maxsize=2**16)
def tags_of(name: str, address: str) -> str:
    tags = {"address": address, "device": name}
    return "".join(f",{key}={_escaped(text)}" for key, text in tags.items() if text)


def nanoseconds(date: float) -> int:
    return 1000 * round(1e6 * date)


class LineProtocol:
    def __init__(self, decoders: Decoders, has_bounds: bool) -> None:
        def keys(decoder: Decoder) -> list[str]:
            names = [decoders.free_name(f"{n}_") if n in _TAKEN_KEYS else n for n in decoder.names]
            if has_bounds:
                names += map(decoders.bound_name, decoder.names)
            return [*map(_escaped, names)]

        self._has_bounds, self._keys = has_bounds, {each: keys(each) for each in decoders.all}
        self._fields = {
            decoder: ",".join(f"{key.replace('%', '%%')}=%r" for key in keys)
            for decoder, keys in self._keys.items()
        }

    def lines(self, row: Row) -> list[str]:
        """There is no NaN, so a failed reading is left out, and a row of none is no line."""
        tags, whole = tags_of(row.device.name, row.device.address), self._fields[row.decoder]
        lines = []
        for date, values in row.dated_values(self._has_bounds):
            if math.isnan(sum(values)):
                pairs = zip(self._keys[row.decoder], values, strict=True)
                fields = ",".join(f"{key}={x!r}" for key, x in pairs if not math.isnan(x))
            else:
                fields = whole % tuple(values)
            if fields:
                lines.append(f"ouremote{tags} {fields} {nanoseconds(date)}\n")
        return lines


class PrintedLines:
    """The sink of `--influx -`. It starts with the lines that a database has not taken."""

    kinds = STORED_KINDS

    def __init__(self, store: Store, protocol: LineProtocol, out: Callable[[str], None]) -> None:
        self._store, self._protocol, self._out = store, protocol, out

    def catch_up(self) -> None:
        while not self._store.backlog.is_empty:
            batch = self._store.backlog.oldest(5000)
            self._out(batch.lines.decode())
            self._store.remove(batch)

    def write(self, rows: list[Row]) -> None:
        self._out("".join(line for row in rows for line in self._protocol.lines(row)))

    def write_health(self, lines: str) -> None:
        self._out(lines)

    def flush(self) -> None:
        pass
