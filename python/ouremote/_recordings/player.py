"""Plays a recording through a sensor, a link and a receiver, in the engine."""

import os
from collections.abc import Collection
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np
from numpy.typing import NDArray

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._device.schema import core_schema
from ouremote._device.sending import LinkOptions
from ouremote._model.delays.clocked import by_the_clock
from ouremote._model.delays.convert import as_law
from ouremote._model.delays.interface import core_delay
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.read import read_delays
from ouremote._recordings.rows import part_of, rows_on_grid
from ouremote._recordings.signal import Signal
from ouremote.delays import Empirical, Law

# The settings of a Sender, a DeviceSender, a Sampler or a timer, as the engine takes them.
SensorSetup: TypeAlias = tuple[Any, LinkOptions]
VIEWS = ("estimate", "latest", "graph")  # in the engine's order
_STRIDE = 2**40  # keeps the draws of one seed apart from those of the next
_Recording = TypeVar("_Recording", bound=Signal | DeviceRecording, covariant=True)


class Outcome(NamedTuple):
    mse: Floats  # views by fields, with NaN for one that is not wanted; or the estimate's alone
    messages: int
    threshold: float
    estimate: Floats  # empty unless the rows are kept
    sizes: NDArray[np.uint16]  # the same, or views are wanted
    received: _core.Received | None  # if they are
    shortfalls: list[int]  # a device's, in the order of `DeviceSender.shortfalls`

    def shown(self, view: str, rows: range) -> Floats:
        """Rows by fields. A run that kept no estimates must be one with no forecasts."""
        assert self.received is not None
        if view == "estimate" and self.estimate.size:
            return self.estimate.reshape(self.sizes.size, -1)[rows.start : rows.stop].copy()
        return self.received.shown(view == "graph", rows.start, len(rows))


class Player(Generic[_Recording]):
    """Plays one recording many times, always over the same link."""

    def __init__(
        self,
        recording: _Recording,
        law: Law,
        seed: int,
        loss: float = 0.0,
        read_every: float | None = None,
    ) -> None:
        """A device's sender sees only the rows nearest to each `read_every`. All are scored."""
        self._is_read = None if read_every is None else rows_on_grid(recording, read_every)
        self.recording, self.law, self.seed, self.loss = recording, law, seed, loss
        self._law, self._row_delays = core_delay(by_the_clock(law)), None
        if self._law.erases():
            allowed = "one that erases nothing, as no sensor here is told of an erased sample"
            checks.refuse("delay", f"{allowed}; give the share that is lost as loss", law)
        if self._law.follows_clock():
            self._row_delays = np.empty(len(recording))
            self._law.draw(seed, recording.times, self._row_delays)

    def part(self, rows: slice) -> "Player[_Recording]":
        return Player(part_of(self.recording, rows), self.law, self.seed, self.loss)

    def last_stretch(self, rows_per_message: float) -> "Player[_Recording]":
        """As much of the end of a long recording as it takes to compare rules."""
        rows = int(max(40_000, 2000 * rows_per_message))
        return self if len(self.recording) <= rows else self.part(slice(-rows, None))

    def run(
        self,
        sensor: SensorSetup,
        *,
        keep_rows: bool = False,
        draw: int = 0,
        views: Collection[str] = (),
        first: Outcome | None = None,
    ) -> Outcome:
        """Each `draw` has different losses.

        `first` is the first draw of the same sensor. A device's packets are taken from it.
        """
        rows: Signal | DeviceRecording = self.recording
        schema = core_schema(rows.schema) if isinstance(rows, DeviceRecording) else None
        link = self._law, self._row_delays, self.loss, (self.seed + draw * _STRIDE) % 2**64
        wanted = keep_rows, "latest" in views, "graph" in views
        given = rows.times, rows.values, schema, *link, *sensor, self._is_read, *wanted
        return Outcome(*_core.replay(*given, first.received if first else None))


def as_measured_law(delay: Any) -> Law:
    if isinstance(delay, str | os.PathLike) or hasattr(delay, "columns"):
        return read_delays(delay)
    if (
        isinstance(delay, list | tuple)
        or getattr(delay, "ndim", None) == 1
        or hasattr(delay, "to_arrow")
    ):
        return Empirical(delay)
    return as_law(delay)
