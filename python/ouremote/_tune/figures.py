"""The figures of a tuning."""

from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes

from .._plots import COLOURS, axes_or_new, draw_series, finish
from .._text import plot_text
from .._units import UNIT_NAMES
from .tuning import Tuning
from .words import RULE_NAMES

_MARKERS = {"tuned": "o", "self_tuning": "*", "periodic": "s", "deadband": "^"}


def _unit_for(seconds: float) -> tuple[float, str]:
    size = max((size for size in UNIT_NAMES if seconds >= 3 * size), default=1.0)
    return size, UNIT_NAMES[size]


def plot_signal(tuning: Tuning, ax: Axes) -> Axes:
    """A stretch that is short enough for single messages to show."""
    replay = tuning.replay
    sent = np.flatnonzero(replay.sent)
    rows = slice(min(max(sent[60], 200) if sent.size > 60 else len(replay.signal), 5000))
    size, unit = _unit_for(float(np.ptp(replay.signal.times[rows])))
    replay.plot(ax, rows=rows)
    for line in ax.lines:
        line.set_xdata(np.asarray(line.get_xdata()) / size)
    ax.relim()
    ax.autoscale_view()
    ax.set_xlabel(f"time into the held-out half ({unit})")
    return ax


def plot_trade_off(tuning: Tuning, ax: Axes | None) -> Axes:
    ax = axes_or_new(ax)
    legend = []
    is_logarithmic = all(score.mse > 0 for score in tuning.holdout.values())
    for index, (name, score) in enumerate(tuning.holdout.items()):
        curve = [s for s in tuning.curves.get(name, []) if 1 / 8 < s.rate / score.rate < 8]
        curve = [s for s in curve if s.mse > 0 or not is_logarithmic]
        draw_series(ax, index, [s.rate for s in curve], np.array([s.mse for s in curve]))
        style: dict[str, Any] = {
            "marker": _MARKERS[name],
            "markersize": 13 if name == "self_tuning" else 7,
        }
        if not curve:
            style["linestyle"] = ""
        point = draw_series(ax, index, [score.rate], np.array([score.mse]), **style)
        legend.append((point, RULE_NAMES[name]))
    if tuning.f_max:
        legend.append((ax.axvline(tuning.f_max, color="black", linewidth=0.9), "budget"))
    ax.set(xscale="log", yscale="log" if is_logarithmic else "linear")
    ax.tick_params(axis="x", which="minor", labelbottom=False)
    return finish(ax, "messages per second", "mean squared error", legend)


def plot_delays(tuning: Tuning, ax: Axes) -> Axes:
    measured = getattr(tuning.delay, "values", None)
    delays = tuning.delay.sample(10_000, seed=0) if measured is None else measured
    size, unit = _unit_for(float(delays.max()))
    shares = np.linspace(0, 1, 501)
    quantiles = np.quantile(delays, shares, method="inverted_cdf") / size
    draw_series(ax, 0, quantiles, shares, drawstyle="steps-pre")
    if quantiles[0] > 0 and quantiles[-1] > 30 * quantiles[0]:
        ax.set_xscale("log")
    return finish(ax, f"delay ({unit})", "share of packets that were this fast", [])


def plot_fit(tuning: Tuning, ax: Axes) -> Axes:
    """How far the signal moves in a given time, measured and as each model has it."""
    signal = tuning.signal._rows(slice(200_000))
    lags = np.unique(np.geomspace(1, len(signal) / 4, 25).astype(int))
    ages = np.array([np.median(signal.times[lag:] - signal.times[:-lag]) for lag in lags])
    moved = [np.mean((signal.values[lag:] - signal.values[:-lag]) ** 2) for lag in lags]
    dots = ax.plot(ages, np.sqrt(moved), "o", color=COLOURS[-1], markersize=4)[0]
    legend: list[tuple[Artist, str]] = [(dots, "recording")]
    for index, (name, model) in enumerate({"tuned": tuning.process, "fitted": tuning.fit}.items()):
        # A stationary signal's mean square change is twice the error variance at half the time.
        change = np.sqrt(2 * model.error_variance(ages / 2))
        legend.append((draw_series(ax, index, ages, change), f"{name} model"))
    ax.set(xscale="log", yscale="log")
    return finish(ax, "time apart (s)", f"RMS change of {plot_text(signal.name)[:30]}", legend)
