"""The signal."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from . import _checks, _core
from ._checks import Floats
from ._method import check_step, choose_method
from ._signal import signal_from_arrays

if TYPE_CHECKING:
    from ._fit import FittedProcess


@dataclass(frozen=True)
class OUProcess:
    """The Ornstein-Uhlenbeck signal dX = theta (mu - X) dt + sigma dW.

    Attributes:
        theta: The rate of mean reversion, in 1 / time. With 0 the signal is a Wiener process.
        sigma: The strength of the noise, in signal / sqrt(time).
        mu: The long-run mean, in the signal's unit.
    """

    theta: float
    sigma: float
    mu: float = 0.0

    def __post_init__(self) -> None:
        theta = _checks.non_negative("theta", self.theta)
        if 0 < theta < 1e-300:
            _checks.refuse("theta", "0 or at least 1e-300", theta)
        _checks.settle(
            self,
            theta=theta,
            sigma=_checks.positive("sigma", self.sigma),
            mu=_checks.finite("mu", self.mu),
        )

    @staticmethod
    def fit(times: ArrayLike, values: ArrayLike) -> FittedProcess:
        """The process with the highest exact likelihood, given the first value.

        The times may be irregular. Numbers keep their unit, and dates give seconds. A signal with
        no clear mean reversion gets theta = 0.
        """
        from ._fit import fit_signal

        return fit_signal(signal_from_arrays(times, values))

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

        `start` is the value at the first time. By default it is drawn from the stationary law, or
        is mu if theta = 0. The shape is (len(times),), or (runs, len(times)) if `runs` is given.
        """
        grid = _checks.series("times", _checks.floats("times", times))
        _checks.finite_array("times", grid[[0, -1]])
        if not (in_order := grid[1:] >= grid[:-1]).all():
            _checks.refuse("times", "finite and never decrease", grid[in_order.argmin() + 1])
        count = 1 if runs is None else _checks.whole("runs", runs)
        _checks.fits_in_memory(f"runs={count} of {grid.size} times", count * grid.size)
        stationary = start is None and self.theta > 0
        paths = np.empty((count, grid.size))
        _core.sample_path(
            self._spec,
            grid,
            self.mu if start is None else _checks.finite("start", start),
            self.sigma / math.sqrt(2 * self.theta) if stationary else 0.0,
            _checks.seed_or_new(seed),
            _checks.thread_count(threads),
            paths,
        )
        return paths[0] if runs is None else paths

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

        The default needs no grid: its mean is exact and its distribution function is within 2e-3.
        engine="path" steps a grid of `dt` instead, with `detection` as in `simulate`.
        """
        threshold = self._reachable("threshold", _checks.non_negative("threshold", threshold))
        start = _checks.finite("start", start)
        size = _checks.whole("size", size, 0)
        method, step = choose_method(engine, dt, detection)
        if step:
            check_step(step, float(self.mean_exit_time(threshold, start=start)), "one exit")
            _checks.whole("size", size, 0, 2**32)
        seed, threads = _checks.seed_or_new(seed), _checks.thread_count(threads)
        _checks.fits_in_memory(f"size={size}", size)
        times = np.zeros(size)
        if abs(start) < threshold:
            _core.exit_times(self._spec, threshold, start, method, step, seed, threads, times)
        return times

    def mean_exit_time(self, threshold: ArrayLike, *, start: ArrayLike = 0.0) -> Floats:
        """The exact mean of `exit_times`: the paper's R1(threshold) - R1(start), in time."""
        threshold = _checks.within("threshold", threshold, "at least 0", 0)
        return self._map(
            _core.Function.mean_exit_time, threshold, _checks.finite_array("start", start)
        )

    def threshold(self, beta: ArrayLike) -> Floats:
        """The paper's v(beta), in signal units, for beta from 0 to sigma² (signal² / time)."""
        self._needs_theta("v(beta)")
        top = self.sigma * self.sigma
        beta = _checks.within("beta", beta, f"from 0 to sigma**2 = {top:g}", 0, top)
        return self._map(_core.Function.threshold, np.abs(beta))

    def estimate(self, sample: ArrayLike, age: ArrayLike) -> Floats:
        """The MMSE estimate of the signal, a time `age` after its value was `sample`."""
        return self._map(_core.Function.estimate, _checks.finite_array("sample", sample), _age(age))

    def error_variance(self, age: ArrayLike) -> Floats:
        """The mean squared error of `estimate` at the time `age`, in signal²."""
        return self._map(_core.Function.variance, _age(age))

    @property
    def _spec(self) -> tuple[float, float, float]:
        return self.theta, self.sigma, self.mu

    @property
    def _highest_threshold(self) -> float:
        return self.sigma * math.sqrt(_core.highest_level(self.theta))

    def _map(self, function: _core.Function, first: Floats, second: Floats | None = None) -> Floats:
        pair = (first, first) if second is None else np.broadcast_arrays(first, second)
        return _core.map(function, self._spec, *pair)[()]

    def _reachable(self, name: str, threshold: float) -> float:
        if threshold > self._highest_threshold:
            allowed = (
                f"at most {self._highest_threshold:.4g} for this process "
                "(a higher one would practically never be reached)"
            )
            _checks.refuse(name, allowed, threshold)
        return threshold

    def _needs_theta(self, what: str) -> None:
        if self.theta == 0:
            raise ValueError(
                f"theta must be above 0 for {what}, which has no meaning for a Wiener signal; "
                "solve and policies.SelfTuning work at theta = 0"
            )


def _age(age: ArrayLike) -> Floats:
    return _checks.within("age", age, "finite and at least 0", 0, _checks.LARGEST)


def as_process(process: object, name: str = "process") -> OUProcess:
    if not isinstance(process, OUProcess):
        _checks.refuse(name, "an OUProcess", process)
    return process
