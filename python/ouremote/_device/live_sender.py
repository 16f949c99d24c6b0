"""A sender on a live source, whose last reading stands until the next."""

import copy
import threading
import time
from collections.abc import Callable
from typing import Any, TypeAlias

from ouremote import _core
from ouremote._base import clock
from ouremote._base.alarms import set_alarm
from ouremote._device.device_sender import DeviceSender
from ouremote._device.sender import Sender
from ouremote._device.sending import LinkOptions

AnySender: TypeAlias = Sender | DeviceSender
_LONGEST_LAST_WAIT = 10  # seconds


def options_of(sender: AnySender) -> LinkOptions:
    return sender._options  # noqa: SLF001


def force_next(sender: AnySender) -> None:
    """Its next reading goes, whatever it is."""
    sender._core.force_next()  # noqa: SLF001


class LiveSender:
    """Gives `offer` each reading with its time, and the last one again while no other comes.

    `offer` is also told whether it is such a repeat, and returns what it sent, or None. Between
    readings, their clock is taken to run as ours does.
    """

    def __init__(self, sender: AnySender, offer: Callable[[float, Any, bool], Any]) -> None:
        self._sender, self._offer = sender, offer
        self._hold_timer = _core.HoldTimer(sender._settings.f_max, options_of(sender))  # noqa: SLF001
        self.lock = threading.RLock()
        self._last: tuple[float, Any, float] | None = None  # its time, itself, and our time
        self._due, self._has_gone, self._is_closed = 0.0, False, False
        self._error: Exception | None = None

    def feed(self, t: float, reading: Any) -> Any:
        with self.lock:
            self.check()
            now, sent = clock.now(), self._offer(t, reading, False)
            if self._last is None:
                set_alarm(now + self._hold_timer.step(), self._on_alarm)
            gap = max(t - self._last[0], 0) if self._last else 0
            self._due, self._has_gone = now + self._hold_timer.after_reading(gap), bool(sent)
            self._last = t, copy.copy(reading), now
            return sent

    def repeat(self) -> None:
        """Offers the last reading now, unless it has gone."""
        with self.lock:
            if not self._has_gone:
                self._offer_again()

    def repeat_soon(self) -> None:
        """The next repeat does not wait for the source's usual pace. Any thread may call it."""
        self._due = 0

    def check(self) -> None:
        """Raises what went wrong in a repeat."""
        if error := self._error:
            self._error = None
            raise error

    def finish(self, is_live: bool) -> bool:
        """Sends a last reading that the cap holds back. False if that would take too long."""
        self.close()
        rate = options_of(self._sender).max_rate
        if not rate or self._has_gone or self._last is None:
            return True
        (t, reading, at), wait = self._last, 1.000001 / rate
        if not plain_copy(self._sender).observe(t + clock.now() - at + wait, reading):
            return True
        if not is_live:
            self._has_gone = bool(self._offer(t + wait, reading, True))
        elif wait <= _LONGEST_LAST_WAIT:
            deadline = clock.now() + wait
            while not self._has_gone and clock.now() < deadline:
                time.sleep(self._hold_timer.step())
                self.repeat()
        return self._has_gone

    def close(self) -> None:
        with self.lock:
            self._is_closed = True

    def abandon(self) -> None:
        """As `close`, but it does not wait for a repeat in progress."""
        self._is_closed = True

    def _offer_again(self) -> None:
        if self._last is not None:
            t, reading, at = self._last
            self._has_gone |= bool(self._offer(t + clock.now() - at, reading, True))

    def _on_alarm(self) -> float | None:
        # A reading that is being fed may wait for an ACK, and other senders share this thread.
        if self.lock.acquire(blocking=False):
            try:
                if self._is_closed:
                    return None
                if clock.now() >= self._due:
                    self._offer_again()
            except Exception as error:  # its owner gets it, in its own thread
                self._error = error
            finally:
                self.lock.release()
        return clock.now() + self._hold_timer.step()


def plain_copy(sender: AnySender) -> AnySender:
    """A copy that saves no state, even if the sender is of a subclass that does."""
    plain: Any = Sender if isinstance(sender, Sender) else DeviceSender
    twin: AnySender = plain.__new__(plain)
    twin.__setstate__(sender.__getstate__())
    return twin
