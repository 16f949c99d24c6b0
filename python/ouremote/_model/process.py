"""The signal."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._model.passage import FirstPassage
from ouremote._model.time_grid import choose_method

if TYPE_CHECKING:
    from ouremote._recordings.fit import FittedProcess


@public()
@dataclass(frozen=True)
class OUProcess:
    """The Ornstein-Uhlenbeck signal dX = theta (mu - X) dt + sigma dW.

    Attributes:
        theta: The rate of mean reversion, in 1 / time. With 0 the signal is a Wiener process, and
            below 0 it is unstable.
        sigma: The strength of the noise, in signal / sqrt(time).
        mu: The long-run mean, in the signal's unit.
    """

    theta: float
    sigma: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        checks.settle(
            self,
            theta=checks.finite("theta", self.theta),
            sigma=checks.positive("sigma", self.sigma),
            mu=checks.finite("mu", self.mu),
        )
        _core.check_process(self)

    @staticmethod
    def fit(times: ArrayLike, values: ArrayLike, *, noise: bool = False) -> FittedProcess:
        """Fits a process by exact maximum likelihood, conditional on the first value.

        The times may be irregular. Numeric times keep their unit, and dates are converted to
        seconds. theta is never negative, and is 0 if there is no clear mean reversion. With
        `noise`, a Kalman filter also fits the standard deviation of independent measurement errors.
        """
        from ouremote._recordings.fit import fit_arrays

        return fit_arrays(times, values, bool(noise))

    def sample_path(
        self,
        times: ArrayLike,
        *,
        start: float | None = None,
        runs: int | None = None,
        seed: int | None = None,
        threads: int | None = None,
    ) -> Floats:
        """Exact values of the signal at any non-decreasing `times`.

        `start` is the signal's own value at the first time. It is not measured from mu, as the
        `start` of `exit_times` is. By default it is drawn from the stationary distribution, or is
        mu if theta ≤ 0. The shape is (len(times),), or (runs, len(times)) if `runs` is given.
        """
        grid = checks.series("times", checks.floats("times", times))
        checks.finite_array("times", grid[[0, -1]])
        if not (in_order := grid[1:] >= grid[:-1]).all():
            checks.refuse("times", "finite and never decrease", grid[in_order.argmin() + 1])
        _core.check_path_length(self, "the span of times", grid[-1] - grid[0])
        count = 1 if runs is None else checks.whole("runs", runs)
        checks.fits_in_memory(f"runs={count} of {grid.size} times", count * grid.size)
        paths = np.empty((count, grid.size))
        _core.sample_path(
            self,
            grid,
            None if start is None else checks.finite("start", start),
            checks.seed_or_new(seed),
            checks.thread_count(threads),
            paths,
        )
        return paths[0] if runs is None else paths

    def first_passage(
        self, start: float, low: float | None = None, high: float | None = None
    ) -> FirstPassage:
        """The distribution of the time that the signal takes from `start` to `low` or `high`.

        All three are values of the signal itself. One barrier may be left out if theta is above 0.
        Parameters for which the result would not have six correct digits raise InputError.
        """
        return FirstPassage(self, start, low, high)

    def exit_times(
        self,
        threshold: float,
        *,
        start: float = 0.0,
        size: int = 1,
        seed: int | None = None,
        threads: int | None = None,
        engine: str = "frame",
        dt: float | None = None,
        detection: str = "bridge",
    ) -> Floats:
        """`size` draws of the time that X - mu takes from `start` to ±`threshold` (signal units).

        Both are measured from mu, unlike the `start` of `sample_path` and `first_passage`.

        The default needs no grid: its mean is exact and its distribution function is within 2e-3,
        or 7e-3 at high thresholds if theta < 0. engine="path" steps a grid of `dt` instead, with
        `detection` as in `simulate`.
        """
        threshold = checks.non_negative("threshold", threshold)
        _core.check_threshold(self, "threshold", threshold)
        start = checks.finite("start", start)
        size = checks.whole("size", size, 0)
        method, step = choose_method(engine, dt, detection)
        if step:
            _core.check_step(step, float(self.mean_exit_time(threshold, start=start)), "one exit")
            _core.check_span(self, "dt", step)
            checks.whole("size", size, 0, 2**32)
        seed, threads = checks.seed_or_new(seed), checks.thread_count(threads)
        checks.fits_in_memory(f"size={size}", size)
        times = np.zeros(size)
        if abs(start) < threshold:
            _core.exit_times(self, threshold, start, method, step, seed, threads, times)
        return times

    def mean_exit_time(self, threshold: ArrayLike, *, start: ArrayLike = 0.0) -> Floats:
        """The exact mean of `exit_times`: the paper's R1(threshold) - R1(start), in time units."""
        threshold = checks.within("threshold", threshold, "at least 0", 0)
        if self.theta < 0:
            checks.finite_array("threshold", threshold)
        return self._map(
            _core.Function.mean_exit_time, threshold, checks.finite_array("start", start)
        )

    def threshold(self, beta: ArrayLike) -> Floats:
        """The paper's v(beta), in signal units, for beta from 0 to sigma² (signal² / time)."""
        _core.need_theta(self, "v(beta)")
        top = self.sigma * self.sigma
        beta = checks.within("beta", beta, f"from 0 to sigma**2 = {top:g}", 0, top)
        return self._map(_core.Function.threshold, np.abs(beta))

    def estimate(self, sample: ArrayLike, age: ArrayLike) -> Floats:
        """The MMSE estimate of the signal, a time `age` after its value was `sample`."""
        sample = checks.finite_array("sample", sample)
        return self._map(_core.Function.estimate, sample, self._age(age))

    def error_variance(self, age: ArrayLike) -> Floats:
        """The mean squared error of `estimate` at the time `age`, in signal²."""
        return self._map(_core.Function.variance, self._age(age))

    def _map(self, function: _core.Function, first: Floats, second: Floats | None = None) -> Floats:
        pair = (first, first) if second is None else np.broadcast_arrays(first, second)
        return _core.map(function, self, *pair)[()]

    def _age(self, age: ArrayLike) -> Floats:
        ages = checks.within("age", age, "finite and at least 0", 0, checks.LARGEST)
        if self.theta < 0:
            _core.check_path_length(self, "age", ages.max(initial=0))
        return ages


def as_process(process: object, name: str = "process") -> OUProcess:
    if not isinstance(process, OUProcess):
        checks.refuse(name, "an OUProcess", process)
    return process


def as_sensed_process(process: object) -> OUProcess:
    """For what follows a real signal, which cannot grow without end."""
    checked = as_process(process)
    if checked.theta < 0:
        allowed = "at least 0 for a real signal (solve and simulate also take an unstable one)"
        checks.refuse("theta", allowed, checked.theta)
    return checked
