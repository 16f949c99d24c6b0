"""The receiving loop, and what it asks of a source and of a sink."""

import math
from collections.abc import Callable, Collection, Iterator, Sequence
from typing import Protocol

from ouremote._base.log import log
from ouremote._gateway import inbox
from ouremote._gateway.arrivals import Arrival, Event
from ouremote._gateway.aside import Reason
from ouremote._gateway.devices import Devices
from ouremote._gateway.judge import Judge, Memory
from ouremote._gateway.retry import retried
from ouremote._gateway.rows import Kind, Row
from ouremote._gateway.store import Store
from ouremote._gateway.uplinks import Uplink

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

    def skip(self, arrival: Arrival) -> None:
        """Hears of a payload that is foreign."""


class Sink(Protocol):
    @property
    def kinds(self) -> Collection[Kind]:
        """Of the rows that it gets."""

    def write(self, rows: list[Row]) -> None: ...

    def flush(self) -> None:
        """All that it was given is safe. It is called often, so that it can catch up."""


class _StoredMemory(Memory):
    def __init__(self, store: Store, source: Source) -> None:
        self._store, self._source = store, source

    def was_heard(self, uplink: Uplink) -> bool | None:
        return self._store.heard.has(uplink)

    def hear(self, uplink: Uplink) -> None:
        self._store.heard.add(uplink)

    def set_aside(self, arrival: Arrival, reason: Reason) -> None:
        self._store.aside.add_unread(arrival, reason)

    def skip(self, arrival: Arrival) -> None:
        self._source.skip(arrival)

    def lose(self, arrival: Arrival) -> None:
        self._store.totals["lost_uplinks"] += 1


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
        self.judge = Judge(devices, _StoredMemory(store, source))
        self._step = step
        self._steps: Iterator[float] = iter(())
        self._due = self._last = math.inf
        self._rows: list[Row] = []

    def run(self) -> None:
        self._retry()
        for events, until in self._source.batches(lambda: self._due):
            # Ingested uplinks are older than the batch, and may be retold by it.
            self._take_inbox()
            for event in events:
                step = self._step
                self._add(self._take_in_step(event, step) if step else self.judge.take(event))
            if math.isfinite(until):
                self._step_until(until)
                self._add(self._devices.expire(until, self._source.date(until)))
            self._commit(self._source.confirm)

    def give_up_unconfirmed(self) -> None:
        """With no state, a packet that still waits for its successor is lost at the end."""
        for device in self._devices.by_key.values():
            self.judge.set_unconfirmed_aside(device)

    def _retry(self) -> None:
        count = 0
        for rows in retried(self._store.aside, self.judge):
            self._add(rows)
            count += 1
        if count:
            log.info("%s uplinks that were set aside could now be read", f"{count:,}")
            self._commit()

    def _take_inbox(self) -> None:
        while found := inbox.take(self._store.database, self._source.date(0)):
            for arrival in found:
                self._add(self.judge.take(arrival))
            self._commit()

    def _add(self, rows: list[Row]) -> None:
        self._rows += rows
        if len(self._rows) >= _MOST_ROWS:
            self._write()

    def _commit(self, confirm: Callable[[], None] = lambda: None) -> None:
        # In this order, a crash anywhere loses nothing and repeats nothing.
        self._write()
        self._store.save(self._devices)
        confirm()
        for sink in self._sinks:
            sink.flush()

    def _take_in_step(self, event: Event, step: float) -> list[Row]:
        self._follow_clock(event, step)
        device = self._devices.by_key.get(event.key) if isinstance(event, Arrival) else None
        before = device.packet if device else None
        rows = self.judge.take(event)
        if device and before and device.packet and device.packet.t < before.t - step:
            # Its news is older than its last, so the clock went back.
            self._start_steps(event.t, step)
        return rows

    def _start_steps(self, t: float, step: float) -> None:
        self._steps = self._source.steps(t, step)
        self._due, self._last = next(self._steps), t

    def _follow_clock(self, event: Event, step: float) -> None:
        """A recording's clock may start again. A server's does not, so its uplink is just late."""
        is_uplink = isinstance(event, Arrival) and event.content.uplink is not None
        has_started = math.isfinite(self._last)
        t = max(event.t, self._last) if is_uplink and has_started else event.t
        if not self._last - step <= t < self._due + _MOST_STEPS * step:
            self._start_steps(t, step)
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
