"""What a source gives to the gateway, and what the gateway gives to a sink."""

from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

from ouremote._gateway.decoders import Decoder, History
from ouremote._gateway.device import Device
from ouremote._gateway.uplinks import Uplink


class Arrival(NamedTuple):
    t: float  # on the source's clock
    date: float  # seconds since 1970
    key: str  # the topic, or the device's address
    payload: bytes
    uplink: Uplink | None = None
    origin: str = ""  # where the source found it, for a warning
    is_retained: bool = False


class ConnectionLost(NamedTuple):
    """News may have been missed."""

    t: float
    date: float


Event = Arrival | ConnectionLost


class Kind(Enum):
    NEWS = 1  # a device's latest readings
    LATE = 2  # readings that came after later ones
    SILENCE = 3  # a device's readings no longer hold
    STEP = 4  # an estimate, at a step of `--every`
    FORGOTTEN = 5  # a device has made room for another


class Row(NamedTuple):
    kind: Kind
    date: float
    device: Device
    decoder: Decoder
    values: list[float] | None  # None if nothing is known
    age: float = 0.0
    history: History | None = None  # it ends at `date`

    def all_values(self) -> list[float]:
        return self.values or [float("nan")] * len(self.decoder.names)

    def dated_values(self) -> Iterable[tuple[float, list[float]]]:
        if self.history is None:
            return [(self.date, self.all_values())]
        dates = self.date - self.history.ages
        return zip(dates.tolist(), self.history.values.tolist(), strict=True)


def shown_kinds(has_steps: bool) -> tuple[Kind, ...]:
    """What a reader of estimates gets: each change, or else each step."""
    return (Kind.STEP,) if has_steps else (Kind.NEWS, Kind.SILENCE)
