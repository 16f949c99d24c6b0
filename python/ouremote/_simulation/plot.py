"""Curves of simulations, against frames or time."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, NamedTuple

from numpy.typing import ArrayLike

from ouremote._base.checks import Floats
from ouremote._base.style import axes_or_new, draw_level, draw_series, finish
from ouremote._base.text import plot_text

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

LABELS = {
    "frame": "frames $k$",
    "time": "time",
    "mse": "mean squared error",
    "weighted_mse": "weighted sum of mean squared errors",
    "frame_length": "mean frame length",
    "aoi": "mean age of information",
    "regret": "regret",
    "threshold": "threshold $v_k$",
    "alpha": r"$\alpha_k$",
    "lam": r"$\lambda_k$",
}


class Line(NamedTuple):
    name: str
    along: ArrayLike
    mean: Floats
    stderr: Floats
    optimum: float | None


def plot_lines(
    lines: Iterable[Line | None], ax: Axes | None, y: str, x: str, level_name: str = "optimum"
) -> Axes:
    """None keeps a style unused, so that a policy looks the same in each plot."""
    ax = axes_or_new(ax)
    optima = set()
    for index, line in enumerate(lines, start=len(_series_on(ax))):
        if line:
            label = plot_text(line.name)
            draw_series(ax, index, line.along, line.mean, line.stderr, label=label, gid="run")
            optima.add(line.optimum)
    levels = [(draw_level(ax, value), level_name) for value in optima if value is not None]
    ax.set_xscale("log")
    return finish(ax, LABELS[x], LABELS[y], _series_on(ax) + levels[:1])


def _series_on(ax: Axes) -> list[tuple[Artist, str]]:
    return [(line, str(line.get_label())) for line in ax.lines if line.get_gid() == "run"]
