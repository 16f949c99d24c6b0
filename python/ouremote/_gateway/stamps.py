"""Whether a network server's time can be right. It may be a gateway's, whose GPS has gone wrong."""

import sys
from collections.abc import Iterable
from datetime import datetime, timezone

from ouremote._base import clock
from ouremote._base.text import printable
from ouremote._gateway.uplinks import Uplink

_LEAP = 86400  # seconds
_EARLIEST = datetime(2015, 1, 1, tzinfo=timezone.utc).timestamp()  # before any LoRaWAN
# A machine that has not yet set its clock is no judge.
_EARLIEST_OWN = datetime(2026, 1, 1, tzinfo=timezone.utc).timestamp()


class Stamps:
    def __init__(self, is_live: bool) -> None:
        self._newest: float | None = None  # that was believed
        self._is_live, self._has_warned = is_live, False

    def checked(
        self, uplink: Uplink, time: float, later: Iterable[float] = ()
    ) -> tuple[Uplink, float | None]:
        """Gives it with its date, which is None for now. It loses a time that cannot be right.

        In a recording, a time that leaps needs the next of the `later` ones to bear it out.
        """
        before, now, after = self._newest, clock.date(), None
        self._is_live = self._is_live or abs(time - now) < 60
        is_right = now < _EARLIEST_OWN or time <= max(now, before or now) + _LEAP
        is_usual = _EARLIEST <= time <= (before + _LEAP if before else now)
        if not self._is_live and not is_usual:
            after = next((t for t in later if t > (before or _EARLIEST) and t != time), None)
        if after is not None:
            is_right = after >= time - _LEAP
        if is_right and time >= _EARLIEST:
            self._newest = max(before or time, time)
            return uplink, time
        self._warn(uplink)
        return uplink._replace(time=None), None if self._is_live else _between(before, after)

    def _warn(self, uplink: Uplink) -> None:
        if not self._has_warned:
            self._has_warned = True
            warning = f"warning: an uplink of {uplink.device!r} has a time that cannot be right"
            print(printable(f"{warning}; such uplinks are dated by their arrival"), file=sys.stderr)


def _between(before: float | None, after: float | None) -> float | None:
    if before is None:
        return after and after - 0.001
    return (before + after) / 2 if after and before < after <= before + _LEAP else before + 0.001
