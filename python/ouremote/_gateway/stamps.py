"""Whether the time that comes with a packet can be right at all."""

from collections import deque
from collections.abc import Iterable, Iterator
from datetime import datetime, timezone
from itertools import islice, tee
from typing import TypeVar

from ouremote._base import clock
from ouremote._base.log import Warnings
from ouremote._gateway.arrivals import Content

_HOUR, _LEAP, _DAY = 3600, 6 * 3600, 86400
_MOST_AHEAD = 1000  # lines
EARLIEST = datetime(2015, 1, 1, tzinfo=timezone.utc).timestamp()  # before any LoRaWAN
# A machine that has not yet set its clock is no judge.
_EARLIEST_OWN = datetime(2026, 1, 1, tzinfo=timezone.utc).timestamp()
_Origin = TypeVar("_Origin")


class Stamps:
    def __init__(self, is_live: bool) -> None:
        self._newest: float | None = None  # that was believed
        self._is_live, self._warn = is_live, Warnings()

    def checked(self, content: Content, later: Iterable[Content] = ()) -> Content:
        """Replaces a time that cannot be right: by None if it is live, and else by a neighbour's.

        In a recording, a time that leaps ahead is compared with the `later` lines.
        """
        time, before, now, after = content.time, self._newest, clock.date(), None
        if time is None:
            return content
        self._is_live = self._is_live or abs(time - now) < 60
        # Once the server's clock has caught up with ours, a smaller lead is enough to doubt it.
        lead = _LEAP if before and before > now - _DAY else _DAY
        is_right = now < _EARLIEST_OWN or time <= max(now, before or now) + lead
        if not self._is_live and not EARLIEST <= time <= (before + _LEAP if before else now):
            later, again = tee(later)
            times = (each.time or 0 for each in later)
            after = next((t for t in times if t > (before or EARLIEST) and t != time), None)
            if after and before and before < time <= before + _DAY:
                is_right = after >= time or not before < _next_time(content, again) < time - _HOUR
            elif after:
                is_right = after >= time - _DAY
        if is_right and time >= EARLIEST:
            self._newest = max(before or time, time)
            return content
        self._warn(
            "%s has a time that cannot be right, so it is dated by its arrival",
            f"an uplink of {content.uplink.device!r}" if content.uplink else "a packet",
        )
        return content._replace(
            time=None if self._is_live else _between(before, after),
            uplink=content.uplink and content.uplink._replace(is_plausible=False),
        )

    def checked_lines(
        self, lines: Iterator[tuple[Content, _Origin]]
    ) -> Iterator[tuple[Content, _Origin]]:
        """Checks the uplinks among them. The time of any other line may be on any clock."""
        ahead = deque[tuple[Content, _Origin]]()

        def later() -> Iterator[Content]:
            for place in range(_MOST_AHEAD):
                ahead.extend(islice(lines, place == len(ahead)))
                if place == len(ahead):
                    return
                yield ahead[place][0]

        while line := ahead.popleft() if ahead else next(lines, None):
            content, origin = line
            yield self.checked(content, later()) if content.uplink else content, origin


def _next_time(content: Content, later: Iterable[Content]) -> float:
    """The time of the same device's next frame, or 0 if there is none."""
    if this := content.uplink:
        for uplink in (each.uplink for each in later):
            if uplink and uplink.address == this.address and uplink.frame > this.frame:
                return uplink.time or 0
    return 0


def _between(before: float | None, after: float | None) -> float | None:
    if before is None:
        return after and after - 0.001
    return (before + after) / 2 if after and before < after <= before + _DAY else before + 0.001
