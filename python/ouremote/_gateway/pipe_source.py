"""Messages, packets and uplinks from standard input, one on each line."""

import itertools
import json
import math
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

from ouremote._base import clock
from ouremote._base.streams import Lines, in_background, seconds_in, split_time
from ouremote._gateway.devices import Devices
from ouremote._gateway.events import Arrival, Event
from ouremote._gateway.stamps import Stamps
from ouremote._gateway.uplinks import Uplink, uplink_in

_LONGEST_WAIT = 0.2
_MOST_AHEAD = 1000  # lines


class _Line(NamedTuple):
    time: float | None
    payload: bytes
    uplink: Uplink | None
    origin: str


class PipeSource:
    """Between lines, their clock is taken to run as ours does. A recording runs ahead of it."""

    def __init__(self, devices: Devices) -> None:
        self._counts, self._lines, self._stamps = devices.counts, Lines(), Stamps(is_live=False)
        self._what = {0: "a message", 1: "a packet of this schema"}.get(
            len(devices.decoders.schemas), "a packet of these schemas"
        )
        self._lead, self._has_times = 0.0, False

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[list[Event], float]]:
        def wait() -> float:
            return min(max(due() - self._lead - clock.now(), 0), _LONGEST_WAIT)

        last = -math.inf
        for batch in in_background(self._checked(self._parsed()), wait):
            if batch:
                events: list[Event] = [*map(self._arrival, batch)]
                latest = max(last, *(event.t for event in events))
                last = latest if batch[-1].uplink else events[-1].t
                yield events, -math.inf
                self._lead = last - clock.now()
            else:
                yield [], clock.now() + self._lead
        yield [], math.nextafter(last, math.inf)
        self._lines.sum_up(self._counts["taken"] + self._counts["stale"], self._what)

    def confirm(self) -> None:
        pass

    def steps(self, start: float, step: float) -> Iterator[float]:
        return (start + count * step for count in itertools.count())

    def date(self, t: float) -> float:
        # Whole seconds, so that the two clocks' jitter stays out of the rows.
        return t if self._has_times else t + round(clock.date() - clock.now())

    def skip(self, arrival: Arrival, reason: str | None) -> None:
        self._lines.skip(reason or f"is not {self._what}", arrival.origin)

    def _arrival(self, line: _Line) -> Arrival:
        self._has_times = line.time is not None
        t = clock.now() if line.time is None else line.time
        key = line.uplink.address if line.uplink else ""
        return Arrival(t, self.date(t), key, line.payload, line.uplink, line.origin)

    def _parsed(self) -> Iterator[_Line]:
        for line in self._lines:
            try:
                yield _Line(*_parts(line), self._lines.here())
            except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
                self._lines.skip(f"is not {self._what}")

    def _checked(self, lines: Iterator[_Line]) -> Iterator[_Line]:
        ahead = deque[_Line]()

        def later_times() -> Iterator[float]:
            for place in range(_MOST_AHEAD):
                ahead.extend(itertools.islice(lines, place == len(ahead)))
                if place == len(ahead):
                    return
                yield ahead[place].time or 0

        while line := ahead.popleft() if ahead else next(lines, None):
            if line.uplink and line.time is not None:
                uplink, date = self._stamps.checked(line.uplink, line.time, later_times())
                line = line._replace(time=date, uplink=uplink)
            yield line


def _parts(line: str) -> tuple[float | None, bytes, Uplink | None]:
    """`mosquitto_sub -v` puts the topic before an uplink."""
    if "{" not in line:
        t, digits = split_time(line)
        return t, bytes.fromhex(digits), None
    record = json.loads(line[line.index("{") :])
    if uplink := uplink_in(record):
        return uplink.time, uplink.payload, uplink
    t, digits = record.get("time"), record.get("packet") or record["message"]
    return None if t is None else seconds_in(str(t)), bytes.fromhex(digits), None
