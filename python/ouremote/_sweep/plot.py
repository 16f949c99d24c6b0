"""Any quantity of a sweep against any of its axes."""

import itertools

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from numpy.typing import NDArray

from ouremote._base import checks
from ouremote._base.style import axes_or_new, draw_series, finish
from ouremote._base.text import plot_text
from ouremote._simulation.plot import LABELS

_LEEWAY = 0.01  # of the rate, which a learner may still owe at the end of a run


def draw_sweep(dataset: xr.Dataset, x: str, y: str, ax: Axes | None) -> Axes:
    of_fleets = "fleet" in dataset.dims
    if x == "theta" and x not in dataset.coords:
        varied = [str(axis) for axis in dataset.dims if dataset.sizes[axis] > 1]
        x = "fleet" if of_fleets else ["policy", *varied][-1]
    checks.one_of("x", x, [str(axis) for axis in dataset.dims])
    checks.one_of("y", y, [str(name) for name in dataset.data_vars if name != "error"])
    ax = axes_or_new(ax)
    values = dataset[x].to_numpy()
    is_numeric = values.dtype.kind == "f" and np.isfinite(values).all()
    if is_numeric:
        dataset = dataset.sortby(x)
        along = dataset[x].to_numpy()
        if along[0] > 0 and along[-1] > 20 * along[0]:
            ax.set_xscale("log")
    else:
        along = np.arange(values.size)
        ax.set_xticks(along, ["no limit" if v == np.inf else plot_text(v) for v in values.tolist()])

    others = [str(axis) for axis in dataset.dims if axis != x]
    legend, optima, crosses = [], [], []
    for index, place in enumerate(itertools.product(*(range(dataset.sizes[a]) for a in others))):
        line = dataset.isel(dict(zip(others, place, strict=True)))
        label = ", ".join(
            str(line[axis].item())
            if isinstance(line[axis].item(), str)
            else f"{axis} = {line[axis].item():g}"
            for axis in others
            if dataset.sizes[axis] > 1 or axis in ("policy", "scheduler")
        )
        stderr = line[f"{y}_stderr"].to_numpy() if f"{y}_stderr" in line else None
        drawn = draw_series(ax, index, along, line[y].to_numpy(), stderr, marker="o", markersize=4)
        legend.append((drawn, plot_text(label or y)))
        level = "bound" if of_fleets and y == "mse" else f"optimal_{y.removeprefix('final_')}"
        if (best := line.get(level)) is not None and best.notnull().any():
            optima += ax.plot(along, best, color="black", linewidth=0.9, zorder=1.5)
        if (breaks := _breaks_limit(line)).any():
            crosses.append(
                ax.scatter(along[breaks], line[y][breaks], s=80, c="black", marker="x", zorder=3)
            )
    legend += [(optimum, "bound" if of_fleets else "optimum") for optimum in optima[:1]]
    legend += [(cross, "over f_max") for cross in crosses[:1]]
    return finish(ax, x, LABELS.get(y, y.replace("_", " ")), legend)


def _breaks_limit(line: xr.Dataset) -> NDArray[np.bool_]:
    if not {"frame_length", "frame_length_stderr"} <= set(line.data_vars):
        return np.zeros(0, bool)
    longest = (1 + _LEEWAY) * line["frame_length"] + 3 * line["frame_length_stderr"]
    if "f_max" in line.coords:
        return np.asarray(longest * line["f_max"] < 1)
    if not {"mse", "mse_stderr", "optimal_mse", "optimal_frame_length"} <= set(line.data_vars):
        return np.zeros(0, bool)
    # A policy's own limit is not in the dataset, but only more samples can beat the optimum.
    return np.asarray(
        (longest < line["optimal_frame_length"])
        & (line["mse"] + 3 * line["mse_stderr"] < line["optimal_mse"])
    )
