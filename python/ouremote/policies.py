"""Rules for when to take the next sample. None samples before the last sample's ACK is back."""

from dataclasses import dataclass

from . import _checks, _solver
from ._link import Link
from ._process import OUProcess
from ._rule import Rule

__all__ = [
    "AgeThreshold",
    "AoIOptimal",
    "FrequencyConservative",
    "Online",
    "Optimal",
    "SelfTuning",
    "Threshold",
    "ZeroWait",
]


@dataclass(frozen=True)
class ZeroWait(Rule):
    """Sample as soon as the ACK arrives."""

    def _given(self, process: OUProcess, link: Link | None) -> Rule:
        return AgeThreshold(0.0)


@dataclass(frozen=True)
class Threshold(Rule):
    """Sample when the estimation error reaches ±`v`, in signal units."""

    v: float

    def __post_init__(self) -> None:
        _checks.settle(self, v=_checks.non_negative("v", self.v))

    def _check(self, process: OUProcess) -> None:
        process._reachable("the threshold v", self.v)

    def _planned_wait(self, process: OUProcess) -> float:
        return float(process.mean_exit_time(self.v))


@dataclass(frozen=True)
class AgeThreshold(Rule):
    """Sample when the last sample is `age` old, in time, whatever the signal does."""

    age: float

    def __post_init__(self) -> None:
        _checks.settle(self, age=_checks.non_negative("age", self.age))

    def _planned_wait(self, process: OUProcess) -> float:
        return self.age


@dataclass(frozen=True)
class FrequencyConservative(Rule):
    """Take sample k at time k / `f_max`, or at the ACK if that is later. `f_max` is per time."""

    f_max: float

    def __post_init__(self) -> None:
        _checks.settle(self, f_max=_checks.positive("f_max", self.f_max))


@dataclass(frozen=True, kw_only=True)
class _RateLimited(Rule):
    f_max: float | None = None

    def __post_init__(self) -> None:
        _checks.settle(self, f_max=_checks.positive_or_none("f_max", self.f_max))

    def _told(self, link: Link | None) -> Link:
        if link is None:
            raise ValueError(
                f"policy must not need the delay law here, but {self} does; "
                "use Threshold(solve(process, delay).threshold) or SelfTuning()"
            )
        return link


class Optimal(_RateLimited):
    """The threshold with the least MSE, given the delay law and at most `f_max` samples / time."""

    def _given(self, process: OUProcess, link: Link | None) -> Rule:
        return Threshold(_solver.optimum(process, self._told(link), self.f_max).threshold)


class AoIOptimal(_RateLimited):
    """The age threshold with the least mean age, given the law and `f_max` samples / time."""

    def _given(self, process: OUProcess, link: Link | None) -> Rule:
        return AgeThreshold(_solver.best_age(self._told(link), self.f_max))


@dataclass(frozen=True, kw_only=True)
class Online(Rule):
    """The paper's Algorithm 1, as printed. It needs theta > 0.

    Attributes:
        d_lb: A lower bound on the mean delay, in time. It sets the step size.
        d_ub: An upper bound on the mean delay, in time.
        f_max: The limit on the mean rate, in samples / time.
        V: The weight of the MSE against the rate's virtual queue, in time² / signal².
        floor: The least alpha - lambda, in signal² / time. It bounds the threshold. The default
            is the paper's alpha_lb.
        c: The free constant in alpha_lb, in time. The default is `d_ub`.
    """

    d_lb: float
    d_ub: float
    f_max: float | None = None
    V: float = 500
    floor: float | None = None
    c: float | None = None

    def __post_init__(self) -> None:
        for name in ("d_lb", "d_ub", "V"):
            _checks.settle(self, **{name: _checks.positive(name, getattr(self, name))})
        for name in ("f_max", "floor", "c"):
            _checks.settle(self, **{name: _checks.positive_or_none(name, getattr(self, name))})
        if self.d_lb > self.d_ub:
            _checks.refuse("d_lb", f"at most d_ub = {self.d_ub:g}", self.d_lb)

    def _check(self, process: OUProcess) -> None:
        process._needs_theta("policies.Online")
        sigma2 = process.sigma * process.sigma
        if self.floor is not None and self.floor > sigma2:
            _checks.refuse("floor", f"at most sigma**2 = {sigma2:g}", self.floor)
        if self.floor is not None and self.floor < 1e-16 * sigma2:
            allowed = f"at least {1e-16 * sigma2:g}, or the threshold is practically never reached"
            _checks.refuse("floor", allowed, self.floor)
        super()._check(process)

    def _planned_wait(self, process: OUProcess) -> float:
        if self.floor is None:
            return super()._planned_wait(process)
        at_floor = float(process.mean_exit_time(process.threshold(self.floor)))
        return max(at_floor, super()._planned_wait(process))


@dataclass(frozen=True, kw_only=True)
class SelfTuning(Rule):
    """Learns the best threshold, with nothing to tune. It is not from the paper.

    Attributes:
        f_max: The limit on the mean rate, in samples / time.
        memory: The number of frames over which it forgets, for a link or a signal that changes.
    """

    f_max: float | None = None
    memory: float | None = None

    def __post_init__(self) -> None:
        memory = _checks.positive_or_none("memory", self.memory)
        if memory is not None and memory < 2:
            _checks.refuse("memory", "at least 2 frames", memory)
        _checks.settle(self, f_max=_checks.positive_or_none("f_max", self.f_max), memory=memory)
