"""One thread that calls back at given times, however many are waiting."""

import heapq
import itertools
import os
import threading
import weakref
from collections.abc import Callable

from ouremote._base import clock

Callback = Callable[[], float | None]


class _Alarms:
    def __init__(self) -> None:
        self._changed = threading.Condition()
        self._waiting: list[tuple[float, int, weakref.WeakMethod[Callback]]] = []
        self._numbers = itertools.count()
        self._thread: threading.Thread | None = None

    def set(self, when: float, method: Callback) -> None:
        with self._changed:
            heapq.heappush(self._waiting, (when, next(self._numbers), weakref.WeakMethod(method)))
            if self._thread is None:
                self._thread = threading.Thread(target=self._run, name="ouremote", daemon=True)
                self._thread.start()
            self._changed.notify()

    def _run(self) -> None:
        while True:
            with self._changed:
                while not self._waiting or self._waiting[0][0] > clock.now():
                    self._changed.wait(self._waiting[0][0] - clock.now() if self._waiting else None)
                method = heapq.heappop(self._waiting)[2]()
            if method is not None and (when := method()) is not None:
                self.set(when, method)
            del method


_alarms = _Alarms()
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=lambda: _Alarms.__init__(_alarms))


def set_alarm(when: float, method: Callback) -> None:
    """The method gives the time of its next call, or None. The calls end with its object."""
    _alarms.set(when, method)
