"""Schedulers that users write in Python."""

import copy
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public

_MOST_IDLE_LOOKS = 100_000  # in a row, with no sample on its way


@public()
class Scheduler(ABC):
    """The base class for custom schedulers. It acts on all runs at once, with NumPy arrays.

    `Fleet.simulate` runs a deep copy, so one object can be used for many simulations.
    """

    def start(self, fleet: Any, runs: int) -> None:  # noqa: B027
        """Sets up the state for `runs` runs of this `Fleet`, before the first choice."""

    @abstractmethod
    def priority(self, error: Floats, age: Floats) -> ArrayLike:
        """Ranks the sources for a free channel. All arrays have the shape (runs, sources).

        The source with the highest priority is sampled, and ties go to the first. If all priorities
        are negative, the channel stays idle and this method is called again after `dt`. A source
        that is already on a channel, or whose run has ended, has an error and an age of 0, and its
        priority is ignored.

        Args:
            error: Each signal minus its estimate, in signal units.
            age: The age of each source's newest sample at the receiver.
        """

    def __repr__(self) -> str:
        return f"{type(self).__name__}(...)"


@dataclass(frozen=True)
class UnsavedScheduler(Scheduler):
    """Stands for a user's scheduler, whose code a file does not hold."""

    name: str

    def priority(self, error: Floats, age: Floats) -> ArrayLike:
        allowed = "given again, as in rerun(scheduler=...), since a file does not hold its code"
        checks.refuse("scheduler", allowed, self.name)


class SchedulerAdapter:
    """Stands between the engine and a user's scheduler, and checks each answer."""

    def __init__(self, scheduler: Any, fleet: Any, runs: int) -> None:
        self._scheduler = copy.deepcopy(scheduler)
        self._name = f"{type(scheduler).__name__}.priority"
        self._idle_looks = np.zeros(runs, int)
        if hasattr(scheduler, "start"):  # a subclass of a built-in one need not
            self._scheduler.start(fleet, runs)

    def __call__(self, error: Floats, age: Floats) -> NDArray[np.intp]:
        waits = age >= 0
        answer = self._scheduler.priority(error, np.maximum(age, 0))
        given = checks.floats(f"what {self._name} returns", answer)
        if given.shape != age.shape:
            checks.refuse(f"the shape of what {self._name} returns", f"{age.shape}", given.shape)
        priorities = np.where(waits, given, -1.0)
        highest = priorities.max(axis=1)
        if np.isnan(highest).any():
            raise InputError(f"{self._name} must not return NaN for a source that waits")
        self._idle_looks = (self._idle_looks + 1) * ((highest < 0) & waits.all(axis=1))
        if self._idle_looks.max() > _MOST_IDLE_LOOKS:
            raise InputError(
                f"{self._name} must reach 0 at some time, but stayed negative for "
                f"{_MOST_IDLE_LOOKS:,} calls; if so long a wait is intended, give a larger dt"
            )
        return np.asarray(np.where(highest < 0, age.shape[1], priorities.argmax(axis=1)))
