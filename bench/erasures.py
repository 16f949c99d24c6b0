"""Links that erase: the solver, the learner, and the gain from giving up."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy import stats

import ouremote as ou
from harness import Row
from ouremote._base.style import draw_series, finish
from ouremote.delays import Erasing
from ouremote.policies import Optimal, SelfTuning

PROCESS, DELAY = ou.OUProcess(0.2, 1.0), ou.delays.LogNormal(1, 1)
REFERENCE = Path(__file__).parents[1] / "tests/reference/erasures.json"


def misses(case: dict) -> tuple[float, float]:
    """The solver's against the reference, and the learner's against the optimum."""
    given, process = case["delay"], ou.OUProcess(case["theta"], case["sigma"])
    law = (
        ou.delays.Empirical(given["values"])
        if "values" in given
        else getattr(stats, given["scipy"])(*given["args"], scale=given["scale"])
    )
    link = Erasing(law, case["loss"], case["give_up"])
    both = ou.compare(process, link, {"best": Optimal(), "learner": SelfTuning()}, seed=1)
    return abs(ou.solve(process, link).mse / case["mse"] - 1), both.difference(
        "learner", "best"
    ).mean / case["mse"]


def draw(path: Path) -> None:
    times = np.geomspace(0.7, 40, 60)
    figure = Figure(figsize=(7, 4), layout="constrained")
    ax = figure.add_subplot(xscale="log")
    legend = []
    for index, f_max in enumerate([None, 0.2, 0.1]):
        best = [ou.solve(PROCESS, Erasing(DELAY, give_up=t), f_max=f_max).mse for t in times]
        shares = np.array(best) / ou.solve(PROCESS, DELAY, f_max=f_max).mse
        legend.append(
            (draw_series(ax, index, times, shares), f"f_max = {f_max}" if f_max else "no limit")
        )
    ax.axhline(1, color="black", linewidth=0.9)
    finish(ax, "give_up (the mean delay is 4.5)", "best MSE / that with no giving up", legend)
    ax.set_ylim(0.89, 1.06)
    figure.savefig(path, dpi=130)


def measure(figures: Path | None) -> Iterator[Row]:
    solver, learner = np.max([misses(case) for case in json.loads(REFERENCE.read_text())], axis=0)
    yield Row("the solver's largest relative miss", solver, at_most=2e-4)
    yield Row("self-tuning's largest share above the optimum", learner, at_most=0.005)
    if figures:
        draw(figures / "erasures.png")
