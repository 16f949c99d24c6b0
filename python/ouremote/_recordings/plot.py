"""A signal beside its estimate."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._base.style import draw_series, finish
from ouremote._base.text import plot_text
from ouremote._base.units import UNIT_NAMES, fitting_unit
from ouremote._device.schema import Schema

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def plot_following(
    ax: Axes, times: Floats, values: Floats, estimate: Floats, sent: NDArray[np.bool_], name: str
) -> Axes:
    legend = _draw_following(ax, times - times[0], values, estimate, sent)
    return finish(ax, "time (s)", plot_text(name), legend)


def plot_device(
    figure: Figure | None,
    schema: Schema,
    times: Floats,
    values: Floats,
    estimate: Floats,
    sent: NDArray[np.bool_],
) -> Figure:
    count = len(schema.fields)
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure(figsize=(8, 0.8 + 1.3 * count), layout="constrained")
    size = fitting_unit(times[-1] - times[0])
    axes = figure.subplots(count, sharex=True, squeeze=False)[:, 0]
    for k, (ax, field) in enumerate(zip(axes, schema.fields, strict=True)):
        legend = _draw_following(ax, (times - times[0]) / size, values[:, k], estimate[:, k], sent)
        x_label = f"time ({UNIT_NAMES[size]})" if k == count - 1 else ""
        finish(ax, x_label, plot_text(field.unit), [])
        ax.set_title(plot_text(field.name), loc="left", fontsize="medium", pad=3)
        ax.ticklabel_format(axis="y", useOffset=False)
    labels = "reading", "estimate", "sent"
    figure.legend(
        [artist for artist, _ in legend], labels, loc="outside upper right", ncols=3, frameon=False
    )
    return figure


def _draw_following(
    ax: Axes, times: Floats, values: Floats, estimate: Floats, sent: NDArray[np.bool_]
) -> list[tuple[Artist, str]]:
    return [
        (draw_series(ax, 0, times, values, linewidth=0.8), "signal"),
        (draw_series(ax, 1, times, estimate, linestyle="-", drawstyle="steps-post"), "estimate"),
        (ax.plot(times[sent], values[sent], "o", color="black", markersize=3.5)[0], "samples sent"),
    ]
