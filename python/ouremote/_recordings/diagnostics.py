"""Where a fitted model does not describe its recording."""

import math
from collections.abc import Iterator

import numpy as np

from ouremote._base.checks import Floats
from ouremote._model.process import OUProcess
from ouremote._readers.cleaning import spike_warning
from ouremote._recordings.rows import part_of, usual_gap
from ouremote._recordings.signal import Signal

_DAY = 86400.0
_ENOUGH_ROWS = 100_000


def residuals(signal: Signal, process: OUProcess) -> Floats:
    """Each step's surprise. They are independent standard normals if the model holds."""
    gaps = np.diff(signal.times)
    surprise = signal.values[1:] - process.estimate(signal.values[:-1], gaps)
    return np.asarray(surprise / np.sqrt(process.error_variance(gaps)))


def diagnose(signal: Signal, process: OUProcess, is_white: bool, noise: float) -> Iterator[str]:
    yield from filter(None, [spike_warning(signal.values)])
    # In a long recording, one stretch shows the quick faults and a thinned copy the slow ones.
    if noise:
        yield "Sensor noise was fitted too, as it would make theta and sigma too large."
    else:
        yield from _quick_faults(part_of(signal, slice(_ENOUGH_ROWS)), process, is_white)
    if process.theta == 0:
        yield "No mean reversion was found, so theta is 0. A longer recording might show some."
    yield from _slow_faults(
        part_of(signal, slice(None, None, len(signal) // _ENOUGH_ROWS + 1)), process
    )
    if len(signal) < 100 or 0 < process.theta * signal.span < 20:
        yield (
            "Short recording: it spans too few of the signal's fluctuations to determine theta "
            "and mu."
        )


def _echo(steps: Floats) -> float:
    """The correlation of each step with the next."""
    centred = steps - steps.mean()
    return float(np.sum(centred[1:] * centred[:-1]) / max(np.sum(centred**2), 1e-12))


def _quick_faults(signal: Signal, process: OUProcess, is_white: bool) -> Iterator[str]:
    echo = _echo(residuals(signal, process))
    chance = max(4 / math.sqrt(len(signal)), 0.05)
    if is_white:
        yield "Sensor noise: the readings look independent, so theta is only a lower bound."
    elif echo < -chance or _remembers_too_long(signal, process):
        yield (
            "Sensor noise: steps tend to undo each other, which makes theta and sigma too large. "
            "A fit with noise=True allows for it."
        )
    elif echo > chance:
        yield "Smooth signal: steps tend to continue in one direction, which the model leaves out."


def _slow_faults(signal: Signal, process: OUProcess) -> Iterator[str]:
    steps = residuals(signal, process)
    # Steps that echo each other make any slow pattern look surer than it is.
    echo = min(max(_echo(steps), 0), 0.999)
    variance = max(steps.var(), 1e-12) * (1 + echo) / (1 - echo)
    times = signal.times - signal.times.mean()

    def shows(*patterns: Floats) -> bool:
        in_steps = sum(_explained(steps, pattern[1:]) for pattern in patterns) / variance
        in_values = sum(_explained(signal.values - signal.values.mean(), p) for p in patterns)
        return bool(in_steps > 15 and in_values > 0.03 * len(signal) * signal.values.var())

    if shows(times) if process.theta else steps.mean() ** 2 * steps.size > 12 * variance:
        yield "Drift: the signal moves steadily one way, which the model leaves out."
    angle = times * (2 * math.pi / _DAY)
    if (
        signal.span >= 2 * _DAY
        and usual_gap(signal) < _DAY / 4
        and shows(np.sin(angle), np.cos(angle))
    ):
        yield "Daily cycle: the signal repeats every 24 hours, which the model leaves out."


def _explained(values: Floats, pattern: Floats) -> float:
    """The sum of squares that a regression on the pattern removes."""
    pattern = pattern - pattern.mean()
    return float(np.sum(values * pattern) ** 2 / max(np.sum(pattern**2), 1e-300))


def _remembers_too_long(signal: Signal, process: OUProcess) -> bool:
    """Noise makes a signal seem to forget fast, while its slow part is still there later on."""
    forgets_in = 3 / (process.theta * usual_gap(signal) or math.inf)
    lag = math.ceil(forgets_in)
    if not 0 < lag < len(signal) / 50:
        return False
    centred = signal.values - signal.values.mean()
    remembered = np.mean(centred[lag:] * centred[:-lag]) / centred.var()
    return bool(remembered > 0.1 + 4 * math.sqrt(lag / len(signal)) and lag < 30)
