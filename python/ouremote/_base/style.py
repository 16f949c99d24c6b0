"""Curves with their bands, in one style."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from numpy.typing import ArrayLike

from ouremote._base.checks import Floats

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.axis import Axis

# Okabe and Ito's colours. Each series also has a dash of its own, so none depends on colour.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#666666")
_DASHES: tuple[Any, ...] = ("-", "--", "-.", (0, (1, 1)), (0, (6, 1, 1, 1, 1, 1)), (0, (8, 3)))


def axes_or_new(ax: Axes | None) -> Axes:
    if ax is not None:
        return ax
    from matplotlib import pyplot

    return pyplot.subplots(layout="constrained")[1]


def plain_log_ticks(axis: Axis, subs: Sequence[float] = (1,)) -> None:
    """Labels a logarithmic axis with plain numbers, which are far quicker to draw than formulas."""
    from matplotlib.ticker import LogLocator, NullLocator

    axis.set(
        major_locator=LogLocator(subs=subs), major_formatter="{x:g}", minor_locator=NullLocator()
    )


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
