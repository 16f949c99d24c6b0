"""The policies on links whose state follows the clock. Each MSE is over zero-wait's."""

import itertools
import json
import math
import subprocess
import tempfile
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from scipy.optimize import brentq
from scipy.signal import lfilter

import ouremote as ou
from harness import Row, build_example, time_ratio
from ouremote import delays
from ouremote._base.style import draw_level, draw_series, finish
from ouremote.policies import Online, SelfTuning, Threshold, ZeroWait

STAYS = (0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300)


@dataclass(frozen=True)
class Case:
    theta: float
    link: delays.Law
    frames: int = 20_000
    runs: int = 1600

    @property
    def process(self) -> ou.OUProcess:
        return ou.OUProcess(self.theta, 1.0)

    def run(self, policy: object, **options: object) -> ou.Result:
        options = {"frames": self.frames, "runs": self.runs, "seed": 1, **options}
        return ou.simulate(self.process, self.link, policy, **options)

    def best_single(self, f_max: float | None = None) -> ou.Result:
        """The threshold is chosen on other random numbers than those that it is then run on."""
        rough = partial(self.run, runs=max(self.runs // 4, 8), seed=2)
        scale = math.sqrt(self.process.error_variance(self.link.mean))
        least = 0.0
        if f_max:
            top = 3 * math.sqrt(self.process.error_variance(1 / f_max))
            least = brentq(
                lambda v: rough(Threshold(v)).frame_length * f_max - 1, 0, top, rtol=2e-3
            )
        grid = np.unique(np.maximum(np.linspace(0, 1.6, 17) * scale, least))
        return self.run(Threshold(min(grid, key=lambda v: rough(Threshold(v)).mse)))

    def as_if_independent(self) -> ou.Result:
        """`solve`'s threshold, for the delays that this threshold itself meets."""
        policy = Threshold(0)
        for _ in range(4):
            seen = self.run(policy, runs=8, keep_frames=True).history["delay"]
            policy = Threshold(ou.solve(self.process, delays.Empirical(seen.ravel())).threshold)
        return self.run(policy)


def on_off_queue(steps: int = 6_000_000) -> delays.Timeline:
    """Bursts of 30 ms fill a queue of at most 480 ms, and pauses of 60 ms drain it."""
    spells = np.random.default_rng(1).exponential([30, 60], (steps // 45, 2)).ravel()
    busy = np.searchsorted(np.cumsum(spells), np.arange(steps)) % 2 == 0
    changes = np.where(busy, 1, -1).tolist()
    waits = itertools.accumulate(changes, lambda wait, change: min(max(wait + change, 0), 480))
    return delays.Timeline((np.fromiter(waits, float) + 4.5) * 1e-3, step=1e-3)


def two_states(stay: float, contrast: float = 10, spread: float = 0.5) -> delays.Switching:
    """The mean delay over the clock's time is 1."""
    fast = math.log(2 / (1 + contrast)) - spread**2 / 2
    states = [delays.LogNormal(fast + shift, spread) for shift in (0, math.log(contrast))]
    return delays.Switching(states, [stay, stay])


def named_links(data: Path | None) -> dict[str, Case]:
    states = [delays.LogNormal(math.log(median), 0.5) for median in (0.5, 5)]
    cases = {
        "on-off queue": Case(2, on_off_queue()),
        "two states": Case(0.2, delays.Switching(states, [50, 50])),
        "independent": Case(0.2, delays.LogNormal(1, 1)),
    }
    if data is not None:
        measured = ou.read_delays(data / "delays" / "starlink_uplink_ns.txt", unit="ns")
        cases["Starlink"] = Case(2, delays.Timeline(measured.values, step=0.01))
    return cases


def other_links(data: Path | None) -> dict[str, Case]:
    cases = {}
    for memory, spread in [(2, 1), (20, 0.5), (20, 1.5)]:
        keep, rng = math.exp(-0.1 / memory), np.random.default_rng(1)
        logs = lfilter([spread * math.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=4_000_000))
        fading = delays.Timeline(np.exp(logs - spread**2 / 2), step=0.1)
        cases[f"fading over {memory} delays, spread {spread}"] = Case(0.2, fading)
    states = [delays.Constant(0.3), delays.Exponential(1), delays.Gamma(4, 3)]
    cases["three states"] = Case(0.1, delays.Switching(states, [40, 20, 15]))
    if data is not None:
        path, column = data / "delays" / "starlink_ship.parquet", "pop_ping_latency_ms"
        ship = ou.read_delays(path, column=column).values
        cases["Starlink at sea"] = Case(2, delays.Timeline(ship, step=0.1))
    return cases


def swept(theta: float, stay: float, contrast: float) -> Case:
    """Each run spans many stays, or it would more often end in the state with more frames."""
    frames = int(max(20_000, 30 * stay * contrast))
    return Case(
        theta,
        two_states(stay, contrast),
        frames,
        max(16, 4_000_000 // frames) * (6 if contrast > 10 else 1),
    )


def ratio_row(what: str, ours: ou.Result, theirs: ou.Result, **target: float | None) -> Row:
    ratio = ours.mse / theirs.mse
    error = ratio * math.hypot(ours.mse_stderr / ours.mse, theirs.mse_stderr / theirs.mse)
    return Row(what, ratio, note=f"{ratio:.4f} ± {error:.4f}", **target)


def sender_rows(name: str, case: Case, runs: int = 16) -> Iterator[Row]:
    """Ten readings to the median delay, and a budget that cannot bind."""
    seen = case.link.sample(10**5, seed=1)
    times = np.arange(2_000_000) * np.median(seen) / 10
    sender = ou.Sender(f_max=1 / times[1], timeout=10 * seen.max())
    rivals = {"with no model": ou.OUProcess(0, 1), "with the model and the clock": case.process}
    errors = np.empty((3, runs))
    for seed in range(runs):
        signal = ou.Signal(times, case.process.sample_path(times, seed=seed))
        play = partial(ou.replay, signal, case.link, seed=seed)
        errors[:, seed] = [
            play(sender=sender).mse,
            *(play(model, ZeroWait()).mse for model in rivals.values()),
        ]
    for rival, theirs in zip(rivals, errors[1:], strict=True):
        most = 1 if rival == "with no model" else None
        yield paired_row(f"{name}: Sender, over zero-wait {rival}", errors[0], theirs, at_most=most)


def paired_row(what: str, ours: np.ndarray, theirs: np.ndarray, **target: float | None) -> Row:
    """Both met the same signal and link in each run."""
    ratio = ours.mean() / theirs.mean()
    error = np.std(ours - ratio * theirs, ddof=1) / theirs.mean() / math.sqrt(ours.size)
    return Row(what, ratio, note=f"{ratio:.4f} ± {error:.4f}", **target)


def on_each(cases: dict[str, Case]) -> Iterator[Row]:
    for name, case in cases.items():
        zero, ours, best = case.run(ZeroWait()), case.run(SelfTuning()), case.best_single()
        yield ratio_row(f"{name}: self-tuning", ours, zero, at_most=0.975 if "queue" in name else 1)
        yield ratio_row(f"{name}: the same, over the best single's", ours, best, at_most=1.005)
        yield ratio_row(f"{name}: best single threshold", best, zero)
        yield ratio_row(f"{name}: solved as if independent", case.as_if_independent(), zero)
        yield from sender_rows(name, case)


def sweep(contrasts: tuple[int, ...] = (3, 10, 100)) -> Iterator[Row]:
    """The limit is one sample in three mean delays. Zero-wait would break it."""
    for contrast in contrasts:
        found: dict[str, list[Row]] = {}
        for theta, stay in itertools.product((0, 0.3, 1, 3), STAYS[::2]):
            case, where = swept(theta, stay, contrast), f"theta = {theta}, stay = {stay}"
            free, limited = case.run(SelfTuning()), case.run(SelfTuning(f_max=1 / 3))
            for what, row in {
                "over zero-wait's": ratio_row(where, free, case.run(ZeroWait())),
                "over the best single's": ratio_row(where, free, case.best_single()),
                "the same with a limit": ratio_row(where, limited, case.best_single(1 / 3)),
                "rate over the limit": Row(where, 3 / limited.frame_length),
            }.items():
                found.setdefault(what, []).append(row)
        for what, rows in found.items():
            worst = max(rows, key=lambda row: row.value)
            note = f"{worst.note or round(worst.value, 4)} at {worst.what}"
            yield Row(f"states {contrast} times apart, worst: {what}", worst.value, note=note)


def cost(cases: dict[str, Case]) -> Iterator[Row]:
    times = np.cumsum(np.random.default_rng(1).exponential(size=10_000))
    uneven = delays.Timeline(delays.LogNormal(1, 1).sample(times.size, seed=1), times=times)
    cases = cases | {"uneven times": Case(0.2, uneven)}
    run = partial(Case.run, policy=SelfTuning(), frames=10_000, runs=100, threads=1)
    for name, case in cases.items():
        if name != "independent":
            ratio = time_ratio(partial(run, case), partial(run, cases["independent"]))[0]
            yield Row(f"{name}: time per frame / with independent delays", ratio)


def in_ns3(runs: int = 16, duration: float = 3000) -> Iterator[Row]:
    """Policies share each run's signal and traffic, so their ratio has little noise."""
    if not Path("/usr/include/ns3").exists():
        return
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(2) as pool:
        build_example("ns3", Path(folder))

        def play(threshold: float, run: int) -> dict[str, float]:
            flags = f"--RngRun={run + 1}", f"--duration={duration}", f"--threshold={threshold}"
            lines = subprocess.check_output(["./sensor", *flags], cwd=folder).splitlines()
            return {
                (f"{row['policy']} {threshold}" if threshold else row["policy"]): row["mse"]
                for row in map(json.loads, lines)
            }

        found: dict[str, np.ndarray] = {}
        for threshold in (0, 0.06, 0.1, 0.14):
            rows = list(pool.map(partial(play, threshold), range(runs)))
            found |= {name: np.array([row[name] for row in rows]) for name in rows[0]}
    zero = found.pop("zero-wait")
    for name, errors in found.items():
        target = {"at_most": 1.0} if name == "self-tuning" else {}
        yield paired_row(f"ns-3: {name}", errors, zero, **target)


def draw(path: Path) -> None:
    policies = {
        "self-tuning": lambda case: case.run(SelfTuning()),
        "best single threshold": Case.best_single,
        "solved as if independent": Case.as_if_independent,
        "Algorithm 1": lambda case: case.run(Online(d_lb=0.15, d_ub=2)),
    }
    cases = [Case(0.3, two_states(stay), 100_000, 200) for stay in STAYS]
    zero = np.array([case.run(ZeroWait()).mse for case in cases])
    figure = Figure(figsize=(7, 4), layout="constrained")
    ax = figure.add_subplot(xscale="log")
    legend = [
        (draw_series(ax, index, np.array(STAYS), [run(case).mse for case in cases] / zero), name)
        for index, (name, run) in enumerate(policies.items())
    ]
    legend.append((draw_level(ax, 1), "zero-wait"))
    finish(ax, "mean stay in a state (mean delays)", "MSE / zero-wait's", legend)
    figure.savefig(path, dpi=130)


def measure(data: Path | None, figures: Path | None) -> Iterator[Row]:
    cases = named_links(data)
    yield from cost(cases)
    yield from on_each(cases | other_links(data))
    yield from sweep()
    yield from in_ns3()
    if figures:
        draw(figures / "links.png")
