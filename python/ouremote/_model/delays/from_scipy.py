"""Distributions of scipy.stats, as delay laws."""

import math
import warnings
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property, partial
from typing import Any, TypeVar

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._model.delays.interface import Law
from ouremote._model.delays.inversion import Inverse, bisected
from ouremote._model.delays.quadrature import Nodes, normal_tail

_MOST_ATOMS = 1_000_000
_FARTHEST_EXPONENT = 600  # its exponential still fits a double
_TABLE_SCORES = np.linspace(-8, 8, 8193)  # the normal scores at which the core tabulates quantiles
_SomeLaw = TypeVar("_SomeLaw", bound=Law)


def _twin(law: _SomeLaw) -> _SomeLaw:
    """A copy for the core to call. The law itself would form a cycle that Python cannot collect."""
    twin = object.__new__(type(law))
    vars(twin).update(vars(law))
    return twin


def _no_tail() -> float:
    return math.inf


def _call(distribution: Any, names: tuple[str, str], *args: Floats) -> Floats:
    """Calls a method by its name in scipy's older classes, or in the newer ones."""
    method = getattr(distribution, names[0], None) or getattr(distribution, names[1])
    # Far tails make scipy warn. What it returns there is checked.
    with warnings.catch_warnings(), np.errstate(all="ignore"):
        warnings.simplefilter("ignore")
        return np.asarray(method(*args), dtype=np.float64)


@dataclass(frozen=True, repr=False)
class _FromScipy(Law):
    distribution: Any

    def _known_moment(self, power: int) -> float | None:
        return None

    @cached_property
    def mean(self) -> float:
        return float(self._known_moment(1) or _call(self.distribution, ("mean", "mean")))

    @cached_property
    def _has_variance(self) -> bool:
        square = self._known_moment(2) or _call(self.distribution, ("var", "variance"))
        return bool(np.isfinite(square))

    def _tail_rate(self) -> float:
        """The slope of the log density, as far out as scipy can follow it."""
        least, most = map(float, self.distribution.support())
        if most < math.inf or not self._has_variance:
            return math.inf if most < math.inf else 0.0
        steps = (self.mean - least) * 2.0 ** np.arange(31)
        if isinstance(self, ScipyDiscrete):
            steps = np.unique(np.ceil(steps))
        name = "logpmf" if isinstance(self, ScipyDiscrete) else "logpdf"
        logs = _call(self.distribution, (name, name), least + steps)
        known = np.isfinite(logs)
        slopes = -np.diff(logs[known]) / np.diff(steps[known])
        if slopes.size < 2:
            return math.inf
        return 0.0 if slopes[-1] < 0.99 * slopes[-2] else max(float(slopes[-1]), 0.0)

    def __getstate__(self) -> dict[str, Any]:
        return {"distribution": self.distribution}

    def __repr__(self) -> str:
        frozen = self.distribution
        if not hasattr(frozen, "dist"):
            return f"scipy.stats.{type(frozen).__name__}"
        settings = [*map(str, frozen.args), *(f"{k}={v}" for k, v in frozen.kwds.items())]
        return f"scipy.stats.{frozen.dist.name}({', '.join(settings)})"


class ScipyContinuous(_FromScipy):
    def _has_formula(self, hook: str) -> bool:
        """Whether its family overrides one of the methods that scipy names for subclasses."""
        from scipy.stats import rv_continuous

        family = getattr(self.distribution, "dist", None)
        inherited = getattr(rv_continuous, hook)
        return family is not None and getattr(type(family), hook, inherited) is not inherited

    @cached_property
    def _inverse(self) -> Inverse | None:
        """Without a formula for its quantiles, scipy would search for each of them anew."""
        if self._has_formula("_ppf"):
            return None
        least, most = map(float, self.distribution.support())
        density = partial(_call, self.distribution, ("pdf", "pdf"))
        with suppress(ArithmeticError, ValueError):
            if found := Inverse.of(density, (least, most)):
                return found
        if hasattr(self.distribution, "dist") and not self._has_formula("_cdf"):
            warnings.warn(f"{self} has a rough density, so its first use is slow", stacklevel=1)
        return None

    def _known_moment(self, power: int) -> float | None:
        return self._inverse.moment(power) if self._inverse else None

    def _quantile(self, scores: Floats) -> Floats:
        if self._inverse:
            return self._inverse.quantile(scores)
        tail, upper = normal_tail(np.abs(scores)), scores > 0
        least = float(self.distribution.support()[0])
        times = np.empty_like(tail)
        if not self._has_formula("_ppf"):
            below = partial(_call, self.distribution, ("cdf", "cdf"))
            above = partial(_call, self.distribution, ("sf", "ccdf"))
            times[~upper] = bisected(lambda x: below(x) >= tail[~upper], least, tail[~upper])
            times[upper] = bisected(lambda x: ~(above(x) > tail[upper]), least, tail[upper])
            return times
        times[~upper] = _call(self.distribution, ("ppf", "icdf"), tail[~upper])
        try:
            times[upper] = _call(self.distribution, ("isf", "iccdf"), tail[upper])
        except OverflowError:
            times[upper] = np.inf
            near = upper & (scores <= 8)
            times[near] = _call(self.distribution, ("isf", "iccdf"), tail[near])
        # Where the lower tail fails, it has all but reached the least delay.
        return np.where(~np.isfinite(times) & (scores < -5), least, np.maximum(times, least))

    def _compile(self) -> _core.Delay:
        mean, is_heavy, twin = self.mean, not self._has_variance, _twin(self)
        return _core.Delay.from_quantiles(twin._quantile, mean, twin._tail_rate, is_heavy)  # noqa: SLF001

    def tabulated(self) -> "Tabulated":
        return Tabulated(self._compiled.table(), self.mean)


@dataclass(frozen=True, eq=False, repr=False)
class Tabulated(Law):
    """What a file keeps of a continuous distribution that has no name in scipy."""

    quantiles: Floats
    mean: float

    def __post_init__(self) -> None:
        table = checks.within("quantiles", self.quantiles, "at least 0", 0, checks.LARGEST)
        if table.shape != _TABLE_SCORES.shape:
            checks.refuse("the shape of quantiles", str(_TABLE_SCORES.shape), table.shape)

    def _compile(self) -> _core.Delay:
        quantile = partial(np.interp, xp=_TABLE_SCORES, fp=self.quantiles)
        return _core.Delay.from_quantiles(quantile, self.mean, _no_tail, False)

    def __repr__(self) -> str:
        return f"Tabulated(mean {self.mean:.4g})"


@dataclass(frozen=True, eq=False)
class Weighted(Law):
    """Delays with their probabilities: any discrete distribution."""

    times: Floats
    weights: Floats

    def __post_init__(self) -> None:
        times = checks.series("times", checks.within("times", self.times, "at least 0", 0))
        if checks.within("weights", self.weights, "at least 0", 0).shape != times.shape:
            checks.refuse("weights", "as many as the times", self.weights)

    @property
    def mean(self) -> float:
        return float(np.sum(self.weights * self.times))

    def _compile(self) -> _core.Delay:
        atoms = Nodes(self.times, self.weights)
        return _core.Delay.from_atoms(lambda _: atoms, self.mean, _no_tail, False)


class ScipyDiscrete(_FromScipy):
    def _likely_values(self, growth: float) -> Nodes:
        frozen = self.distribution
        family = getattr(frozen, "dist", frozen)
        low = float(frozen.support()[0])
        if hasattr(family, "xk"):
            return Nodes(family.xk - family.xk.min() + low, family.pk)
        above = partial(_call, frozen, ("sf", "ccdf"))
        times = low + np.arange(64.0)
        while (exponent := growth * times[-1]) < _FARTHEST_EXPONENT and (
            above(times[-1:])[0] > 1e-15 * math.exp(-exponent)
        ):
            if times.size > _MOST_ATOMS:
                raise InputError(
                    f"delay must have at most {_MOST_ATOMS:,} likely values if it is discrete, "
                    f"but {self} has more"
                )
            times = low + np.arange(4.0 * times.size)
        # The differences are safe from a shift by `loc` that rounding moves off the lattice.
        return Nodes(times, np.maximum(-np.diff(above(times + 0.5), prepend=1), 0))

    def tabulated(self) -> Weighted:
        return Weighted(*self._likely_values(0.0))

    def _compile(self) -> _core.Delay:
        mean, is_heavy, twin = self.mean, not self._has_variance, _twin(self)
        return _core.Delay.from_atoms(twin._likely_values, mean, twin._tail_rate, is_heavy)  # noqa: SLF001


def from_scipy(name: str, distribution: Any) -> Law:
    from scipy import stats

    try:
        low = np.asarray(distribution.support()[0])
    except TypeError:
        checks.refuse(name, "a frozen distribution, with its parameters given", distribution)
    discrete = isinstance(getattr(distribution, "dist", distribution), stats.rv_discrete) or any(
        base.__name__ == "DiscreteDistribution" for base in type(distribution).__mro__
    )
    law = (ScipyDiscrete if discrete else ScipyContinuous)(distribution)
    if low.ndim or np.isnan(low):
        raise InputError(f"{name} must have valid scalar parameters, but {law} has not")
    if low < 0:
        raise InputError(f"{name} must never be negative, but {law} reaches down to {low:g}")
    if not 0 <= law.mean <= checks.LARGEST:
        raise InputError(f"{name} must have a finite mean, but that of {law} is {law.mean}")
    return law
