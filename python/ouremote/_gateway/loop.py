"""The receiving loop, and what it asks of a source and of a sink."""

import math
import sys
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol

from ouremote._base.text import printable
from ouremote._device.device_receiver import later_version
from ouremote._gateway.device import Device
from ouremote._gateway.devices import Devices
from ouremote._gateway.events import Arrival, Event, Kind, Row
from ouremote._gateway.store import Store

_MOST_ROWS = 150  # that wait for the sinks; each may hold a whole history
_MOST_STEPS = 10**6  # in one silence; a longer one is a leap of the clock


class Source(Protocol):
    """Times are on its own clock."""

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[list[Event], float]]:
        """What has come, and a time before which nothing more will. It wakes by the time `due`."""

    def confirm(self) -> None:
        """The last batch is safe."""

    def steps(self, start: float, step: float) -> Iterator[float]:
        """The times at which to give estimates."""

    def date(self, t: float) -> float: ...

    def skip(self, arrival: Arrival, reason: str | None) -> None:
        """Hears of a payload that is foreign, and why, if more is known than that."""


class Sink(Protocol):
    @property
    def kinds(self) -> Collection[Kind]:
        """Of the rows that it gets."""

    def write(self, rows: list[Row]) -> None: ...

    def flush(self) -> None:
        """All that it was given is safe. It is called often, so that it can catch up."""


class Gateway:
    """Gives the sinks a row at each piece of news, and one for each device at each `step`."""

    def __init__(
        self,
        source: Source,
        devices: Devices,
        store: Store,
        sinks: Sequence[Sink],
        step: float | None,
    ) -> None:
        self._source, self._devices, self._store, self._sinks = source, devices, store, sinks
        self._step = step
        self._steps: Iterator[float] = iter(())
        self._due = self._last = math.inf
        self._rows: list[Row] = []
        self._unknown_ports: set[int | None] = set()
        devices.on_foreign, devices.on_unknown_port = self._on_foreign, self._on_unknown_port

    def run(self) -> None:
        for events, until in self._source.batches(lambda: self._due):
            for event in events:
                if self._step:
                    self._follow_clock(event, self._step)
                self._rows += self._devices.take(event)
                if len(self._rows) >= _MOST_ROWS:
                    self._write()
            if math.isfinite(until):
                self._step_until(until)
                self._rows += self._devices.expire(until, self._source.date(until))
            self._write()
            # In this order, a crash anywhere loses nothing and repeats nothing.
            self._store.commit(self._devices)
            self._source.confirm()
            for sink in self._sinks:
                sink.flush()

    def _follow_clock(self, event: Event, step: float) -> None:
        """A recording's clock may start again. A server's does not, so its uplink is just late."""
        is_uplink = isinstance(event, Arrival) and event.uplink is not None
        has_started = math.isfinite(self._last)
        t = max(event.t, self._last) if is_uplink and has_started else event.t
        if not self._last - step <= t < self._due + _MOST_STEPS * step:
            self._steps = self._source.steps(t, step)
            self._due = next(self._steps)
        self._step_until(t)
        self._last = t

    def _step_until(self, t: float) -> None:
        while self._due < t:
            self._rows += self._devices.at_step(self._due, self._source.date(self._due))
            self._write()
            self._due = next(self._steps)

    def _write(self) -> None:
        rows, self._rows = self._rows, []
        for sink in self._sinks:
            if wanted := [row for row in rows if row.kind in sink.kinds]:
                sink.write(wanted)

    def _on_foreign(self, arrival: Arrival, device: Device | None) -> None:
        reason = later_version(arrival.payload) if self._devices.decoders.schemas else None
        if device and device.label:
            own = reason or "fits no schema"
            print(printable(f"warning: a packet of {device.label!r} {own}"), file=sys.stderr)
        self._source.skip(arrival, reason)

    def _on_unknown_port(self, device: Device, port: int | None) -> None:
        if port not in self._unknown_ports:
            self._unknown_ports.add(port)
            warning = f"warning: {device.label!r} sends on port {port}, which no schema names"
            print(printable(warning), file=sys.stderr)
