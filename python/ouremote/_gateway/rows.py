"""What the gateway gives to a sink."""

import math
from collections.abc import Iterable
from enum import Enum
from typing import NamedTuple

import numpy as np

from ouremote._gateway.decoders import Decoder, History
from ouremote._gateway.device import Device


class Kind(Enum):
    NEWS = 1  # a device's latest readings
    LATE = 2  # readings that came after later ones
    SILENCE = 3  # a device's readings no longer hold
    STEP = 4  # an estimate, at a step of `--every`
    FORGOTTEN = 5  # a device has made room for another
    FILLED_IN = 6  # older than the device's latest, and set aside, backfilled or overtaken before


class Row(NamedTuple):
    kind: Kind
    date: float
    device: Device
    decoder: Decoder
    values: list[float] | None  # None if nothing is known
    age: float = 0.0
    history: History | None = None  # it ends at `date`
    text: str = ""  # the uplink as it arrived

    def all_values(self) -> list[float]:
        return self.values or [float("nan")] * len(self.decoder.names)

    def dated_values(self, with_bounds: bool = False) -> Iterable[tuple[float, list[float]]]:
        """With bounds, the values are followed by how far each may be from its reading."""
        if self.history is None:
            values = self.all_values()
            if with_bounds:
                pairs = zip(values, self.decoder.rounding, strict=True)
                values = values + [x if math.isnan(x) else bound for x, bound in pairs]
            return [(self.date, values)]
        dates, table = self.date - self.history.ages, self.history.values
        if with_bounds:
            table = np.hstack([table, np.where(np.isnan(table), table, self.history.within)])
        return zip(dates.tolist(), table.tolist(), strict=True)


def shown_kinds(has_steps: bool) -> tuple[Kind, ...]:
    """What a reader of estimates gets: each change, or else each step."""
    return (Kind.STEP,) if has_steps else (Kind.NEWS, Kind.SILENCE)
