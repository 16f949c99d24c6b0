"""The log of the commands that run for a long time."""

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from ouremote._base import clock
from ouremote._base.text import printable

log = logging.getLogger("ouremote")
_MOST_OF_A_KIND, _HOUR = 10, 3600


class Warnings:
    """Keeps a fault of a whole fleet from flooding the log.

    Within an hour it logs no warning twice, and at most ten that share a template.
    """

    def __init__(self) -> None:
        self._logged: dict[str, set[tuple[object, ...]]] = {}
        self._until = 0.0

    def __call__(self, template: str, *values: object) -> None:
        if clock.now() > self._until:
            self._logged, self._until = {}, clock.now() + _HOUR
        logged = self._logged.setdefault(template, set())
        if values not in logged and len(logged) < _MOST_OF_A_KIND:
            logged.add(values)
            if len(logged) == _MOST_OF_A_KIND:
                template += " (further warnings of this kind are not shown for an hour)"
            log.warning(template, *values)


class _OneLine(logging.StreamHandler):  # type: ignore[type-arg]
    def emit(self, record: logging.LogRecord) -> None:
        self.stream = sys.stderr  # a progress display replaces it while it runs
        super().emit(record)

    def format(self, record: logging.LogRecord) -> str:
        level = "note" if record.levelno < logging.WARNING else record.levelname.lower()
        return f"{level}: {printable(record.getMessage())}"


@contextmanager
def logging_to_stderr() -> Iterator[None]:
    handler, level = _OneLine(), log.level
    log.addHandler(handler)
    log.setLevel(logging.INFO)
    try:
        yield
    finally:
        log.removeHandler(handler)
        log.setLevel(level)
