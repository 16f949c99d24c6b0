"""Where a fitted model does not describe its recording."""

import math
from collections.abc import Iterator

import numpy as np

from ._checks import Floats
from ._process import OUProcess
from ._signal import Signal

_DAY = 86400.0


def residuals(signal: Signal, process: OUProcess) -> Floats:
    """Each step's surprise. They are independent standard normals if the model holds."""
    gaps = np.diff(signal.times)
    surprise = signal.values[1:] - process.estimate(signal.values[:-1], gaps)
    return np.asarray(surprise / np.sqrt(process.error_variance(gaps)))


def diagnose(signal: Signal, process: OUProcess, is_white: bool) -> Iterator[str]:
    steps = residuals(signal, process)
    centred = steps - steps.mean()
    power = max(float(np.sum(centred**2)), 1e-12)
    echo = float(np.sum(centred[1:] * centred[:-1])) / power
    chance = max(4 / math.sqrt(steps.size), 0.05)
    if is_white:
        yield "Sensor noise: the readings look independent, so theta is only a lower bound."
    elif echo < -chance or _remembers_too_long(signal, process):
        yield "Sensor noise: steps tend to undo each other, which makes theta and sigma too large."
    elif echo > chance:
        yield "Smooth signal: steps tend to go on in one direction, which the model leaves out."

    # Steps that echo each other make any slow pattern look surer than it is.
    variance = power / steps.size * (1 + max(echo, 0)) / max(1 - max(echo, 0), 1e-3)
    times = signal.times - signal.times.mean()

    def shows(*patterns: Floats) -> bool:
        in_steps = sum(_explained(centred, pattern[1:]) for pattern in patterns) / variance
        in_values = sum(_explained(signal.values - signal.values.mean(), p) for p in patterns)
        return bool(in_steps > 15 and in_values > 0.03 * len(signal) * signal.values.var())

    if process.theta == 0:
        yield "No mean reversion was found, so theta is 0. A longer recording might show some."
        drifts = steps.mean() ** 2 * steps.size > 12 * variance
    else:
        drifts = shows(times)
    if drifts:
        yield "Drift: the signal moves steadily one way, which the model leaves out."
    if signal.span >= 2 * _DAY and np.median(np.diff(times)) < _DAY / 4:
        angle = (times % _DAY * (2 * math.pi / _DAY)).astype(np.float32)
        if shows(np.sin(angle).astype(float), np.cos(angle).astype(float)):
            yield "Daily cycle: the signal repeats every 24 hours, which the model leaves out."
    if len(signal) < 100 or 0 < process.theta * signal.span < 20:
        yield "Short recording: it spans too few of the signal's swings to fix theta and mu."


def _explained(values: Floats, pattern: Floats) -> float:
    """The sum of squares that a regression on the pattern removes."""
    pattern = pattern - pattern.mean()
    return float(np.sum(values * pattern) ** 2 / max(np.sum(pattern**2), 1e-300))


def _remembers_too_long(signal: Signal, process: OUProcess) -> bool:
    """Noise makes a signal seem to forget fast, while its slow part is still there later on."""
    forgets_in = 3 / (process.theta * np.median(np.diff(signal.times)) or math.inf)
    lag = math.ceil(forgets_in)
    if not 0 < lag < len(signal) / 50:
        return False
    centred = signal.values - signal.values.mean()
    remembered = np.mean(centred[lag:] * centred[:-lag]) / centred.var()
    return bool(remembered > 0.1 + 4 * math.sqrt(lag / len(signal)) and lag < 30)
