"""Continuous laws."""

import math
from abc import abstractmethod
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._model.delays.interface import Law, Terms
from ouremote._model.delays.quadrature import (
    Nodes,
    Quantile,
    continuous_nodes,
    normal_tail,
    panel_edges,
)

# The engine's normal scores stay within ±6.8.
TABLE_SCORES = np.linspace(-8, 8, 8193)


@lru_cache(maxsize=4)
def _far_rule(quantile: Quantile, growth: float, mean: float) -> tuple[Floats, Nodes]:
    edges = panel_edges(quantile, growth)
    return edges, continuous_nodes(quantile, edges, np.empty(0), mean)


class Continuous(Law):
    """A law that is given by its quantiles."""

    @abstractmethod
    def _quantile(self, scores: Floats) -> Floats:
        """The delays that are as far into this law as `scores` are into the standard normal."""

    @cached_property
    def _edges(self) -> Floats:
        return panel_edges(self._quantile)

    @cached_property
    def _table(self) -> Floats:
        return self._quantile(TABLE_SCORES)

    @cached_property
    def _smooth_nodes(self) -> Nodes:
        return continuous_nodes(self._quantile, self._edges, np.empty(0), self.mean)

    def _quadrature(self, kinks: Floats, growth: float) -> Nodes:
        edges, smooth = (
            _far_rule(self._quantile, growth, self.mean)
            if growth
            else (self._edges, self._smooth_nodes)
        )
        return (
            smooth if kinks.size == 0 else continuous_nodes(self._quantile, edges, kinks, self.mean)
        )

    def _tail_rate(self) -> float:
        return math.inf

    def _drawn_as(self, kind: _core.DelayKind, a: float, b: float = 0) -> Terms:
        return Terms(kind, a, b, quadrature=self._quadrature, tail_rate=self._tail_rate)

    def _terms(self) -> Terms:
        terms = self._drawn_as(_core.DelayKind.quantiles, TABLE_SCORES[-1])
        return replace(terms, values=lambda: self._table)


@public("ouremote.delays")
@dataclass(frozen=True)
class LogNormal(Continuous):
    """A delay whose logarithm is normal, with mean `mu` and deviation `sigma` (in ln time)."""

    mu: float
    sigma: float

    def __post_init__(self) -> None:
        mu, sigma = checks.finite("mu", self.mu), checks.non_negative("sigma", self.sigma)
        if abs(mu) > 100:
            checks.refuse("mu", "from -100 to 100, as it is the mean of the logarithm", mu)
        if sigma > 6:
            checks.refuse("sigma", "at most 6, as it is the deviation of the logarithm", sigma)
        checks.settle(self, mu=mu, sigma=sigma)

    @property
    def mean(self) -> float:
        """The mean delay, in time."""
        return math.exp(self.mu + self.sigma**2 / 2)

    def _quantile(self, scores: Floats) -> Floats:
        return np.exp(self.mu + self.sigma * scores)

    @cached_property
    def _edges(self) -> Floats:
        # The second moment centres on the score 2 sigma. Wide panels serve while sigma is small.
        return np.arange(-8, 9 + 2 * self.sigma, 1 if self.sigma <= 1 else 0.5)

    def _tail_rate(self) -> float:
        return 0.0 if self.sigma else math.inf

    def _terms(self) -> Terms:
        return self._drawn_as(_core.DelayKind.lognormal, self.mu, self.sigma)


@public("ouremote.delays")
@dataclass(frozen=True)
class Exponential(Continuous):
    """An exponential delay with this `mean`, in time."""

    mean: float

    def __post_init__(self) -> None:
        checks.settle(self, mean=checks.positive("mean", self.mean))

    def _quantile(self, scores: Floats) -> Floats:
        tail = normal_tail(np.abs(scores)).clip(min=1e-320)
        return np.asarray(-self.mean * np.where(scores > 0, np.log(tail), np.log1p(-tail)))

    def _tail_rate(self) -> float:
        return 1 / self.mean

    def _terms(self) -> Terms:
        return self._drawn_as(_core.DelayKind.exponential, self.mean)


@public("ouremote.delays")
@dataclass(frozen=True)
class Gamma(Continuous):
    """A gamma delay with mean `shape` · `scale`. The scale is in time."""

    shape: float
    scale: float

    def __post_init__(self) -> None:
        shape = checks.positive("shape", self.shape)
        if shape < 1e-6:
            checks.refuse("shape", "at least 1e-06", shape)
        checks.settle(self, shape=shape, scale=checks.positive("scale", self.scale))

    @property
    def mean(self) -> float:
        """The mean delay, in time."""
        return self.shape * self.scale

    def _quantile(self, scores: Floats) -> Floats:
        from scipy.special import gammainccinv, gammaincinv

        tail = normal_tail(np.abs(scores))
        low, high = gammaincinv(self.shape, tail), gammainccinv(self.shape, tail)
        return self.scale * np.where(scores < 0, low, high)

    def _tail_rate(self) -> float:
        return 1 / self.scale


@public("ouremote.delays")
@dataclass(frozen=True)
class Uniform(Continuous):
    """A delay that is uniform from `low` to `high`, in time."""

    low: float
    high: float

    def __post_init__(self) -> None:
        low, high = checks.non_negative("low", self.low), checks.non_negative("high", self.high)
        if high < low:
            checks.refuse("high", f"at least low = {low:g}", high)
        checks.settle(self, low=low, high=high)

    @property
    def mean(self) -> float:
        """The mean delay, in time."""
        return (self.low + self.high) / 2

    def _quantile(self, scores: Floats) -> Floats:
        return self.low + (self.high - self.low) * normal_tail(-scores)

    def _terms(self) -> Terms:
        return self._drawn_as(_core.DelayKind.uniform, self.low, self.high)
