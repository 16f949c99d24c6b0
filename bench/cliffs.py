"""A frame's time over the headline's, on a grid of laws, rules, theta, limits and runs."""

import itertools
import statistics
import warnings
from collections.abc import Callable, Iterator
from functools import partial

import pandas as pd
from scipy import stats

import ouremote as ou
from harness import Row, seconds
from ouremote import delays, policies
from speed import online

GAMMA = delays.Gamma(2, 0.5)
THETAS, LIMITS, RUNS = (-0.3, -0.05, 0, 0.2, 3), (None, 0.1), (1, 8, 100)
FRAMES = 200_000  # of all runs together
CLIFF = 4  # times the headline

RULES: dict[str, Callable[[float | None], ou.Policy]] = {
    "ZeroWait": lambda f_max: policies.ZeroWait(),
    "Threshold": lambda f_max: policies.Threshold(1),
    "AgeThreshold": lambda f_max: policies.AgeThreshold(2),
    "BestAge": lambda f_max: policies.BestAge(f_max=f_max),
    "Optimal": lambda f_max: policies.Optimal(f_max=f_max),
    "Online": lambda f_max: policies.Online(d_lb=1, d_ub=1, f_max=f_max),
    "SelfTuning": lambda f_max: policies.SelfTuning(f_max=f_max),
}


def laws(measured: delays.Empirical) -> dict[str, object]:
    """Each has a mean of about 1."""
    values = measured.values / measured.mean
    return {
        "Constant": delays.Constant(1),
        "Gamma": GAMMA,
        "LogNormal": delays.LogNormal(-0.5, 1),
        "scipy's Weibull": stats.weibull_min(1.5),
        "Empirical": delays.Empirical(values),
        "Trace": delays.Trace(values),
        "Lossy": delays.Lossy(GAMMA, loss=0.1, timeout=1),
        "Markov": delays.Markov([0.2, delays.Uniform(1, 3)], [[0.9, 0.1], [0.1, 0.9]]),
        "Timeline": delays.Timeline(values, step=0.1),
        "Switching": delays.Switching([0.2, delays.Uniform(1, 3)], [50, 50]),
        "Erasing": delays.Erasing(GAMMA, loss=0.2),
    }


def time_of_a_frame(run: Callable[..., object], runs: int) -> float:
    """Without the call's own checks and its solver, which calls.py times."""
    short, long = (partial(run, runs=runs, frames=frames) for frames in (10, FRAMES // runs))
    short()
    return (seconds(long) - seconds(short)) / FRAMES


def grid(measured: delays.Empirical) -> Iterator[dict[str, object]]:
    cases = itertools.product(laws(measured).items(), RULES.items(), THETAS, LIMITS)
    for (link, law), (rule, make), theta, f_max in cases:
        if f_max and not hasattr(make(f_max), "f_max"):
            continue
        run = partial(ou.simulate, ou.OUProcess(theta, 1), law, make(f_max), seed=1, threads=1)
        try:
            run(frames=10)
        except ValueError:  # such as a rule that needs a stable signal
            continue
        case = {"link": link, "rule": rule, "theta": theta, "f_max": f_max or 0}
        for runs in RUNS:
            ratios = (time_of_a_frame(run, runs) / time_of_a_frame(online, 100) for _ in range(5))
            yield case | {"runs": runs, "ratio": statistics.median(ratios)}


def kind_of(case: pd.Series) -> str:
    if case.theta == min(THETAS) and case.f_max and case.rule != "BestAge":
        return "a threshold far out on an unstable signal"
    if case.rule in ("Online", "SelfTuning"):
        return "a learner"
    return "a link that follows the clock" if case.link in ("Switching", "Timeline") else "the rest"


def measure(measured: delays.Empirical) -> Iterator[Row]:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = pd.DataFrame(grid(measured))
    for (kind, runs), cases in table.groupby([table.apply(kind_of, axis=1), "runs"]):
        worst = cases.loc[cases.ratio.idxmax()]
        note = (
            f"{worst.rule} on {worst.link}, θ = {worst.theta}, f_max = {worst.f_max}; "
            f"median {cases.ratio.median():.1f}; "
            f"{(cases.ratio > CLIFF).sum()} of {len(cases)} above {CLIFF}"
        )
        # A few serial runs cannot fill the vector lanes, and a far threshold takes many draws.
        has_target = kind == "the rest" or (runs == max(RUNS) and "unstable" not in kind)
        what = f"the slowest of {kind}, runs={runs}"
        yield Row(what, worst.ratio, at_most=CLIFF if has_target else None, note=note)
