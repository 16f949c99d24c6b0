"""Short calls, first uses and whole commands."""

import itertools
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from types import SimpleNamespace

import numpy as np
from scipy import stats
from scipy.stats.sampling import NumericalInversePolynomial

import ouremote as ou
from harness import Row, in_units, median_seconds, seconds, time_ratio
from ouremote.policies import SelfTuning, Threshold

PROCESS = ou.OUProcess(0.2, 1.0, 3.0)
DELAY = ou.delays.LogNormal(1, 1)


def short_calls() -> Iterator[Row]:
    calls: dict[str, Callable[..., object]] = {
        "simulate, 10 frames of 100 runs": partial(
            ou.simulate, policy=SelfTuning(), frames=10, seed=1, threads=1
        ),
        "solve": ou.solve,
        "solve with a limit": partial(ou.solve, f_max=0.02),
    }
    # The solver keeps its last answer, which a process that changes each time cannot use.
    series = {
        "the same": [PROCESS] * 200,
        "a new": [ou.OUProcess(0.2 + i / 1e4, 1) for i in range(200)],
    }
    for (name, call), (which, processes) in itertools.product(calls.items(), series.items()):
        work = partial(
            lambda call, each: [call(process, DELAY) for process in each], call, processes
        )
        most = 7000 if which == "the same" or name == "solve" else None
        yield in_units(f"{name}, {which} process each time", work, 200, at_most=most)

    link, processes = ou.delays.Erasing(DELAY, loss=0.3), series["a new"][:10]
    yield in_units(
        "solve on a link that erases", lambda: [ou.solve(p, link) for p in processes], 10
    )

    values, limits = DELAY.sample(10**6, seed=1), (0.02 + i / 1e4 for i in itertools.count())
    taken = median_seconds(
        lambda: ou.solve(PROCESS, ou.delays.Empirical(values), f_max=next(limits))
    )
    yield Row("solve on 10⁶ measured delays, s", taken, at_most=1)


def first_uses() -> Iterator[Row]:
    lognormal = stats.make_distribution(stats.lognorm)
    for name, make in {
        "geninvgauss": lambda: stats.geninvgauss(2.3, 1.5),
        "a Mixture": lambda: stats.Mixture(
            [lognormal(s=0.5), 10 * lognormal(s=0.3)], weights=[0.8, 0.2]
        ),
    }.items():

        def theirs(make: Callable[[], object] = make) -> None:
            law = make()
            density = SimpleNamespace(pdf=lambda x: float(law.pdf(x)))
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                NumericalInversePolynomial(density, domain=(0, np.inf), center=float(law.mean()))

        ratio, ours, _ = time_ratio(
            lambda make=make: ou.simulate(PROCESS, make(), SelfTuning(), frames=10), theirs, 3
        )
        yield Row(
            f"first use of {name} / scipy's inversion", ratio, at_most=3, note=f"{ours:.2f} s"
        )


def replays() -> Iterator[Row]:
    times = np.arange(10**6) / 10
    signal = ou.Signal(times, PROCESS.sample_path(times, seed=1))
    for delay, policy in [
        (DELAY, Threshold(2.13)),
        (DELAY, SelfTuning()),
        (0.1, Threshold(1.1)),
        (0.1, SelfTuning(f_max=0.5)),
    ]:
        play = partial(ou.replay, signal, delay, PROCESS, policy)
        rows = times.size / play().messages
        what = f"a row of replay, {type(policy).__name__}, {rows:.0f} rows a message"
        yield in_units(what, play, times.size, at_most=0.35 if rows > 100 else None)


def commands() -> Iterator[Row]:
    from ouremote._paper import experiments, figures

    simulate = partial(experiments.run_experiments, 10_000, 100, 1, 1)
    with tempfile.TemporaryDirectory() as folder:
        drawings = list(figures.drawings(simulate()))
        drawing = seconds(lambda: [figures.write_figure(Path(folder), *each) for each in drawings])
    yield Row("ouremote paper: simulating / drawing", seconds(simulate) / drawing, at_most=1)

    def python(*arguments: str) -> Callable[[], object]:
        return partial(
            subprocess.run, [sys.executable, *arguments], check=True, capture_output=True
        )

    solve = "-m", "ouremote", "solve", "--theta=0.2", "--sigma=1", "--delay=lognormal:1,1"
    for what, arguments, most in [
        ("import ouremote", ("-c", "import ouremote"), 1.5),
        ("ouremote solve", solve, 2.5),
    ]:
        ratio, taken, _ = time_ratio(python(*arguments), python("-c", "import numpy"), rounds=15)
        yield Row(f"{what} / import numpy", ratio, at_most=most, note=f"{1e3 * taken:.0f} ms")


def measure() -> Iterator[Row]:
    yield from short_calls()
    yield from first_uses()
    yield from replays()
    yield from commands()
