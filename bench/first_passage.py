"""First passage through any barriers, beside PyDDM and ssm-simulators.

Errors are against tests/reference/passages.json. The peers get its first case.
"""

import json
import logging
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pyddm
from ssms.basic_simulators.simulator import simulator

import ouremote as ou
from harness import Row, in_units, median_seconds, time_ratio

CASES = json.loads((Path(__file__).parents[1] / "tests/reference/passages.json").read_text())
CASE = CASES[0]
MIDDLE, HALF_WIDTH = (CASE["high"] + CASE["low"]) / 2, (CASE["high"] - CASE["low"]) / 2


def build(case: dict[str, Any]) -> ou.FirstPassage:
    process = ou.OUProcess(case["theta"], case["sigma"], case["mu"])
    return process.first_passage(case["start"], case["low"], case["high"])


def cdf_error(cdf: Callable[[np.ndarray], np.ndarray], case: dict[str, Any] = CASE) -> float:
    return float(np.abs(cdf(np.array(case["times"])) - case["cdf"]).max())


def with_pyddm(step: float) -> Callable[[np.ndarray], np.ndarray]:
    """It solves only as far as the last time that is compared."""
    model = pyddm.Model(
        drift=pyddm.DriftLinear(drift=CASE["theta"] * (CASE["mu"] - MIDDLE), x=-CASE["theta"], t=0),
        noise=pyddm.NoiseConstant(noise=CASE["sigma"]),
        bound=pyddm.BoundConstant(B=HALF_WIDTH),
        IC=pyddm.ICPoint(x0=CASE["start"] - MIDDLE),
        dx=step,
        dt=step,
        T_dur=CASE["times"][-1],
    )
    solved = model.solve()
    cdf = solved.cdf("correct") + solved.cdf("error")
    return lambda times: np.interp(times, model.t_domain(), cdf)


def with_ssm(dt: float, size: int) -> np.ndarray:
    settings = {
        "v": CASE["theta"] * (CASE["mu"] - MIDDLE),
        "a": HALF_WIDTH,
        "z": (CASE["start"] - CASE["low"]) / (2 * HALF_WIDTH),
        "g": CASE["theta"],
        "t": 0.0,
    }
    found = simulator(settings, "ornstein", size, dt, max_t=200, smooth_unif=False, random_state=1)
    return found["rts"].ravel().astype(float)


def bias(times: np.ndarray) -> str:
    relative = 100 * (times / CASE["mean"] - 1)
    return f"bias of the mean {relative.mean():+.2f}% ± {relative.std() / times.size**0.5:.2f}"


def measure() -> Iterator[Row]:
    logging.getLogger("pyddm").setLevel(logging.ERROR)
    taken = [1e3 * median_seconds(partial(build, case)) for case in CASES]
    worst = max(cdf_error(build(case).cdf, case) for case in CASES)
    note = f"the median is {np.median(taken):.1f} ms; largest error of a CDF {worst:.1e}"
    yield Row("building the slowest reference case, in ms", max(taken), at_most=30, note=note)
    for step in (0.02, 0.005):
        ratio, taken_by_peer, _ = time_ratio(partial(with_pyddm, step), partial(build, CASE))
        note = f"{1e3 * taken_by_peer:.0f} ms; error of the CDF {cdf_error(with_pyddm(step)):.1e}"
        yield Row(f"PyDDM's time over ours, at steps of {step}", ratio, note=note)

    draw = partial(build(CASE).sample, 10**6, seed=1)
    row = in_units("a draw", draw, 10**6, at_most=0.5)
    row.note += f"; {bias(draw()[0])}"
    yield row
    for dt, size in ((0.01, 10_000), (0.001, 1000)):
        ratio, taken_by_peer, _ = time_ratio(partial(with_ssm, dt, size), draw)
        note = f"{1e6 * taken_by_peer / size:.0f} µs; {bias(with_ssm(dt, 50_000))}"
        yield Row(f"ssm-simulators' time over ours, at dt = {dt}", ratio * 10**6 / size, note=note)
