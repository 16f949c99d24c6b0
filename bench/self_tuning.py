"""The self-tuning rule against each of its targets, over 10,000 frames."""

import itertools
from collections.abc import Iterator

from scipy import stats

import ouremote as ou
from harness import Row, time_ratio
from ouremote import delays
from ouremote.policies import Online, Optimal, SelfTuning

PROCESS = ou.OUProcess(0.2, 1.0, 3.0)
DELAY = delays.LogNormal(1, 1)
RUNS = 400


def run(process: ou.OUProcess, delay: object, policy: object, **options: object) -> ou.Result:
    return ou.simulate(process, delay, policy, **{"runs": RUNS, "seed": 1, **options})


def laws(measured: delays.Empirical) -> dict[str, object]:
    """Each with a mean of 1."""
    return {
        "lognormal": delays.LogNormal(-0.5, 1),
        "exponential": delays.Exponential(1),
        "constant": delays.Constant(1),
        "two-point": delays.Empirical([0, 2]),
        "rare spikes": delays.Empirical([0.1] * 19 + [18.1]),
        "Pareto": stats.pareto(2.5, scale=0.6),
        "measured": delays.Empirical(measured.values / measured.mean),
    }


def paper_setting() -> Iterator[Row]:
    yield Row("regret, no limit", run(PROCESS, DELAY, SelfTuning()).regret, at_most=11)
    limited = run(PROCESS, DELAY, SelfTuning(f_max=0.02), runs=4000)
    yield Row("regret, f_max = 0.02", limited.regret, at_most=22)
    online = ou.policies.Online(d_lb=DELAY.mean, d_ub=DELAY.mean, floor=0.1, f_max=0.02)
    yield Row("the same for Algorithm 1", run(PROCESS, DELAY, online, runs=4000).regret)
    longer = run(PROCESS, DELAY, SelfTuning(f_max=0.02), frames=10**5).to_frame()["regret"]
    growth = (longer[10**5] - longer[10**4]) / (longer[10**4] - longer[10**3])
    yield Row("its growth in the fifth decade / in the fourth (10 if linear)", growth, at_most=2)
    yield Row(
        "its MSE above the optimum, %", 100 * (limited.mse / limited.optimum.mse - 1), at_most=0.05
    )
    yield Row("its mean frame off 50, %", 100 * abs(limited.frame_length / 50 - 1), at_most=0.5)


def all_links(measured: delays.Empirical) -> Iterator[Row]:
    excess, ratios = {}, {}
    for (name, law), theta, slower in itertools.product(
        laws(measured).items(), (0, 1e-6, 1e-3, 0.1, 1, 10), (None, 0.5, 1.2, 5)
    ):
        process = ou.OUProcess(theta, 1.0)
        f_max = slower and 1 / (slower * ou.solve(process, law).frame_length)
        ours = run(process, law, SelfTuning(f_max=f_max))
        # On the same random numbers, the optimal rule's own noise cancels.
        best = run(process, law, Optimal(f_max=f_max))
        case = f"{name}, theta = {theta:g}, limit = optimal rate / {slower}"
        excess[case] = 100 * (ours.mse / best.mse - 1)
        if theta > 0:
            paper = run(process, law, Online(d_lb=1, d_ub=1, f_max=f_max))
            ratios[case] = ours.regret / paper.regret
    for label, values, limit in [
        ("MSE above the optimum, %", excess, 0.5),
        ("regret / Algorithm 1's", ratios, 1),
    ]:
        worst = max(values, key=values.__getitem__)
        missed = sum(value > limit for value in values.values())
        note = f"{worst}; {missed} of {len(values)} cases miss"
        yield Row(f"worst {label}", values[worst], at_most=limit, note=note)


def running_away(measured: delays.Empirical) -> Iterator[Row]:
    laws = [delays.Gamma(2, 0.5), delays.Exponential(1), delays.Uniform(0, 2), delays.Constant(1)]
    laws.append(delays.Empirical(measured.values / measured.mean))
    excess = {}
    for law, theta, stretch in itertools.product(laws, (-0.01, -0.05, -0.2), (None, 1.3, 3, 10)):
        process = ou.OUProcess(theta, 1)
        f_max = stretch and 1 / (stretch * ou.solve(process, law).frame_length)
        ours, best = (run(process, law, rule(f_max=f_max)) for rule in (SelfTuning, Optimal))
        excess[f"{law}, theta {theta}, frames {stretch or 1} times as long"] = ours.mse / best.mse
    worst = max(excess, key=excess.__getitem__)
    what = f"worst MSE above the optimum at theta < 0, %, of {len(excess)} cases"
    yield Row(what, 100 * (excess[worst] - 1), at_most=0.5, note=worst)


def wrong_model() -> Iterator[Row]:
    for theta, sigma in [(0.1, 1), (0.4, 1), (0.2, 0.5), (0.2, 2)]:
        told = ou.OUProcess(theta, sigma)
        result = run(PROCESS, DELAY, SelfTuning(f_max=0.02), assumed_process=told)
        miss = 100 * abs(50 / result.frame_length - 1)
        yield Row(f"rate off, %, told theta = {theta}, sigma = {sigma}", miss, at_most=2)


def changing_link() -> Iterator[Row]:
    for memory, (before, after), f_max in itertools.product(
        (30, 300), [(-1.3, 1), (1, -1.3)], (None, 0.02)
    ):
        new = delays.LogNormal(after, 1)
        link = delays.Piecewise([delays.LogNormal(before, 1), new], [5000])
        policy = SelfTuning(f_max=f_max, memory=memory)
        reached = run(PROCESS, link, policy, frames=5000 + 10 * memory).final_threshold.mean()
        miss = 100 * abs(reached / ou.solve(PROCESS, new, f_max=f_max).threshold - 1)
        way = "up" if after > before else "down"
        yield Row(f"threshold off, %, delay {way}, memory {memory}, f_max {f_max}", miss, at_most=5)


def cost() -> Iterator[Row]:
    for f_max in (None, 0.02):
        paper = Online(d_lb=DELAY.mean, d_ub=DELAY.mean, floor=0.1, f_max=f_max)
        ratio, _, _ = time_ratio(
            lambda f_max=f_max: run(PROCESS, DELAY, SelfTuning(f_max=f_max), threads=1),
            lambda paper=paper: run(PROCESS, DELAY, paper, threads=1),
        )
        yield Row(f"time / Algorithm 1's, f_max {f_max}", ratio, at_most=1.5 if f_max else 1.3)


def measure(measured: delays.Empirical) -> Iterator[Row]:
    yield from paper_setting()
    yield from all_links(measured)
    yield from running_away(measured)
    yield from wrong_model()
    yield from changing_link()
    yield from cost()
