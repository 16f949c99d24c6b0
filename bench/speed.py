"""ouremote against its peers, on one thread unless a row says otherwise."""

import os
import runpy
import subprocess
import sys
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path
from unittest import mock

import mpmath
import numpy as np
from scipy.signal import lfilter

import ouremote as ou
import peers
from harness import Row, three_draws, time_ratio
from ouremote import _core

PROCESS = ou.OUProcess(0.2, 1.0, 3.0)
DELAY = ou.delays.LogNormal(1, 1)
RNG = peers.generator()
STEPS = (1.2, 0.8, 0.6, 0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05)


def online(
    f_max: float | None = None, delay: ou.delays.Law = DELAY, **options: object
) -> ou.Result:
    policy = ou.policies.Online(d_lb=delay.mean, d_ub=delay.mean, floor=0.1, f_max=f_max)
    return ou.simulate(PROCESS, delay, policy, **{"seed": 1, "threads": 1, **options})


def speed_up(
    what: str,
    theirs: Callable[[], object],
    ours: Callable[[], object],
    units: tuple[float, float],
    note: str = "",
    **target: float | None,
) -> Row:
    """`units` is the number of frames, draws or steps in one call of each."""
    ratio, their_time, our_time = time_ratio(theirs, ours)
    each = f"{1e9 * our_time / units[1]:,.1f} ns against {1e9 * their_time / units[0]:,.1f} ns"
    return Row(what, ratio * units[1] / units[0], note=each + note, **target)


def loop_bias(f_max: float | None, dt: float, bridge: bool, jump: bool, frames: int) -> float:
    """The larger bias, of the MSE and of the mean frame, at the optimal threshold."""
    best = ou.solve(PROCESS, DELAY, f_max=f_max)
    error, time = peers.algorithm_1(RNG, frames, 0.0, best.threshold, dt, bridge, jump)
    return max(error / time / best.mse - 1, time / frames / best.frame_length - 1, key=abs)


def frames() -> Iterator[Row]:
    for f_max in (None, 0.02):
        ours, limit = partial(online, f_max), "with the limit" if f_max else "no limit"
        loop = partial(peers.algorithm_1, RNG, 1000, f_max or 0.0, 0.0, 1e-3, False, False)
        bias = f"; its bias {loop_bias(f_max, 1e-3, False, False, 40_000):+.1%}"
        yield speed_up(
            f"Algorithm 1, {limit}: Numba at dt = 0.001",
            loop,
            ours,
            (1000, 1e6),
            bias,
            at_least=1000,
        )
        for jump, name in [(False, "with a bridge"), (True, "with a bridge, jumping over delays")]:
            biases = ((dt, loop_bias(f_max, dt, True, jump, 10**6)) for dt in STEPS)
            dt, found = next(pair for pair in biases if abs(pair[1]) < 0.005)
            loop = partial(peers.algorithm_1, RNG, 50_000, f_max or 0.0, 0.0, dt, True, jump)
            note = f"; dt = {dt}, bias {found:+.2%}"
            yield speed_up(
                f"Algorithm 1, {limit}: Numba {name}",
                loop,
                ours,
                (50_000, 1e6),
                note,
                at_least=6 if jump else 25,
            )

        draw = partial(three_draws, np.random.default_rng(1), np.empty(10**6))
        ratio, _, theirs = time_ratio(ours, draw, rounds=15)
        yield Row(
            f"Algorithm 1, {limit}: its time / NumPy's three draws",
            ratio,
            at_most={"avx512": 0.35, "avx2": 0.6}.get(_core.kernel()),
            note=f"NumPy: {1e3 * theirs:.0f} ns",
        )
    result = online(runs=1000)
    note = f"± {100 * result.mse_stderr / result.mse:.2f}, learning included"
    yield Row(
        "Algorithm 1 in ouremote: MSE above the optimum, %",
        100 * (result.mse / result.optimum.mse - 1),
        note=note,
    )

    example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "algorithm_1.py"))
    policy = example["Algorithm1"](DELAY.mean, DELAY.mean)
    loop = partial(peers.algorithm_1, RNG, 1000, 0.0, 0.0, 1e-3, False, False)
    in_python = partial(ou.simulate, PROCESS, DELAY, policy, seed=1)
    yield speed_up(
        "Algorithm 1 as a Python policy: Numba at dt = 0.001",
        loop,
        in_python,
        (1000, 1e6),
        at_least=50,
    )


def paths() -> Iterator[Row]:
    loop = partial(peers.algorithm_1, RNG, 2000, 0.0, 0.0, 1e-3, False, False)
    walk = partial(online, frames=1000, runs=8, engine="path", dt=1e-3)
    loop_steps = np.mean([loop()[1] for _ in range(10)]) / 1e-3
    steps = walk().frame_length * 8000 / 1e-3
    yield speed_up("path engine, per step: Numba at dt = 0.001", loop, walk, (loop_steps, steps))
    for dt in (0.8, 0.4, 0.2, 0.1):
        loop = partial(peers.algorithm_1, RNG, 200_000, 0.0, 0.0, dt, True, False)
        walk = partial(online, frames=2000, engine="path", dt=dt)
        yield speed_up(
            f"path engine, frames: Numba with a bridge at dt = {dt}",
            loop,
            walk,
            (2e5, 2e5),
            at_least=2 if dt < 0.8 else None,
        )
        loop = partial(peers.exit_times, RNG, 0.2, 1.0, 2.1307, dt, 200_000, True)
        walk = partial(
            PROCESS.exit_times, 2.1307, size=200_000, seed=1, threads=1, engine="path", dt=dt
        )
        yield speed_up("the same, exit times", loop, walk, (2e5, 2e5), at_least=2)

    rng = np.random.default_rng(1)
    for name, shape in {"many runs": (1000, 10**4), "one long run": (1, 10**7)}.items():
        times = np.arange(shape[1]) * 0.01
        yield speed_up(
            f"sample_path, {name}: NumPy and lfilter",
            lambda shape=shape: lfilter([0.1], [1, -0.998], rng.standard_normal(shape)),
            partial(PROCESS.sample_path, times, runs=shape[0], seed=1, threads=1),
            (1e7, 1e7),
            at_least=2,
        )


def special_functions() -> Iterator[Row]:
    for top in (6, 40):
        z = np.random.default_rng(1).uniform(0, top, 10**6)
        ours = partial(ou.special.hyp2f2, z)

        def with_mpmath(z: np.ndarray = z) -> list[float]:
            return [mpmath.hyp2f2(1, 1, 1.5, 2, value) for value in z[:500].tolist()]

        yield speed_up(f"hyp2f2 up to {top}: mpmath", with_mpmath, ours, (500, 1e6), at_least=1000)
        yield speed_up(
            f"hyp2f2 up to {top}: a Numba series",
            partial(peers.hyp2f2, z),
            ours,
            (1e6, 1e6),
            at_least=1,
        )


def time_and_memory(frames_per_run: int) -> tuple[float, float]:
    """Seconds and peak memory of 100 runs, in a process of their own."""
    script = (
        "import ouremote as ou, time; go = lambda n: ou.simulate(ou.OUProcess(0.2, 1), "
        "ou.delays.LogNormal(1, 1), ou.policies.Online(d_lb=4, d_ub=5), frames=n, threads=1); "
        f"go(10); t = time.perf_counter(); go({frames_per_run}); t = time.perf_counter() - t; "
        "print(t, open('/proc/self/status').read().split('VmHWM:')[1].split()[0])"
    )
    elapsed, kilobytes = subprocess.check_output([sys.executable, "-c", script]).split()
    return float(elapsed), int(kilobytes) / 1024


def half_of_many(seed: int) -> float:
    return online(runs=256, seed=seed).mse


def scaling(measured: ou.delays.Empirical) -> Iterator[Row]:
    many = partial(online, runs=512)
    yield speed_up("two threads: one", many, partial(many, threads=2), (5.12e6, 5.12e6))
    with ProcessPoolExecutor(2) as pool:
        yield speed_up(
            "two processes: one",
            many,
            lambda: list(pool.map(half_of_many, range(2))),
            (5.12e6, 5.12e6),
        )

    def on_kernel(name: str) -> None:
        with mock.patch.dict(os.environ, OUREMOTE_KERNEL=name):
            online()

    for name in _core.kernels()[:-1]:
        target = {"at_least": 3} if name == _core.kernels()[0] else {}
        yield speed_up(
            f"the {name} kernel: the portable one",
            partial(on_kernel, "portable"),
            partial(on_kernel, name),
            (1e6, 1e6),
            **target,
        )

    for policy, most in [
        (ou.policies.Threshold(2.13), 1.3),
        (ou.policies.AgeThreshold(6), 1.3),
        (ou.policies.Online(d_lb=DELAY.mean, d_ub=DELAY.mean, floor=0.1), None),  # one serial chain
        (ou.policies.SelfTuning(), None),
    ]:
        run = partial(ou.simulate, PROCESS, DELAY, policy, seed=1, threads=1)
        ratio, long, _ = time_ratio(partial(run, runs=1, frames=10**6), run, rounds=5)
        what = f"time per frame of {type(policy).__name__}: one long run / 100 runs"
        yield Row(what, ratio, at_most=most, note=f"{1e3 * long:.0f} ns")
    scaled = ou.delays.Empirical(measured.values * DELAY.mean / measured.mean)
    yield Row(
        "time per frame: measured delays / lognormal",
        time_ratio(partial(online, delay=scaled), online)[0],
    )
    (short, small), (long, large) = time_and_memory(10**4), time_and_memory(10**7)
    yield Row("time per frame: 10⁹ frames / 10⁶", long / short / 1000, note=f"{long:.0f} s in all")
    yield Row("peak memory: 10⁹ frames / 10⁶", large / small, note=f"{large:.0f} MB")


def measure(measured: ou.delays.Empirical) -> Iterator[Row]:
    yield from frames()
    yield from paths()
    yield from special_functions()
    yield from scaling(measured)
