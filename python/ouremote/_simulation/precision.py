"""Keeps the frame engine in doubles where it would otherwise work in floats."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

NEEDS_DOUBLES = ContextVar("needs_doubles", default=False)


@contextmanager
def needing_doubles(is_needed: bool) -> Iterator[None]:
    """A policy in Python works in doubles, and so must any that is held against it."""
    token = NEEDS_DOUBLES.set(is_needed)
    try:
        yield
    finally:
        NEEDS_DOUBLES.reset(token)
