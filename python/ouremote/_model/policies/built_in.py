"""The built-in policies."""

from dataclasses import dataclass, field
from typing import Any

from ouremote._base import checks
from ouremote._base.public import public
from ouremote._model.policies.interface import Rule, trigger_of


@public("ouremote.policies")
@dataclass(frozen=True)
class ZeroWait(Rule):
    """Sample as soon as the ACK arrives."""


@public("ouremote.policies")
@dataclass(frozen=True)
class Threshold(Rule):
    """Sample when the estimation error reaches ±`v`, in signal units.

    A `LinearProcess` is sampled when error' trigger error reaches v². The matrix `trigger` must be
    symmetric and positive semidefinite, and by default it is the process's weight.
    """

    v: float
    trigger: Any = field(default=None, kw_only=True, metadata=checks.ADDED_LATER)

    def __post_init__(self) -> None:
        checks.settle(self, trigger=tuple(map(tuple, trigger_of(self))) or None)
        self._settle(v=checks.non_negative("v", self.v))

    def __repr__(self) -> str:
        trigger = "" if self.trigger is None else f", trigger={trigger_of(self)}"
        return f"{type(self).__qualname__}(v={self.v!r}{trigger})"


@public("ouremote.policies")
@dataclass(frozen=True)
class AgeThreshold(Rule):
    """Sample when the previous sample reaches this `age`, regardless of the signal."""

    age: float

    def __post_init__(self) -> None:
        self._settle(age=checks.non_negative("age", self.age))


@public("ouremote.policies")
@dataclass(frozen=True)
class FrequencyConservative(Rule):
    """Take sample k at time k / `f_max`, or at the ACK if that is later."""

    f_max: float

    def __post_init__(self) -> None:
        self._settle(f_max=checks.positive("f_max", self.f_max))


@dataclass(frozen=True, kw_only=True)
class _RateLimited(Rule):
    f_max: float | None = None

    def __post_init__(self) -> None:
        self._settle(f_max=checks.positive_or_none("f_max", self.f_max))


@public("ouremote.policies")
class Optimal(_RateLimited):
    """The threshold that minimises the MSE for a known delay distribution.

    `f_max` limits the mean number of samples per unit of time.
    """


@public("ouremote.policies")
class AoIOptimal(_RateLimited):
    """The age threshold that minimises the mean age, for a known delay distribution.

    `f_max` limits the mean number of samples per unit of time.
    """


@public("ouremote.policies")
class BestAge(_RateLimited):
    """The age threshold that minimises the MSE, which is the best signal-independent policy.

    It needs the delay distribution, and `f_max` limits the mean number of samples per unit of time.
    After an erased sample it sends again immediately, as `AoIOptimal` does.
    """


@public("ouremote.policies")
@dataclass(frozen=True, kw_only=True)
class Online(Rule):
    """The paper's Algorithm 1, as printed. It needs theta > 0.

    Attributes:
        d_lb: A lower bound on the mean delay, in time units. It sets the step size.
        d_ub: An upper bound on the mean delay, in time units.
        f_max: The limit on the mean rate, in samples per unit of time.
        V: The weight of the MSE against the rate's virtual queue, in time² / signal².
        floor: The lower limit on alpha - lambda, in signal² / time, which bounds the threshold from
            above. The default is the paper's alpha_lb.
        c: The free constant in alpha_lb, in time units. The default is `d_ub`.
    """

    d_lb: float
    d_ub: float
    f_max: float | None = None
    V: float = 500
    floor: float | None = None
    c: float | None = None

    def __post_init__(self) -> None:
        self._settle(
            d_lb=checks.positive("d_lb", self.d_lb),
            d_ub=checks.positive("d_ub", self.d_ub),
            f_max=checks.positive_or_none("f_max", self.f_max),
            V=checks.positive("V", self.V),
            floor=checks.positive_or_none("floor", self.floor),
            c=checks.positive_or_none("c", self.c),
        )


@public("ouremote.policies")
@dataclass(frozen=True, kw_only=True)
class SelfTuning(Rule):
    """Learns the best threshold, with nothing to tune. It is not from the paper.

    Attributes:
        f_max: The limit on the mean rate, in samples per unit of time.
        memory: The number of frames to average over, for a link or a signal that changes. By
            default all frames count.
    """

    f_max: float | None = None
    memory: float | None = None

    def __post_init__(self) -> None:
        self._settle(
            f_max=checks.positive_or_none("f_max", self.f_max),
            memory=checks.positive_or_none("memory", self.memory),
        )
