"""Lines that come one by one: readings for `send`, and messages for `receive`."""

import os
import queue
import re
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from typing import Any, TypeVar

from ouremote._base.errors import InputError
from ouremote._base.log import log
from ouremote._base.units import epoch_unit

_LONGEST_LINE = 65_536  # an uplink lists each gateway that heard it
_MOST_WARNINGS = 10
_BACKLOG = 10_000  # beyond this, a slow reader of the output slows the input
_Item = TypeVar("_Item")
_TIMED = re.compile(r"(.*?)\s*(?:[,;]\s*|\s)([^\s,;]*)")


class Lines:
    """The numbered lines of standard input. A bad one is skipped, with a warning."""

    def __init__(
        self, is_header: Callable[[str], bool] = lambda _: False, encoding: str = "utf-8"
    ) -> None:
        """`is_header` says whether what follows a # is a header, and no comment."""
        self.skipped = self.number = 0
        self._line, self._is_header, self._encoding = "", is_header, encoding

    def __iter__(self) -> Iterator[str]:
        for data in _split_lines(_private_input()):
            self.number += 1
            self._line = data.decode(self._encoding, "replace").removeprefix("\ufeff").strip()
            if len(data) >= _LONGEST_LINE:
                self.skip("is too long")
            elif not self._line.startswith("#"):
                yield from filter(None, [self._line])
            elif self._is_header(header := self._line.lstrip("# ")):
                yield header

    def here(self) -> str:
        return f"line {self.number}, {self._line[:60]!r},"

    def skip(self, reason: str, where: str = "") -> None:
        self.skipped += 1
        if self.skipped <= _MOST_WARNINGS:
            log.warning("%s %s", where or self.here(), reason)

    def sum_up(self, taken: int, what: str) -> None:
        if self.skipped and not taken:
            raise InputError(f"no line of standard input is {what}")
        if self.skipped > _MOST_WARNINGS:
            log.warning("%s lines were skipped in all", f"{self.skipped:,}")


def _split_lines(stream: Any) -> Iterator[bytes]:
    """Each as soon as it ends, in LF, CR or both. One that is too long is cut short."""
    rest, after_cr = b"", False
    while data := stream.read1(_LONGEST_LINE):
        *lines, rest = re.split(
            rb"\r\n?|\n", rest + (data.removeprefix(b"\n") if after_cr else data)
        )
        rest, after_cr = rest[:_LONGEST_LINE], data.endswith(b"\r")
        yield from lines
    yield from filter(None, [rest])


def _private_input() -> Any:
    """Python cannot exit while a thread waits on sys.stdin, so it gets a stream of its own."""
    try:
        return os.fdopen(sys.stdin.fileno(), "rb", closefd=False)
    except OSError:
        return sys.stdin.buffer


def split_last_word(line: str) -> tuple[str | None, str]:
    """What comes before the last word, which is a time if there is anything, and that word."""
    parts = _TIMED.fullmatch(line)
    return (parts[1].strip('"'), parts[2].strip('"')) if parts else (None, line)


def seconds_in(text: str) -> float:
    with suppress(ValueError):
        number = float(text)
        if abs(number) < 1e20:
            return number * epoch_unit(number) if number >= 1e11 else number
    date = datetime.fromisoformat(text.replace("Z", "+00:00"))
    return date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()


def in_background(
    items: Iterator[_Item], longest_wait: Callable[[], float] | float
) -> Iterator[list[_Item]]:
    """What has come so far, and an empty list whenever nothing has for so many seconds."""
    inbox: queue.Queue[Any] = queue.Queue(_BACKLOG)

    def fill() -> None:
        try:
            for item in items:
                inbox.put(item)
            inbox.put(StopIteration())
        except Exception as error:  # the reader gets it
            inbox.put(error)

    threading.Thread(target=fill, daemon=True).start()
    while True:
        batch = []
        with suppress(queue.Empty):
            batch.append(
                inbox.get(timeout=longest_wait() if callable(longest_wait) else longest_wait)
            )
            batch += [inbox.get() for _ in range(inbox.qsize())]
        end = batch.pop() if batch and isinstance(batch[-1], Exception) else None
        if batch or end is None:
            yield batch
        if isinstance(end, StopIteration):
            return
        if end is not None:
            raise end


@contextmanager
def ending_cleanly() -> Iterator[None]:
    """A service is stopped by SIGTERM, which must leave time to save and to disconnect."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    before = signal.signal(signal.SIGTERM, lambda *_: sys.exit(0))
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)
