"""Messages, packets and uplinks from standard input, one on each line."""

import itertools
import json
import math
from collections.abc import Callable, Iterator

from ouremote._base import clock
from ouremote._base.streams import Lines, in_background, seconds_in, split_time
from ouremote._gateway.devices import Arrival, Devices
from ouremote._gateway.loop import Events
from ouremote._gateway.uplinks import Uplink, uplink_in

_LONGEST_WAIT = 0.2


class PipeSource:
    """Between lines, their clock is taken to run as ours does. A recording runs ahead of it."""

    def __init__(self, devices: Devices) -> None:
        self._counts, self._lines = devices.counts, Lines()
        self._what = "a message" if devices.schema is None else "a packet of this schema"
        self._lead, self._has_times = 0.0, False

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[Events, float]]:
        def wait() -> float:
            return min(max(due() - self._lead - clock.now(), 0), _LONGEST_WAIT)

        last = -math.inf
        for batch in in_background(self._arrivals(), wait):
            if batch:
                last, self._has_times = batch[-1][0].t, batch[-1][1]
                yield [arrival for arrival, _ in batch], -math.inf
                self._lead = last - clock.now()
            else:
                yield [], clock.now() + self._lead
        yield [], math.nextafter(last, math.inf)
        self._lines.sum_up(self._counts["taken"] + self._counts["stale"], self._what)

    def steps(self, start: float, step: float) -> Iterator[float]:
        return (start + count * step for count in itertools.count())

    def date(self, t: float) -> float:
        # Whole seconds, so that the two clocks' jitter stays out of the rows.
        return t if self._has_times else t + round(clock.date() - clock.now())

    def skip(self, arrival: Arrival, reason: str | None) -> None:
        self._lines.skip(reason or f"is not {self._what}", arrival.origin)

    def _arrivals(self) -> Iterator[tuple[Arrival, bool]]:
        """Each with whether its line gave a time."""
        for line in self._lines:
            try:
                given, payload, uplink = _parts(line)
            except (KeyError, RecursionError, TypeError, ValueError):
                self._lines.skip(f"is not {self._what}")
                continue
            t, key = clock.now() if given is None else given, uplink.address if uplink else ""
            yield Arrival(t, key, payload, uplink, self._lines.here()), given is not None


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
