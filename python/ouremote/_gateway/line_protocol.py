"""Rows as InfluxDB's line protocol. All values are floats, as a field keeps its first type."""

import math
import re
from collections.abc import Callable, Iterator
from functools import lru_cache

from ouremote._gateway.decoders import Decoders
from ouremote._gateway.events import Kind, Row
from ouremote._gateway.store import Store

STORED_KINDS = Kind.NEWS, Kind.LATE
_TAKEN_KEYS = {"time", "device", "address", "_field", "_measurement"}
# The protocol has no way to write these that all servers read alike.
_UNSAFE = re.compile(r'[\x00-\x1f\x7f"\\]|%(?=[0-9A-F]{2})')


def _escaped(text: str) -> str:
    return re.sub("[ ,=]", r"\\\g<0>", _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", text))


@lru_cache(maxsize=2**16)
def _series(name: str, address: str) -> str:
    tags = {"address": address, "device": name}
    return "ouremote" + "".join(f",{key}={_escaped(text)}" for key, text in tags.items() if text)


class LineProtocol:
    def __init__(self, decoders: Decoders) -> None:
        names = {name for decoder in decoders.all for name in decoder.names}

        def key(name: str) -> str:
            if name in _TAKEN_KEYS:
                while name in _TAKEN_KEYS or name in names:
                    name += "_"
            return _escaped(name)

        self._keys = {decoder: [*map(key, decoder.names)] for decoder in decoders.all}
        self._fields = {
            decoder: ",".join(f"{key.replace('%', '%%')}=%r" for key in keys)
            for decoder, keys in self._keys.items()
        }

    def lines(self, rows: list[Row]) -> Iterator[str]:
        """There is no NaN, so a failed reading is left out, and a row of none is no line."""
        for row in rows:
            series, whole = _series(row.device.name, row.device.address), self._fields[row.decoder]
            for date, values in row.dated_values():
                if math.isnan(sum(values)):
                    pairs = zip(self._keys[row.decoder], values, strict=True)
                    fields = ",".join(f"{key}={x!r}" for key, x in pairs if not math.isnan(x))
                else:
                    fields = whole % tuple(values)
                if fields:
                    yield f"{series} {fields} {1000 * round(1e6 * date)}\n"


class PrintedLines:
    """The sink of `--influx -`. It starts with the lines that a database has not taken."""

    kinds = STORED_KINDS

    def __init__(self, store: Store, decoders: Decoders, out: Callable[[str], None]) -> None:
        self._protocol, self._out = LineProtocol(decoders), out
        while store.waiting:
            batch = store.oldest(1)
            out(batch.lines.decode())
            store.remove(batch)

    def write(self, rows: list[Row]) -> None:
        self._out("".join(self._protocol.lines(rows)))

    def flush(self) -> None:
        pass
