"""The time of live readings and messages."""

import time
from functools import partial

# Linux's monotonic clock stands still while the machine is suspended, and its boot clock does not.
_BOOT_CLOCK = getattr(time, "CLOCK_BOOTTIME", None)
_steady = time.monotonic if _BOOT_CLOCK is None else partial(time.clock_gettime, _BOOT_CLOCK)
_OFFSET = time.time() - _steady()


def now() -> float:
    """Seconds on a clock that never steps. It is for ages, and only starts as the date."""
    return _steady() + _OFFSET


def date() -> float:
    """Seconds since 1970, as the machine now has them. It is for what is shown."""
    return time.time()
