"""Messages, packets and uplinks from standard input, one on each line."""

import itertools
import math
from collections import deque
from collections.abc import Callable, Iterator

from ouremote._base import clock
from ouremote._base.streams import Lines, in_background
from ouremote._gateway.arrivals import Arrival, Content, Event, content_of
from ouremote._gateway.stamps import Stamps

_LONGEST_WAIT, _LARGEST_BATCH = 0.2, 1000
_RECENT = 16  # the latest of so many uplinks gives the time, as one may be late or ahead


def contents(lines: Lines, what: str) -> Iterator[tuple[Content, str]]:
    """What each line holds, and where that line is."""

    def parsed() -> Iterator[tuple[Content, str]]:
        for line in lines:
            if content := content_of(line):
                yield content, lines.here()
            else:
                lines.skip(f"is not {what}")

    return Stamps(is_live=False).checked_lines(parsed())


class PipeSource:
    """Between lines, their clock is taken to run as ours does. A recording runs ahead of it."""

    def __init__(self, schemas: int) -> None:
        self._lines = Lines()
        self._what = {0: "a message", 1: "a packet of this schema"}.get(
            schemas, "a packet of these schemas"
        )
        self._lead, self._has_times = 0.0, False

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[list[Event], float]]:
        def wait() -> float:
            return min(max(due() - self._lead - clock.now(), 0), _LONGEST_WAIT)

        last, recent = -math.inf, deque[float](maxlen=_RECENT)
        for batch in in_background(contents(self._lines, self._what), wait):
            # In small parts, so that a database can slow the input before the backlog overflows.
            for start in range(0, len(batch), _LARGEST_BATCH):
                part = batch[start : start + _LARGEST_BATCH]
                events: list[Event] = [self._arrival(*line) for line in part]
                recent.extend(event.t for event in events)
                last = max(recent) if part[-1][0].uplink else recent[-1]
                yield events, -math.inf
                self._lead = last - clock.now()
            if not batch:
                yield [], clock.now() + self._lead
        yield [], math.nextafter(last, math.inf)

    def sum_up(self, taken: int) -> None:
        self._lines.sum_up(taken, self._what)

    def confirm(self) -> None:
        pass

    def steps(self, start: float, step: float) -> Iterator[float]:
        return (start + count * step for count in itertools.count())

    def date(self, t: float) -> float:
        # Whole seconds, so that the two clocks' jitter stays out of the rows.
        return t if self._has_times else t + round(clock.date() - clock.now())

    def skip(self, arrival: Arrival) -> None:
        self._lines.skip(f"is not {self._what}", arrival.origin)

    def _arrival(self, content: Content, origin: str) -> Arrival:
        self._has_times = content.time is not None
        t = clock.now() if content.time is None else content.time
        key = content.uplink.address if content.uplink else ""
        return Arrival(t, self.date(t), key, content, origin)
