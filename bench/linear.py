"""Signals of several dimensions: the engine's bias, and its speed beside a loop in Numba."""

import warnings
from collections.abc import Callable, Iterator
from functools import partial
from operator import attrgetter

import numba
import numpy as np
from scipy import integrate, linalg

import ouremote as ou
from harness import Row, time_ratio
from ouremote.policies import SelfTuning, Threshold

LONGEST_DELAY, CELLS = 1.2, 512
DELAY = ou.delays.Uniform(0, LONGEST_DELAY)
MOST_BIAS = 0.003


def tanks(n: int) -> ou.LinearProcess:
    return ou.LinearProcess(0.5 * (np.eye(n, k=-1) - np.eye(n)), np.diag([1] + [0.2] * (n - 1)))


def transition(process: ou.LinearProcess, time: float) -> tuple[np.ndarray, np.ndarray]:
    """The decay and the covariance, by Van Loan's method."""
    A, n = process.A, process.dimensions
    block = linalg.expm(np.block([[-A, process.W], [np.zeros((n, n)), A.T]]) * time)
    return block[n:, n:].T.copy(), block[n:, n:].T @ block[:n, n:]


def flight_tables(process: ou.LinearProcess) -> tuple[np.ndarray, ...]:
    """For the middle of each cell of the delay: the covariance's root, and the two costs."""
    times = np.linspace(0, LONGEST_DELAY, 2 * CELLS + 1)
    decays, covariances = map(np.array, zip(*map(partial(transition, process), times), strict=True))
    weights = decays.transpose(0, 2, 1) @ process.weight @ decays
    summed = partial(integrate.cumulative_trapezoid, x=times, axis=0, initial=0)
    costs = summed(np.einsum("ij,tij->t", process.weight, covariances))
    return np.linalg.cholesky(covariances[1::2]), summed(weights)[1::2].copy(), costs[1::2].copy()


def compiled_loop(n: int):
    """The rival jumps over each flight as we do, and is compiled for its number of dimensions."""

    @numba.njit(fastmath=True, inline="always")
    def form(matrix, x):
        total = 0.0
        for i in range(n):
            for j in range(n):
                total += x[i] * matrix[i, j] * x[j]
        return total

    @numba.njit(fastmath=True, error_model="numpy")
    def loop(roots, carried, costs, decay, root, weight, trigger, spread, v, dt, frames, rng):
        x, z, moved = np.zeros(n), np.zeros(n), np.zeros(n)
        cost = time = 0.0
        for _ in range(frames):
            share = rng.random()
            cell = int(share * CELLS)
            cost += costs[cell] + form(carried[cell], x)
            time += share * LONGEST_DELAY
            for i in range(n):
                z[i] = rng.standard_normal()
                x[i] = 0.0
                for j in range(i + 1):
                    x[i] += roots[cell, i, j] * z[j]
            size, before = form(trigger, x), form(weight, x)
            # A grid sees a crossing late, so the threshold is moved in by 0.5826 steps of noise.
            while np.sqrt(size) + 0.5826 * np.sqrt(form(spread, x) * dt / size) < v:
                for i in range(n):
                    z[i] = rng.standard_normal()
                for i in range(n):
                    total = 0.0
                    for j in range(n):
                        total += decay[i, j] * x[j] + root[i, j] * z[j]
                    moved[i] = total
                for i in range(n):
                    x[i] = moved[i]
                size, after = form(trigger, x), form(weight, x)
                cost += 0.5 * (before + after) * dt
                time, before = time + dt, after
        return cost / time, time / frames

    return loop


def longest_step(run_at: Callable[[float], tuple[float, float]], truth: ou.Result) -> float:
    """The longest step at which the MSE and the mean frame are both within MOST_BIAS."""
    for dt in 0.3 * 0.85 ** np.arange(40):
        mse, length = run_at(dt)
        if max(abs(mse / truth.mse - 1), abs(length / truth.frame_length - 1)) < MOST_BIAS:
            return dt
    raise AssertionError("no step came within the bias")


def rival(process: ou.LinearProcess, rule: ou.Solution) -> Callable[[int, float], tuple]:
    loop, tables, P = compiled_loop(process.dimensions), flight_tables(process), rule.trigger

    def run(frames: int, dt: float) -> tuple[float, float]:
        decay, covariance = transition(process, dt)
        matrices = decay, np.linalg.cholesky(covariance), process.weight, P, P @ process.W @ P
        return loop(*tables, *matrices, rule.threshold, dt, frames, np.random.default_rng(1))

    return run


def ours(process: ou.LinearProcess, rule: ou.Solution, frames: int, dt: float | None) -> ou.Result:
    policy = Threshold(rule.threshold, trigger=rule.trigger)
    return ou.simulate(
        process, DELAY, policy, frames=frames // 100, dt=dt, seed=1, threads=1, progress=False
    )


def rows_for(n: int) -> Iterator[Row]:
    process = tanks(n)
    rule = ou.solve(process, DELAY)
    engine, loop = partial(ours, process, rule), rival(process, rule)
    truth, usual = engine(10**7, 0.01), engine(10**7, None)
    bias = max(abs(usual.mse / truth.mse - 1), abs(usual.frame_length / truth.frame_length - 1))
    yield Row(f"{n} dimensions: the default step's bias", bias, at_most=MOST_BIAS)

    our_dt = longest_step(lambda dt: attrgetter("mse", "frame_length")(engine(10**7, dt)), truth)
    their_dt = longest_step(partial(loop, 5 * 10**6), truth)
    for name, dt, target in (("at equal bias", our_dt, 4), ("at our default step", None, None)):
        ratio, theirs, our_time = time_ratio(
            partial(loop, 10**6, their_dt), partial(engine, 10**6, dt)
        )
        note = (
            f"{1e3 * our_time:.0f} ns a frame, against {1e3 * theirs:.0f} ns at dt = {their_dt:.2g}"
        )
        yield Row(
            f"{n} dimensions: Numba's time over ours, {name}", ratio, at_least=target, note=note
        )
    excess = ou.simulate(process, DELAY, SelfTuning(), seed=1).mse / rule.mse - 1
    yield Row(f"{n} dimensions: SelfTuning's MSE above solve's", excess, at_most=0.02)


def measure() -> Iterator[Row]:
    warnings.filterwarnings("ignore", "dt = .* is so long")
    for n in (2, 4, 8):
        yield from rows_for(n)
