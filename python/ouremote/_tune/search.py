"""Chooses a predictor and a threshold by replay."""

import math
from dataclasses import dataclass, replace
from functools import lru_cache

import numpy as np

from ouremote._device.sending import LinkOptions
from ouremote._model.delays.interface import Law
from ouremote._model.policies.interface import Rule, core_policy
from ouremote._model.process import OUProcess
from ouremote._recordings.player import Player, SensorSetup
from ouremote._recordings.replay import Score, sampler_setup, score_signal
from ouremote._recordings.rows import usual_gap
from ouremote._recordings.signal import Signal
from ouremote.policies import Threshold

HOLD = OUProcess(0.0, 1.0)  # its estimate is the last value

# Candidates for theta, times the time between messages.
_PULLS = (0.03, 0.1, 0.3, 1.0, 3.0, 10.0, 30.0)
# A pull toward the mean does harm if the mean later moves, so it must earn its place.
_NEEDED_GAIN = 0.9


@dataclass(frozen=True)
class Trial:
    threshold: float
    score: Score


def rounded(value: float, digits: int = 4) -> float:
    """Settings are tried as they will be printed."""
    return float(f"{value:.{digits}g}")


@lru_cache(maxsize=1)  # each trial asks
def timeout_for(law: Law) -> float:
    """Well past nearly every round trip, so that only a lost packet reaches it."""
    slow = float(np.quantile(law.sample(10_000, seed=0), 0.999))
    return rounded(max(3 * slow, 1.0), 2)


def fixed_rule(player: Player[Signal], process: OUProcess, rule: Rule) -> SensorSetup:
    return sampler_setup(
        process,
        core_policy(rule),
        LinkOptions(timeout=timeout_for(player.law) if player.loss else 0.0),
    )


def trial(player: Player[Signal], process: OUProcess, threshold: float) -> Trial:
    threshold = rounded(threshold)
    return Trial(threshold, score_signal(player, fixed_rule(player, process, Threshold(threshold))))


def bracket(
    player: Player[Signal], process: OUProcess, messages: float, guess: float
) -> tuple[Trial, Trial]:
    """Two close thresholds: one that sends over `messages`, if any does, and one that does not."""
    low = high = trial(player, process, guess)
    if 0.99 * messages <= high.score.messages <= messages:
        return high, high
    # A good guess is only a little off, so the first step is small.
    near = min(max((high.score.messages / (0.996 * messages)) ** 0.45, 0.5), 2)
    other = trial(player, process, guess * near)
    low, high = (low, other) if near > 1 else (other, high)
    while high.score.messages > max(messages, 1):
        low, high = high, trial(player, process, 2 * high.threshold)
    for factor in (0.5, 0.5, 0.25, 0.1, 0.01, 1e-6, 0):
        if low.score.messages <= max(messages, 1):
            low, high = trial(player, process, factor * low.threshold), low
    if low.score.messages <= max(messages, 1):
        return low, low
    while low.threshold > 0 and high.threshold > 1.004 * low.threshold:
        if high.score.messages >= 0.99 * messages:
            break
        # The count goes roughly as a power of the threshold.
        share = math.log(low.score.messages / (0.996 * messages)) / math.log(
            low.score.messages / high.score.messages
        )
        step = (high.threshold / low.threshold) ** min(max(share, 0.1), 0.9)
        middle = trial(player, process, low.threshold * step)
        low, high = (middle, high) if middle.score.messages > messages else (low, middle)
    return low, high


def best_threshold(
    player: Player[Signal], process: OUProcess, f_max: float | None, guess: float
) -> Trial:
    """The threshold with the least error, within the budget."""
    if f_max is None:
        least = trial(player, process, 0)
    else:
        least = bracket(player, process, f_max * player.recording.span, guess)[1]
    if least.score.rate * player.law.mean < 0.1:
        return least
    # On a busy link, waiting longer than the budget demands can lower the error.
    start = max(least.threshold, guess / 4)
    higher = [trial(player, process, start * 1.35**step) for step in range(1, 9)]
    return min([least, *higher], key=lambda tried: tried.score.mse)


def choose_rule(player: Player[Signal], f_max: float | None) -> tuple[OUProcess, Trial]:
    signal = player.recording
    gap = usual_gap(signal)
    period = max(gap, player.law.mean, 1 / f_max if f_max else 0)
    lag = int(min(max(period / gap, 1), len(signal) / 4))
    recent = player.last_stretch(lag)
    processes = _candidates(signal, recent.recording, period, lag)
    errors: list[float] = []
    thresholds: list[float] = []

    def guess(process: OUProcess, nearby: float) -> float:
        # A low threshold that won by chance must not drag the next search down with it.
        return max(nearby, 0.6 * math.sqrt(process.error_variance(period)))

    for process in processes:
        tried = best_threshold(
            recent, process, f_max, guess(process, thresholds[-1] if errors else 0)
        )
        errors.append(tried.score.mse)
        thresholds.append(tried.threshold)

    # The weakest pull that is about as good as the best.
    good_enough = min(errors) / _NEEDED_GAIN**0.5
    chosen = 0
    if min(errors) < _NEEDED_GAIN * errors[0]:
        chosen = next(i for i, error in enumerate(errors) if error <= good_enough)
        pulled = processes[chosen]
        if not _holds_later(recent, pulled, f_max, guess(pulled, thresholds[chosen])):
            chosen = 0
    process = processes[chosen]
    return process, best_threshold(player, process, f_max, guess(process, thresholds[chosen]))


def choose_for_tolerance(player: Player[Signal], tolerance: float) -> OUProcess:
    """The predictor that sends least at this threshold."""
    recent = player.last_stretch(1)
    held = trial(recent, HOLD, tolerance).score.messages
    period = recent.recording.span / held
    lag = int(min(max(len(recent.recording) / held, 1), len(recent.recording) / 4))
    processes = _candidates(player.recording, recent.recording, period, lag)
    counts = [trial(recent, process, tolerance).score.messages for process in processes]
    return processes[int(np.argmin(counts)) if min(counts) < _NEEDED_GAIN * held else 0]


def _candidates(signal: Signal, recent: Signal, period: float, lag: int) -> list[OUProcess]:
    mu = rounded(float(signal.values.mean()), 7)
    return [_model(recent, rounded(pull / period), mu, lag) for pull in (0, *_PULLS)]


def _holds_later(
    player: Player[Signal], process: OUProcess, f_max: float | None, guess: float
) -> bool:
    """Whether a pull toward the mean of one half still beats a deadband on the next."""
    signal, half = player.recording, len(player.recording) // 2
    later = player.part(slice(half, None))
    pulled = replace(process, mu=float(signal.values[:half].mean()))
    with_pull, without = (best_threshold(later, each, f_max, guess) for each in (pulled, HOLD))
    return with_pull.score.mse < without.score.mse


def _model(signal: Signal, theta: float, mu: float, lag: int) -> OUProcess:
    """The process with this theta whose sigma matches the errors over `lag` rows."""
    unit = OUProcess(theta, 1.0, mu)
    ages = signal.times[lag:] - signal.times[:-lag]
    errors = signal.values[lag:] - unit.estimate(signal.values[:-lag], ages)
    sigma = math.sqrt(np.mean(errors**2) / np.mean(unit.error_variance(ages)))
    return OUProcess(theta, rounded(sigma) if sigma > 1e-40 else 1.0, mu)
