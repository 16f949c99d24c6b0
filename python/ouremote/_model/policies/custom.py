"""Policies that users write in Python."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._model.process import OUProcess, highest_threshold, longest_span


@public()
@dataclass(frozen=True, kw_only=True)
class Wait:
    """What to wait for after an ACK. Give one of the two, as a number or one value for each run.

    Attributes:
        threshold: Sample when the error reaches ± this, in signal units.
        age: Sample when the last sample is this old, in time.
    """

    threshold: ArrayLike | None = None
    age: ArrayLike | None = None


@public()
@dataclass(frozen=True)
class Frame:
    """A finished frame, from one sample to the next. Each array has one value for each run.

    Attributes:
        number: The paper's k. The first frame is 1.
        delay: The time from the sample to its ACK.
        length: The time from the sample to the next one.
        ack_error2: The squared error at the ACK, in signal².
        sample_error2: The squared error at the next sample, in signal².
    """

    number: int
    delay: Floats
    length: Floats
    ack_error2: Floats
    sample_error2: Floats


@public()
class Policy(ABC):
    """The base of a policy of your own. It acts for all runs at once, with NumPy arrays.

    `simulate` runs a deep copy, so one object serves many simulations. The copy ends up in
    `result.learned`. Set the attribute `f_max`, in samples / time, to have regret measured
    against the optimum under that limit.
    """

    f_max: float | None = None

    def start(self, process: OUProcess, runs: int) -> None:  # noqa: B027
        """Sets up the state for `runs` runs, before the first frame."""

    @abstractmethod
    def wait(self, delay: Floats) -> Wait:
        """Says what to wait for, at an ACK that came a time `delay` after its sample."""

    def learn(self, frame: Frame) -> None:  # noqa: B027
        """Learns from a finished frame."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(...)"


class PolicyAdapter:
    """Stands between the engine and a user's policy, and checks each answer."""

    def __init__(self, policy: Policy, process: OUProcess, runs: int) -> None:
        self._policy = policy
        self._runs = runs
        self._highest_threshold = highest_threshold(process)
        self._highest_age = longest_span(process)
        self._number = 0

    def wait(self, delay: Floats) -> tuple[bool, Floats]:
        self._number += 1
        answer = self._policy.wait(delay)
        try:
            return self._target(answer)
        except ValueError as error:
            name = type(self._policy).__name__
            raise ValueError(f"{name}.wait, in frame {self._number}: {error}") from None

    def learn(
        self, delay: Floats, length: Floats, ack_error2: Floats, sample_error2: Floats
    ) -> None:
        self._policy.learn(Frame(self._number, delay, length, ack_error2, sample_error2))

    def _target(self, answer: object) -> tuple[bool, Floats]:
        if isinstance(answer, Wait) and answer.threshold is None and answer.age is not None:
            return True, self._per_run("age", answer.age, self._highest_age)
        if isinstance(answer, Wait) and answer.threshold is not None and answer.age is None:
            return False, self._per_run("threshold", answer.threshold, self._highest_threshold) ** 2
        checks.refuse("the answer", "Wait(threshold=...) or Wait(age=...)", answer)

    def _per_run(self, name: str, given: ArrayLike, highest: float) -> Floats:
        values = checks.within(name, given, f"from 0 to {highest:.4g}", 0, highest)
        if values.shape == (self._runs,):
            return values
        if values.ndim:
            checks.refuse(f"the shape of {name}", f"() or ({self._runs},)", values.shape)
        return np.full(self._runs, values)
