"""Many sources on a few channels: speed, and what each scheduler brings."""

import math
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

import ouremote as ou
import peers
from harness import Row, median_seconds, peak_megabytes, time_ratio
from ouremote import delays, schedulers
from ouremote._base.style import draw_level, draw_series, finish

DELAY = delays.Gamma(2, 0.5)
RULES = {
    "the index": schedulers.Whittle(),
    "the largest error": schedulers.LargestError(),
    "the oldest first": schedulers.OldestFirst(),
}
# Each has a theta, a sigma and a weight.
KINDS = [
    (theta, sigma, w) for theta in (1, 0.3, 0.1, 0, -0.05) for sigma in (0.5, 2) for w in (1, 3)
]


def fleet_of(sources: list[tuple[float, float, float]], channels: int = 1) -> ou.Fleet:
    processes = [ou.OUProcess(theta, sigma) for theta, sigma, _ in sources]
    return ou.Fleet(processes, [weight for *_, weight in sources], channels)


def mixed(count: int) -> ou.Fleet:
    """The twenty kinds in equal numbers, with ten sources for each channel."""
    return fleet_of(KINDS * (count // len(KINDS)), count // 10)


REFERENCE = {
    "4 equal Wiener sources": fleet_of([(0, 1, 1)] * 4),
    "3, one of each sign": fleet_of([(0.3, 1, 1), (0, 1, 1), (-0.1, 1, 1)]),
    "4 quick and loud, 4 slow": fleet_of([(1, 3, 1)] * 4 + [(0.02, 0.5, 1)] * 4),
    "40 mixed, on 4 channels": mixed(40),
}


def index_tables(fleet: ou.Fleet, sigmas: float, cells: int) -> tuple[np.ndarray, np.ndarray]:
    """For a peer: the width of each source's cells, and its index at errors of up to `sigmas`."""
    widths = np.array([each.sigma for each in fleet.processes]) * sigmas / cells
    sources = zip(fleet.processes, fleet.weights, widths, strict=True)
    return widths, np.array(
        [
            w * ou.whittle_index(each, DELAY, cell * np.arange(cells + 1))
            for each, w, cell in sources
        ]
    )


def speed() -> Iterator[Row]:
    fleet, frames = mixed(40), 200_000
    settings = np.array(KINDS * 2, dtype=float).T.copy()
    cell, indices = index_tables(fleet, 60, 20_000)
    drawn, rng = DELAY.sample(frames, seed=1), peers.generator()
    for rule, (name, scheduler) in enumerate(RULES.items()):
        loop = partial(peers.fleet, rng, settings, cell, indices, 4, drawn, rule)
        ours = partial(fleet.simulate, DELAY, scheduler, frames=frames, runs=1, seed=1)
        ratio, theirs, our_time = time_ratio(loop, ours, rounds=15)
        note = (
            f"{1e9 * our_time / frames:.0f} ns against {1e9 * theirs / frames:.0f} ns; "
            f"MSE {ours().mse:.0f} and {loop():.0f}"
        )
        yield Row(f"40 sources, {name}: times as fast as Numba", ratio, at_least=5, note=note)


def scaling() -> Iterator[Row]:
    for name, scheduler in RULES.items():
        each = {}
        for count in (100, 1000, 10_000):
            frames = max(10**8 // count // 2, 5 * count)
            run = partial(mixed(count).simulate, DELAY, scheduler, frames=frames, runs=1, seed=1)
            each[count] = median_seconds(run, 3) / (frames + min(frames, 20 * count)) / count
        note = ", ".join(f"{1e9 * time:.1f} ns at {count:,}" for count, time in each.items())
        ratio = max(each[1000], each[10_000]) / each[100]
        yield Row(
            f"{name}: time per source and frame, over that at 100", ratio, at_most=1, note=note
        )

    def peak(frames: int) -> float:
        return peak_megabytes(
            "import ouremote as ou; ou.Fleet([ou.OUProcess(0, 1)] * 40, channels=4).simulate("
            f"ou.delays.Exponential(1), ou.schedulers.Learning(), frames={frames}, runs=1)"
        )

    yield Row("peak memory: 3·10⁷ frames / 10⁴", peak(3 * 10**7) / peak(10**4))


def learning(measured: ou.delays.Empirical) -> Iterator[Row]:
    rules = {"told": schedulers.Whittle(), "learning": schedulers.Learning()}
    laws = {
        "Gamma": DELAY,
        "lognormal, θ ≥ 0": delays.LogNormal(-0.5, 1),
        "measured": delays.Empirical(measured.values / measured.mean),
    }
    for name, law in laws.items():
        gaps = []
        for fleet in REFERENCE.values():
            stable = [ou.OUProcess(abs(each.theta), each.sigma) for each in fleet.processes]
            processes = stable if isinstance(law, delays.LogNormal) else fleet.processes
            both = ou.Fleet(processes, fleet.weights, fleet.channels).compare(
                law, rules, runs=400, seed=1
            )
            gaps.append(100 * (both["learning"].mse / both["told"].mse - 1))
        note = ", ".join(f"{gap:+.2f}" for gap in gaps)
        yield Row(f"Learning above the index, worst %, {name}", max(gaps), at_most=1, note=note)


def against_the_bound(figures: Path | None) -> Iterator[Row]:
    for name, fleet in REFERENCE.items():
        ratios = fleet.compare(DELAY, RULES, runs=400, seed=1).to_frame()["ratio_to_bound"]
        note = ", ".join(f"{rule} {ratio:.2f}" for rule, ratio in ratios.iloc[1:].items())
        yield Row(f"the index over the bound, {name}", ratios.iloc[0], note=note)

    counts = [20, 40, 80, 160, 320, 640, 1280]
    rules = {"the index": RULES["the index"], "the index, learned": schedulers.Learning()} | RULES
    results = [
        mixed(count).compare(DELAY, rules, frames=max(200 * count, 50_000), runs=16, seed=1)
        for count in counts
    ]
    figure = Figure(figsize=(6.4, 4), layout="constrained")
    ax, legend = figure.subplots(), []
    for index, name in enumerate(rules):
        ratios = np.array([each[name].ratio_to_bound for each in results])
        errors = np.array([each[name].mse_stderr / each[name].bound for each in results])
        legend.append((draw_series(ax, index, counts, ratios, errors, marker="."), name))
        note = f"{100 * (ratios[0] - 1):.1f} at {counts[0]}"
        yield Row(
            f"{name} above the bound, %, {counts[-1]:,} sources", 100 * (ratios[-1] - 1), note=note
        )
    legend.append((draw_level(ax, 1), "the bound"))
    ticks = [1, 1.1, 1.2, 1.5, 2, 3]
    ax.set(xscale="log", yscale="log", ylim=(0.97, math.ceil(ratios.max() * 5) / 5))
    ax.set_xticks(counts, [f"{count:,}" for count in counts])
    ax.set_yticks(ticks, map(str, ticks))
    ax.minorticks_off()
    finish(ax, "sources, with ten for each channel", "weighted MSE over the bound", legend)
    if figures:
        figure.savefig(figures / "fleet.png", dpi=110)


def measure(measured: ou.delays.Empirical, figures: Path | None) -> Iterator[Row]:
    yield from speed()
    yield from scaling()
    yield from learning(measured)
    yield from against_the_bound(figures)
