"""Standard output that never blocks."""

import os
import sys
import threading
from collections import deque

from ouremote._base.log import log

_MOST_WAITING = 2**25  # characters
_LAST_WAIT = 2  # seconds


class Printer:
    """Prints from a thread of its own, so that a reader who stalls holds nothing else up."""

    def __init__(self) -> None:
        self._waiting: deque[str] = deque()
        self._size = self._dropped = self.lost = 0
        self._changed = threading.Condition()
        self._error: OSError | None = None
        threading.Thread(target=self._run, daemon=True).start()

    def print(self, text: str) -> None:
        with self._changed:
            if self._error:
                raise self._error
            if self._size > _MOST_WAITING:
                self._dropped += text.count("\n")
            elif text:
                self._waiting.append(text)
                self._size += len(text)
                self._changed.notify_all()
            if self._dropped and self._size <= _MOST_WAITING:
                self._warn()

    def close(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self._error, _LAST_WAIT)
            self._dropped += sum(text.count("\n") for text in self._waiting) * (not self._error)
            if self._dropped:
                self._warn()

    def _warn(self) -> None:
        log.warning("standard output was stalled, and %s rows were left out", f"{self._dropped:,}")
        self.lost += self._dropped
        self._dropped = 0

    def _run(self) -> None:
        while not self._error:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
            try:
                _write(self._waiting[0])
            except OSError as error:
                self._error = error
            with self._changed:
                self._size -= len(self._waiting.popleft())
                self._changed.notify_all()


def _write(text: str) -> None:
    """Python cannot exit while a thread is stuck in sys.stdout, so this goes around it."""
    try:
        number = sys.stdout.fileno()
    except (OSError, ValueError):
        print(text, end="", flush=True)
        return
    data = memoryview(text.encode(sys.stdout.encoding, errors="backslashreplace"))
    while data:
        data = data[os.write(number, data) :]
