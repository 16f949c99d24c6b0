"""Continuous laws."""

from dataclasses import dataclass

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._model.delays.interface import Law


@public("ouremote.delays")
@dataclass(frozen=True)
class LogNormal(Law):
    """A delay whose logarithm is normal, with mean `mu` and standard deviation `sigma`."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        self._settle(
            mu=checks.finite("mu", self.mu), sigma=checks.non_negative("sigma", self.sigma)
        )

    @property
    def mean(self) -> float:
        """The mean delay, in time units."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.log_normal(self.mu, self.sigma)


@public("ouremote.delays")
@dataclass(frozen=True)
class Exponential(Law):
    """An exponential delay with this `mean`, in time units."""

    mean: float

    def __post_init__(self) -> None:
        self._settle(mean=checks.positive("mean", self.mean))

    def _compile(self) -> _core.Delay:
        return _core.Delay.exponential(self.mean)


@public("ouremote.delays")
@dataclass(frozen=True)
class Gamma(Law):
    """A gamma delay with mean `shape` · `scale`. The scale is in time units."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        self._settle(
            shape=checks.positive("shape", self.shape), scale=checks.positive("scale", self.scale)
        )

    @property
    def mean(self) -> float:
        """The mean delay, in time units."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.gamma(self.shape, self.scale)


@public("ouremote.delays")
@dataclass(frozen=True)
class Uniform(Law):
    """A delay that is uniform from `low` to `high`, in time units."""

    low: float
    high: float

    def __post_init__(self) -> None:
        self._settle(
            low=checks.non_negative("low", self.low), high=checks.non_negative("high", self.high)
        )

    @property
    def mean(self) -> float:
        """The mean delay, in time units."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.uniform(self.low, self.high)
