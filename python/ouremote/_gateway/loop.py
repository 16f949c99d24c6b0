"""The receiving loop, and what it asks of a source and of a sink."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, Protocol

from ouremote._device.device_receiver import later_version
from ouremote._device.packet_history import PacketHistory
from ouremote._gateway.devices import Arrival, ConnectionLost, Devices, DeviceState

Events = list[Arrival | ConnectionLost]
_MOST_STEPS = 10**6  # in one silence; a longer one is a leap of the clock


class Row(NamedTuple):
    time: float  # seconds since 1970
    device: DeviceState
    estimate: Any
    age: float
    is_current: bool
    history: PacketHistory | None = None  # of a packet that carried one; it ends at `time`


class Source(Protocol):
    """Times are on its own clock."""

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[Events, float]]:
        """What has come, and a time before which nothing more will. It wakes by the time `due`."""

    def steps(self, start: float, step: float) -> Iterator[float]:
        """The times at which to give estimates."""

    def date(self, t: float) -> float: ...

    def skip(self, arrival: Arrival, reason: str | None) -> None:
        """Hears of a payload that is foreign, and why, if more is known than that."""


class Sink(Protocol):
    needs_news: bool  # whether it gets a row at each uplink even when rows come in steps

    def write(self, rows: list[Row]) -> None:
        """It is called often with no rows too, so that it can catch up."""


class Gateway:
    """Gives the sinks a row at each piece of news, or one for each device at each `step`."""

    def __init__(
        self, source: Source, devices: Devices, sinks: Sequence[Sink], step: float | None
    ) -> None:
        self._source, self._devices, self._sinks, self._step = source, devices, sinks, step
        self._steps: Iterator[float] = iter(())
        self._due = self._last = math.inf
        self._news: list[Row] = []

    def run(self) -> None:
        for events, until in self._source.batches(lambda: self._due):
            for event in events:
                self._take(event)
            if math.isfinite(until):
                self._step_until(until)
                self._news += self._rows(self._devices.expire(until), until)
            self._write([])

    def _take(self, event: Arrival | ConnectionLost) -> None:
        step, t = self._step, event.t
        if step and not self._last - step <= t < self._due + _MOST_STEPS * step:
            self._steps = self._source.steps(t, step)
            self._due = next(self._steps)
        self._step_until(t)
        self._last, changed = t, self._devices.take(event)
        uplink = event.uplink if isinstance(event, Arrival) else None
        if changed:
            rows = self._rows(changed, t, uplink.time if uplink else None)
            self._news += [row._replace(history=row.device.history) for row in rows]
        elif changed is None and isinstance(event, Arrival) and (event.payload or not uplink):
            self._source.skip(event, later_version(event.payload) if self._devices.schema else None)

    def _step_until(self, t: float) -> None:
        while self._due < t:
            self._write(self._rows(list(self._devices.by_key.values()), self._due))
            self._due = next(self._steps)

    def _rows(self, devices: list[DeviceState], t: float, date: float | None = None) -> list[Row]:
        date = self._source.date(t) if date is None else date
        return [Row(date, d, d.estimate(t), d.receiver.age(t), d.is_current) for d in devices]

    def _write(self, at_step: list[Row]) -> None:
        news, self._news = self._news, []
        for sink in self._sinks:
            sink.write(news + at_step if sink.needs_news or not self._step else at_step)
