"""The paper's figures, each as PNG, PDF and CSV."""

from collections.abc import Callable, Iterator, Mapping
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ouremote._base.style import COLOURS, draw_level, draw_series, finish, plain_log_ticks
from ouremote._paper.claims import alpha_error, optimum_of
from ouremote._paper.experiments import F_MAX, ONLINE, SELF_TUNING, Experiments
from ouremote._recordings.replay import Replay
from ouremote._simulation.plot import LABELS
from ouremote._simulation.result import Result

Drawing = Callable[[Axes], pd.DataFrame]


def _signal(path: Replay, ax: Axes) -> pd.DataFrame:
    path.plot(ax)
    ax.set(xlabel="time", ylabel="signal")
    return path.to_frame().reset_index()


def _curves(results: Mapping[str, Result], y: str, first_frame: int, ax: Axes) -> pd.DataFrame:
    legend, tables = [], []
    best = getattr(optimum_of(next(iter(results.values()))), y, 0.0)
    for index, (name, result) in enumerate(results.items()):
        curve, frame = getattr(result.curves, y), result.curves.frame
        shown = frame >= first_frame
        if y == "threshold":
            low, high = np.quantile(curve.values[shown], [0.025, 0.975], axis=1)
            ax.fill_between(frame[shown], low, high, color=COLOURS[index], alpha=0.2, linewidth=0)
        stderr = None if y == "threshold" else curve.stderr[shown]
        legend.append((draw_series(ax, index, frame[shown], curve.mean[shown], stderr), name))
        table = {"policy": name, "frame": frame, "time": result.curves.time.mean, y: curve.mean}
        tables.append(
            pd.DataFrame(table | {"std": curve.std, "stderr": curve.stderr, "optimum": best})
        )
    legend.append((draw_level(ax, best), f"exact optimum, {best:.5g}"))
    ax.set_xscale("log")
    plain_log_ticks(ax.xaxis)
    bands = "95% of runs" if y == "threshold" else "95% confidence"
    finish(
        ax, f"frames k  (bands: {bands})", "threshold" if y == "threshold" else LABELS[y], legend
    )
    return pd.concat(tables)


def _regret(results: Mapping[str, Result], ax: Axes) -> pd.DataFrame:
    table = _curves(results, "regret", 1, ax)
    frames = table["frame"].max()
    ticks = np.arange(0, np.log(frames), 2)
    ax.set_xticks(np.exp(ticks), [f"{tick:g}" for tick in ticks])
    ax.set_xlabel("ln k  (bands: 95% confidence)")
    return table.assign(ln_frame=np.log(table["frame"]))


def _limited_regret(results: Mapping[str, Result], ax: Axes) -> pd.DataFrame:
    table = _regret(results, ax)
    ax.set_yscale("symlog", linthresh=30, linscale=1.5)
    ax.set(ylim=(-2, None), ylabel="regret (linear up to 30, then logarithmic)")
    ax.set_yticks([0, 10, 20, 30, 100, 1000], ["0", "10", "20", "30", "100", "1000"])
    return table


def _alpha_error(result: Result, ax: Axes) -> pd.DataFrame:
    error, inverse = alpha_error(result), 1 / result.curves.frame
    scale = np.median(error.mean / inverse)
    legend = [
        (draw_series(ax, 0, inverse, error.mean, error.stderr), ONLINE),
        (
            ax.plot(inverse, scale * inverse, color="black", linewidth=0.9)[0],
            "proportional to 1/k",
        ),
    ]
    ax.set(xscale="log", yscale="log")
    plain_log_ticks(ax.xaxis)
    plain_log_ticks(ax.yaxis)
    finish(ax, "1/k  (band: 95% confidence)", "mean squared error of alpha", legend)
    columns = {"frame": result.curves.frame, "inverse_frame": inverse}
    return pd.DataFrame(columns | {"alpha_error2": error.mean, "stderr": error.stderr})


def drawings(experiments: Experiments) -> Iterator[tuple[str, str, Drawing]]:
    """Each figure's file name, title and drawing."""
    free, limited = experiments.free, experiments.limited
    learners = {name: free[name] for name in (ONLINE, SELF_TUNING)}
    limited_learners = {name: limited[name] for name in learners}
    by_weight = {**experiments.by_weight, SELF_TUNING: limited[SELF_TUNING]}
    limit = f"f_max = {F_MAX}"
    yield "signal", "The signal and its estimate", partial(_signal, experiments.path)
    yield "mse", "MSE without a limit", partial(_curves, free, "mse", 10)
    yield "threshold", "The threshold converges", partial(_curves, learners, "threshold", 2)
    yield "mse_limited", f"MSE at {limit}", partial(_curves, limited, "mse", 10)
    yield (
        "frame_length_limited",
        f"Frame length at {limit}",
        partial(_curves, limited, "frame_length", 10),
    )
    yield "mse_by_V", f"MSE for each V, at {limit}", partial(_curves, by_weight, "mse", 30)
    yield (
        "frame_length_by_V",
        f"Frame length for each V, at {limit}",
        partial(_curves, by_weight, "frame_length", 10),
    )
    yield "regret", "Regret without a limit", partial(_regret, learners)
    yield "regret_limited", f"Regret at {limit}", partial(_limited_regret, limited_learners)
    yield (
        "alpha_error",
        "The error of the learned alpha after k frames",
        partial(_alpha_error, free[ONLINE]),
    )


def write_figure(folder: Path, name: str, title: str, drawing: Drawing) -> list[Path]:
    figure = Figure(figsize=(6.4, 4.2))
    ax = figure.add_axes((0.135, 0.125, 0.835, 0.8))  # an automatic layout would double the time
    ax.set_title(title, y=1)
    table = drawing(ax)
    ax.xaxis.set_label_coords(0.5, -0.095)
    ax.yaxis.set_label_coords(-0.12, 0.5)
    png, pdf, csv = (folder / f"{name}.{suffix}" for suffix in ("png", "pdf", "csv"))
    figure.savefig(png, dpi=150)
    figure.savefig(pdf, metadata={"CreationDate": None})
    table.to_csv(csv, index=False)
    return [png, pdf, csv]
