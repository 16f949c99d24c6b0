"""Lines that come one by one: readings for `send`, and messages for `receive`."""

import json
import math
import os
import re
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from datetime import datetime, timezone
from typing import Any

from ouremote._base.text import printable
from ouremote._base.units import epoch_unit
from ouremote._readers.cells import MISSING

_LONGEST_LINE = 4096
_MOST_WARNINGS = 10
_TIMED = re.compile(r"(.*?)\s*(?:[,;]\s*|\s)([^\s,;]*)")


class Lines:
    """The numbered lines of standard input. A bad one is skipped, with a warning."""

    def __init__(self) -> None:
        self.skipped = self._number = 0
        self._line = ""

    def __iter__(self) -> Iterator[str]:
        stream = _own_input()
        while data := stream.readline(_LONGEST_LINE):
            self._number += 1
            self._line = data.decode("utf-8-sig", errors="replace").strip()
            if len(data) == _LONGEST_LINE:
                while data and not data.endswith(b"\n"):
                    data = stream.readline(_LONGEST_LINE)
                self.skip("is too long")
            elif self._line and not self._line.startswith("#"):
                yield self._line

    def here(self) -> str:
        return printable(f"line {self._number}, {self._line[:60]!r},")

    def skip(self, reason: str) -> None:
        self.skipped += 1
        if self.skipped <= _MOST_WARNINGS:
            print(f"warning: {self.here()} {reason}", file=sys.stderr)

    def sum_up(self, taken: int, what: str) -> None:
        if self.skipped and not taken:
            raise ValueError(f"no line of standard input is {what}")
        if self.skipped > _MOST_WARNINGS:
            print(f"warning: {self.skipped:,} lines were skipped in all", file=sys.stderr)


def _own_input() -> Any:
    """Python cannot exit while a thread waits on sys.stdin, so it gets a stream of its own."""
    try:
        return os.fdopen(sys.stdin.fileno(), "rb", closefd=False)
    except OSError:
        return sys.stdin.buffer


def split_time(line: str) -> tuple[float | None, str]:
    """The time in seconds, if the line starts with one, and its last word."""
    if not (parts := _TIMED.fullmatch(line)):
        return None, line
    return _seconds(parts[1].strip('"')), parts[2].strip('"')


def _seconds(text: str) -> float:
    with suppress(ValueError):
        number = float(text)
        if abs(number) < 1e20:
            return number * epoch_unit(number) if number >= 1e11 else number
    date = datetime.fromisoformat(text.replace("Z", "+00:00"))
    return date.replace(tzinfo=date.tzinfo or timezone.utc).timestamp()


def reading(word: str) -> float:
    return math.nan if word.lower() in MISSING else float(word)


def message_in(line: str) -> tuple[float | None, bytes]:
    if not line.startswith("{"):
        t, digits = split_time(line)
        return t, bytes.fromhex(digits)
    try:
        record = json.loads(line)
        t = record.get("time")
        return None if t is None else _seconds(str(t)), bytes.fromhex(record["message"])
    except (KeyError, RecursionError, TypeError):
        raise ValueError(line) from None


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
