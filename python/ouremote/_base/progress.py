"""Progress of long work, on a terminal or through a callback."""

from __future__ import annotations

import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from importlib.util import find_spec
from typing import TypeAlias

from ouremote._base import checks

ProgressOption: TypeAlias = bool | Callable[[int, int], object] | None
Report: TypeAlias = Callable[[int], object]

_QUIET_SECONDS = 0.5


@contextmanager
def reporting(progress: ProgressOption, total: int, label: str) -> Iterator[Report]:
    """Gives a function to call with the amount of work that is done."""
    if callable(progress):
        yield lambda done: progress(done, total)
        progress(total, total)
    elif not isinstance(progress, bool | None):
        checks.refuse("progress", "None, True, False or a function of (done, total)", progress)
    elif progress or (progress is None and _can_show_bar()):
        with ExitStack() as stack:
            yield _Bar(stack, total, label, 0 if progress else _QUIET_SECONDS).show
    else:
        yield lambda done: None


@contextmanager
def working(label: str) -> Iterator[None]:
    """Shows a spinner and the elapsed time on a terminal, for work whose size is not known."""
    if not _can_show_bar():
        yield
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    spinner = Progress(
        SpinnerColumn(),
        "{task.description}",
        TimeElapsedColumn(),
        console=Console(stderr=True),
        transient=True,
        redirect_stdout=False,
    )
    spinner.add_task(label, total=None)
    timer = threading.Timer(_QUIET_SECONDS, spinner.start)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()
        if spinner.live.is_started:
            spinner.stop()


def _can_show_bar() -> bool:
    """An install with NumPy alone has no Rich."""
    return sys.stderr is not None and sys.stderr.isatty() and find_spec("rich") is not None


class _Bar:
    """A bar that appears only once the work has taken a while."""

    def __init__(self, stack: ExitStack, total: int, label: str, after: float) -> None:
        self._stack, self._total, self._label = stack, total, label
        self._appears_at = time.monotonic() + after
        self._update: Report | None = None

    def show(self, done: int) -> None:
        if self._update is None and time.monotonic() >= self._appears_at:
            from rich.console import Console
            from rich.progress import Progress

            bar = Progress(console=Console(stderr=True), transient=True, redirect_stdout=False)
            task = self._stack.enter_context(bar).add_task(self._label, total=self._total)
            self._update = lambda done: bar.update(task, completed=done)
        if self._update is not None:
            self._update(done)
