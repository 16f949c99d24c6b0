"""Policies that users write in Python."""

import inspect
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public

Targets: TypeAlias = tuple[Floats | None, Floats | None]  # squared thresholds, and ages


@public()
@dataclass(frozen=True, kw_only=True)
class Wait:
    """What to wait for after an ACK. Each is a number, or one value for each run.

    With both, the sample is taken at the threshold, but not before the age.

    Attributes:
        threshold: Sample when the error reaches ± this, in signal units.
        age: Sample when the last sample is this old, in time units.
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
        arrived: Whether the sample arrived, which it always does unless the link erases.
    """

    number: int
    delay: Floats
    length: Floats
    ack_error2: Floats
    sample_error2: Floats
    arrived: NDArray[np.bool_] | bool = True


@public()
class Policy(ABC):
    """The base class for custom policies. It acts on all runs at once, with NumPy arrays.

    `simulate` runs a deep copy, so one object can be used for many simulations, and returns the
    copy as `result.learned`. Set the attribute `f_max`, in samples per unit of time, to measure
    regret against the optimum under that rate limit.

    For a `LinearProcess`, thresholds and squared errors use its weight, or the policy's attribute
    `trigger` if it has one.
    """

    f_max: float | None = None

    def start(self, process: Any, runs: int) -> None:  # noqa: B027
        """Sets up the state for `runs` runs of an `OUProcess` or a `LinearProcess`."""

    @abstractmethod
    def wait(self, delay: Floats) -> Wait:
        """Returns what to wait for, after an ACK that arrived `delay` after its sample.

        Add a parameter `arrived` to learn whether each run's sample was delivered.
        """

    def learn(self, frame: Frame) -> None:  # noqa: B027
        """Learns from a finished frame."""

    def __repr__(self) -> str:
        return f"{type(self).__name__}(...)"


class PolicyAdapter:
    """Stands between the engine and a user's policy, and checks each answer."""

    def __init__(self, policy: Policy, highest: tuple[float, float], runs: int) -> None:
        self._policy = policy
        self._targets = TargetReader(highest, runs)
        self._asks_for_arrivals = "arrived" in inspect.signature(policy.wait).parameters
        self._arrived = np.ones(runs, bool)
        self._number = 0

    def wait(self, delay: Floats, erased: Floats) -> Targets:
        self._number += 1
        self._arrived = erased == 0
        told = {"arrived": erased == 0} if self._asks_for_arrivals else {}
        answer = self._policy.wait(delay, **told)
        try:
            return self._targets.read(answer)
        except ValueError as error:
            name = type(self._policy).__name__
            raise InputError(f"{name}.wait, in frame {self._number}: {error}") from None

    def learn(
        self, delay: Floats, length: Floats, ack_error2: Floats, sample_error2: Floats
    ) -> None:
        frame = Frame(self._number, delay, length, ack_error2, sample_error2, self._arrived)
        self._policy.learn(frame)


class TargetReader:
    """Checks a `Wait`, and puts it as the stepper takes it."""

    def __init__(self, highest: tuple[float, float], runs: int) -> None:
        self._runs = runs
        self._highest_threshold, self._highest_age = highest

    def read(self, answer: object) -> Targets:
        if not isinstance(answer, Wait) or (answer.threshold is None and answer.age is None):
            checks.refuse("the answer", "Wait(threshold=...) or Wait(age=...), or both", answer)
        threshold2 = age = None
        if answer.threshold is not None:
            threshold2 = self._per_run("threshold", answer.threshold, self._highest_threshold) ** 2
        if answer.age is not None:
            age = self._per_run("age", answer.age, self._highest_age)
        return threshold2, age

    def _per_run(self, name: str, given: ArrayLike, highest: float) -> Floats:
        values = checks.within(name, given, f"from 0 to {highest:.4g}", 0, highest)
        if values.shape == (self._runs,):
            return values
        if values.ndim:
            checks.refuse(f"the shape of {name}", f"() or ({self._runs},)", values.shape)
        return np.full(self._runs, values)
