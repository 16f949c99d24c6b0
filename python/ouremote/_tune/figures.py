"""The figures of a tuning, from plain arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ouremote._base.checks import Floats
from ouremote._base.style import COLOURS, draw_level, draw_series, finish, plain_log_ticks
from ouremote._base.text import plot_text
from ouremote._base.units import UNIT_NAMES, fitting_unit, rate_unit

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_MARKERS = "o*s^D"


class TradeOff(NamedTuple):
    """A rule's rate and error, and the same at other settings."""

    name: str
    rate: float
    error: float
    rates: Floats
    errors: Floats


def _unit_for(seconds: float) -> tuple[float, str]:
    return fitting_unit(seconds), UNIT_NAMES[fitting_unit(seconds)]


def plot_curves(
    figure: Figure, fields: Sequence[tuple[str, str]], view: str, times: Floats, *tables: Floats
) -> None:
    """Each field, by its name and unit, as it was read and as the sender and the timers show it."""
    size, unit = _unit_for(float(np.ptp(times)))
    along, (read, ours, timed, *batched) = (times - times[0]) / size, tables
    style = "default" if view == "graph" else "steps-post"
    # The margins are in inches. An automatic layout of many panels takes seconds.
    width, height = figure.get_size_inches()
    margins = {
        "left": 0.95 / width,
        "right": 1 - 0.15 / width,
        "bottom": 0.55 / height,
        "top": 1 - 0.8 / height,
    }
    figure.set_layout_engine("none")
    axes = figure.subplots(len(fields), squeeze=False, gridspec_kw={"hspace": 0.3, **margins})[:, 0]
    for k, (ax, (name, field_unit)) in enumerate(zip(axes, fields, strict=True)):
        lines = [
            *ax.plot(along, read[:, k], color="0.72", linewidth=2.6),
            *ax.plot(along, timed[:, k], color=COLOURS[1], linewidth=0.9, drawstyle=style),
            *(
                ax.plot(along, each[:, k], color=COLOURS[2], linewidth=0.9, drawstyle=style)[0]
                for each in batched  # an older pickle has none
            ),
            *ax.plot(along, ours[:, k], color=COLOURS[0], linewidth=0.9, drawstyle=style),
        ]
        is_last = k == len(fields) - 1
        finish(ax, f"time ({unit})" if is_last else "", "", [])
        title = f"{name} ({field_unit})" if field_unit and field_unit not in name else name
        ax.set_title(plot_text(title), loc="left", fontsize="medium", pad=3, y=1)
        ax.grid(False, axis="x")
        ax.set_xlim(0, along[-1] or 1)
        ax.locator_params(axis="y", nbins=3)
        if not is_last:
            ax.set_xticks([])
        ax.ticklabel_format(axis="y", useOffset=False)
    labels = "readings", "timer", *["batching timer"] * len(batched), "sender"
    columns = 4 if width > 6 else 2
    figure.legend(lines, labels, loc="upper right", ncols=columns, frameon=False)


def plot_trade_off(ax: Axes, rules: Sequence[TradeOff], budget: float | None, unit: str) -> Axes:
    legend, size = [], rate_unit(budget or rules[0].rate)
    is_logarithmic = all(rule.error > 0 for rule in rules)
    for index, rule in enumerate(rules):
        shown = (rule.rates > rule.rate / 8) & (rule.rates < 8 * rule.rate)
        shown &= (rule.errors > 0) | (not is_logarithmic)
        draw_series(ax, index, size * rule.rates[shown], rule.errors[shown])
        marker = _MARKERS[index]
        style: dict[str, Any] = {"marker": marker, "markersize": 13 if marker == "*" else 7}
        if not shown.any():
            style["linestyle"] = ""
        point = draw_series(ax, index, [size * rule.rate], np.array([rule.error]), **style)
        legend.append((point, rule.name))
    if budget:
        legend.append((ax.axvline(size * budget, color="black", linewidth=0.9), "budget"))
    ax.set(xscale="log", yscale="log" if is_logarithmic else "linear")
    for axis in (ax.xaxis, ax.yaxis)[: 1 + is_logarithmic]:
        plain_log_ticks(axis, subs=(1, 2, 5))
    error = f"typical error ({plot_text(unit)})" if unit else "typical error"
    return finish(ax, f"messages / {UNIT_NAMES[size]}", error, legend)


def plot_days(
    ax: Axes, times: Floats, costs: ArrayLike, budget: float | None, in_seconds: bool
) -> Axes:
    """`budget` is for each second."""
    days, which = np.unique((times - times[0]) // 86400, return_inverse=True)
    ax.bar(days + 1, np.bincount(which, np.asarray(costs, float)), color=COLOURS[0])
    ax.xaxis.get_major_locator().set_params(integer=True, min_n_ticks=1)  # type: ignore[call-arg]
    ax.margins(y=0.25)
    legend = [(draw_level(ax, 86400 * budget), "budget")] if budget else []
    return finish(ax, "day of the recording", "seconds on air" if in_seconds else "packets", legend)


def plot_delays(ax: Axes, delays: Floats) -> Axes:
    size, unit = _unit_for(float(delays.max()))
    shares = np.linspace(0, 1, 501)
    quantiles = np.quantile(delays, shares, method="inverted_cdf") / size
    draw_series(ax, 0, quantiles, shares, drawstyle="steps-pre")
    if quantiles[0] > 0 and quantiles[-1] > 30 * quantiles[0]:
        ax.set_xscale("log")
    return finish(ax, f"delay ({unit})", "fraction of packets with at most this delay", [])


def plot_changes(
    ax: Axes, ages: Floats, measured: Floats, modelled: Mapping[str, Floats], name: str
) -> Axes:
    """How far the signal moves in a given time, measured and as each model has it."""
    dots = ax.plot(ages, measured, "o", color=COLOURS[-1], markersize=4)[0]
    legend: list[tuple[Artist, str]] = [(dots, "recording")]
    for index, (model, change) in enumerate(modelled.items()):
        legend.append((draw_series(ax, index, ages, change), f"{model} model"))
    ax.set(xscale="log", yscale="log")
    return finish(ax, "time apart (s)", f"RMS change of {plot_text(name)[:30]}", legend)
