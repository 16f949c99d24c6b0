"""The OU model of a recording, by exact likelihood."""

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._model.process import OUProcess
from ouremote._recordings.diagnostics import diagnose
from ouremote._recordings.likelihood import UNIT_ROOT_GAIN, Likelihood
from ouremote._recordings.rows import part_of, usual_gap
from ouremote._recordings.signal import Signal, signal_from_arrays

_LEAST_ROWS = 10
_STRETCH = 20_000
_NOISE_RANGE = np.array([1e-4, 1e6])  # the noise's variance over that of one step
_SIMPLEX = np.array([[0, 0], [0.3, 0], [0, 0.3]])
# In deviance: a tenth of a standard error, and five of them.
_SOME_GAIN, _CLEAR_GAIN = 0.1**2, 5.0**2


@public()
@dataclass(frozen=True, kw_only=True)
class FittedProcess(OUProcess):
    """An `OUProcess` that was fitted to a recording.

    Attributes:
        theta_stderr: The standard error of theta, in 1 / time. It is inf if there is only a bound.
        sigma_stderr: The standard error of sigma, in signal / sqrt(time).
        mu_stderr: The standard error of mu, in signal units. It is inf at theta = 0, where mu has
            no effect.
        noise: The standard deviation of a reading's noise, in signal units, if that was fitted.
        noise_stderr: Its standard error.
        warnings: Where the model fits badly.
    """

    theta_stderr: float
    sigma_stderr: float
    mu_stderr: float
    warnings: tuple[str, ...] = field(default=())
    noise: float = 0.0
    noise_stderr: float = 0.0

    def _repr_html_(self) -> str:
        rows = [
            (name, getattr(self, name), f"{getattr(self, f'{name}_stderr'):.2g}")
            for name in ("theta", "sigma", "mu", "noise")
            if name != "noise" or self.noise_stderr
        ]
        return html_table(
            "The fitted process", ("", "value", "standard error"), rows, self.warnings
        )


def fit_arrays(times: ArrayLike, values: ArrayLike, noise: bool) -> FittedProcess:
    likelihood = _likelihood_of(signal_from_arrays(times, values))
    plain = _fit_plain(likelihood)
    if not noise:
        return plain
    return _fit_noisy(likelihood, plain, _SOME_GAIN) or replace(
        plain, noise_stderr=_unseen_noise(likelihood, plain.theta)
    )


def fit_signal(signal: Signal) -> FittedProcess:
    """The fit has noise only if that is clearly better."""
    likelihood = _likelihood_of(signal)
    plain = _fit_plain(likelihood)
    step = usual_gap(signal) * _NOISE_RANGE[0]
    if likelihood.at(plain.theta, step).deviance > likelihood.at(plain.theta).deviance:
        return plain  # a first trace of noise only makes it worse
    return _fit_noisy(likelihood, plain, _CLEAR_GAIN) or plain


def _likelihood_of(signal: Signal) -> Likelihood:
    if len(signal) < _LEAST_ROWS:
        raise InputError(f"a fit needs {_LEAST_ROWS} or more readings, not {len(signal)}")
    if np.ptp(signal.values) == 0:
        raise InputError(f"the values must vary for a fit, but all are {signal.values[0]:g}")
    return Likelihood(signal)


def _grid(ends: Floats) -> Floats:
    return np.linspace(float(ends[0]), float(ends[1]), 10)


def _deviance(logs: Floats, likelihood: Likelihood) -> float:
    return likelihood.at(*np.exp(logs)).deviance


def _lowest(deviance: Callable[[float], float], ends: Floats, tolerance: float) -> float:
    from scipy.optimize import minimize_scalar

    grid = _grid(ends)
    lowest = int(np.argmin([deviance(point) for point in grid]))
    around = grid[max(lowest - 1, 0)], grid[min(lowest + 1, grid.size - 1)]
    options: Any = {"xatol": tolerance}
    return float(minimize_scalar(deviance, bounds=around, method="bounded", options=options).x)


def _fit_plain(likelihood: Likelihood) -> FittedProcess:
    def deviance(log_theta: float) -> float:
        return likelihood.at(math.exp(log_theta)).deviance

    ends = likelihood.log_theta_range()
    best = _lowest(deviance, ends, 1e-6)
    is_wiener = deviance(ends[0]) - deviance(best) < UNIT_ROOT_GAIN
    is_white = not is_wiener and deviance(ends[1]) - deviance(best) < 1
    theta = 5 / usual_gap(likelihood.signal) if is_white else math.exp(best)
    return _fitted(likelihood, theta, 0.0, is_wiener=is_wiener, is_white=is_white)


def _fit_noisy(
    likelihood: Likelihood, plain: FittedProcess, least_gain: float
) -> FittedProcess | None:
    from scipy.optimize import minimize

    signal = likelihood.signal
    thetas, ratios = likelihood.log_theta_range(), np.log(usual_gap(signal) * _NOISE_RANGE)
    # Each point costs a pass over the rows, so the start is sought on a stretch of them.
    stretch = (
        likelihood if len(signal) <= _STRETCH else Likelihood(part_of(signal, slice(_STRETCH)))
    )
    starts = itertools.product(_grid(thetas), _grid(ratios))
    start = min(map(np.array, starts), key=lambda logs: _deviance(logs, stretch))
    bounds = [(thetas[0], thetas[1]), (ratios[0], ratios[1])]
    for rows in dict.fromkeys([stretch, likelihood]):
        options: Any = {"xatol": 1e-3, "fatol": 1e-3, "initial_simplex": start + _SIMPLEX}
        start = minimize(_deviance, start, (rows,), "Nelder-Mead", bounds=bounds, options=options).x
    theta, ratio = map(float, np.exp(start))
    found = likelihood.at(theta, ratio).deviance
    if (
        min(likelihood.at(candidate).deviance for candidate in (plain.theta, theta)) - found
        < least_gain
    ):
        return None
    slowest = math.exp(thetas[0])
    slow = math.exp(
        _lowest(lambda log: likelihood.at(slowest, math.exp(log)).deviance, ratios, 0.01)
    )
    is_wiener = likelihood.at(slowest, slow).deviance - found < UNIT_ROOT_GAIN
    return _fitted(likelihood, theta, slow if is_wiener else ratio, is_wiener=is_wiener)


def _unseen_noise(likelihood: Likelihood, theta: float) -> float:
    """The noise that would lower the likelihood by as much as one standard error does."""
    ratios = np.log(usual_gap(likelihood.signal) * _NOISE_RANGE)
    limit = likelihood.at(theta).deviance + 1
    log_ratio = _lowest(
        lambda log: abs(likelihood.at(theta, math.exp(log)).deviance - limit), ratios, 0.01
    )
    return likelihood.at(theta, math.exp(log_ratio)).noise


def _fitted(
    likelihood: Likelihood, best: float, ratio: float, *, is_wiener: bool, is_white: bool = False
) -> FittedProcess:
    signal, theta = likelihood.signal, 0.0 if is_wiener else best
    at = likelihood.at(theta, ratio)
    free = [] if is_wiener or is_white else [0]
    if ratio:
        free.append(1)
    errors = likelihood.standard_errors(theta, ratio, free=free)
    if is_wiener:
        errors["theta_stderr"] = math.sqrt(2 * max(best, 1 / signal.span) / signal.span)
    if is_white:
        errors["theta_stderr"] = errors["sigma_stderr"] = math.inf
    warnings = diagnose(signal, OUProcess(theta, at.sigma, at.mu), is_white, at.noise)
    return FittedProcess(theta, at.sigma, at.mu, noise=at.noise, warnings=tuple(warnings), **errors)
