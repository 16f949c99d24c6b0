"""Curves with their bands, in one style."""

from collections.abc import Mapping, Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from . import _checks
from ._checks import Floats
from ._curves import CURVE_NAMES
from ._replay import Replay
from ._result import Result
from ._text import plot_text

# Okabe and Ito's colours. Each series also has a dash of its own, so none depends on colour.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
_DASHES: tuple[Any, ...] = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))

LABELS = {
    "frame": "frames $k$",
    "time": "time",
    "mse": "mean squared error",
    "frame_length": "mean frame length",
    "aoi": "mean age of information",
    "regret": "regret",
    "threshold": "threshold $v_k$",
    "alpha": r"$\alpha_k$",
    "lam": r"$\lambda_k$",
}


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def draw_series(
    ax: Axes, index: int, x: ArrayLike, y: Floats, stderr: Floats | None = None, **style: Any
) -> Artist:
    """Draws a line, and its 95% band if it has a standard error."""
    style = {
        "color": COLOURS[index % len(COLOURS)],
        "linestyle": _DASHES[index % len(_DASHES)],
        "linewidth": 1.7,
        **style,
    }
    if stderr is not None:
        band = (y - 1.96 * stderr, y + 1.96 * stderr)
        ax.fill_between(x, *band, color=style["color"], alpha=0.2, linewidth=0)
    return ax.plot(x, y, **style)[0]


def draw_level(ax: Axes, value: float) -> Artist:
    return ax.axhline(value, color="black", linewidth=0.9, zorder=1.5)


def finish(ax: Axes, x_label: str, y_label: str, legend: Sequence[tuple[Artist, str]]) -> Axes:
    ax.set(xlabel=x_label, ylabel=y_label)
    ax.grid(alpha=0.25)
    ax.spines[["top", "right"]].set_visible(False)
    if legend:
        # Matplotlib drops a label that starts with an underscore, so the text goes in afterwards.
        box = ax.legend([artist for artist, _ in legend], ["x"] * len(legend), fontsize="small")
        for text, (_, label) in zip(box.get_texts(), legend, strict=True):
            text.set_text(label)
    return ax


def plot_results(results: Mapping[str, Result], ax: Axes | None, y: str, x: str) -> Axes:
    _checks.one_of("x", x, ("frame", "time"))
    present = [n for n in CURVE_NAMES if any(getattr(r.curves, n) for r in results.values())]
    _checks.one_of("y", y, present)
    ax = axes_or_new(ax)
    optima = set()
    for index, (name, result) in enumerate(results.items(), start=len(_series_on(ax))):
        if curve := getattr(result.curves, y):
            along = result.curves.frame if x == "frame" else result.curves.time.mean
            draw_series(
                ax, index, along, curve.mean, curve.stderr, label=plot_text(name), gid="run"
            )
            optima.add(getattr(result.optimum, y, None))
    levels = [(draw_level(ax, value), "optimum") for value in optima if value is not None]
    ax.set_xscale("log")
    return finish(ax, LABELS[x], LABELS[y], _series_on(ax) + levels[:1])


def _series_on(ax: Axes) -> list[tuple[Artist, str]]:
    return [(line, str(line.get_label())) for line in ax.lines if line.get_gid() == "run"]


def plot_replay(replay: Replay, ax: Axes | None, rows: slice) -> Axes:
    ax = axes_or_new(ax)
    times = replay.signal.times[rows] - replay.signal.times[rows][0]
    values, sent = replay.signal.values[rows], replay.sent[rows]
    estimate = replay.estimate[rows]
    legend = [
        (draw_series(ax, 0, times, values, linewidth=0.8), "signal"),
        (draw_series(ax, 1, times, estimate, linestyle="-", drawstyle="steps-post"), "estimate"),
        (ax.plot(times[sent], values[sent], "o", color="black", markersize=3.5)[0], "samples sent"),
    ]
    return finish(ax, "time (s)", plot_text(replay.signal.name), legend)
