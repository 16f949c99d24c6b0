"""The Sender on public recordings, on its paper's own model, and its speed."""

import itertools
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import numba
import numpy as np
from scipy.spatial import ConvexHull

import ouremote as ou
from device import devices_in, summary
from harness import Row, three_draws, time_ratio

FLOOR = 1e-4  # of the variance; a smaller MSE counts as this, so that ratios stay finite
# For each number of rows a message: limits on the geometric mean and on the worst.
TARGETS = {
    "budget: MSE / the hindsight deadband's": {5: (0.94, 1.63), 20: (0.88, 2.0), 100: (1.05, 2.86)},
    "budget: MSE / periodic sampling's": {5: (0.15, None), 100: (0.37, 1.15)},
    "budget: messages / budget": {},
    "tolerance: messages / a deadband's": {5: (0.95, 2.44), 20: (0.78, 1.10), 100: (0.79, None)},
    "plain readings: MSE / periodic sampling's": {
        5: (0.17, None),
        20: (0.3, None),
        100: (0.44, None),
    },
    "a deadband set with hindsight: MSE / periodic sampling's": {},
    "tolerance, linear predictor: messages / a deadband's": {},
}


@numba.njit
def send_on_delta(values: np.ndarray, width: float, predicts: bool) -> tuple[int, float]:
    """Messages and MSE. Suh's predictor carries on with the slope of the last two readings."""
    estimate, slope, messages, total = values[0], 0.0, 1, 0.0
    for row in range(1, values.size):
        estimate += slope
        if abs(values[row] - estimate) >= width:
            estimate, messages = values[row], messages + 1
            slope = values[row] - values[row - 1] if predicts else 0.0
        total += (values[row] - estimate) ** 2
    return messages, total / values.size


def hindsight_mse(values: np.ndarray, messages: float) -> float:
    """The least MSE that a deadband, or a mix of two, reaches with so many messages."""
    widths = values.std() * np.geomspace(1e-4, 30, 500)
    points = np.array([send_on_delta(values, width, False) for width in widths])
    scale = points.max(axis=0)
    facets = ConvexHull(points / scale).equations
    a, b, c = facets[facets[:, 1] < -1e-9].T  # those below
    return float(np.max(-(a * messages / scale[0] + c) / b) * scale[1])


def least_within(count: Callable[[float], float], budget: float, low: float, high: float) -> float:
    for _ in range(16):
        middle = (low * high) ** 0.5
        low, high = (middle, high) if count(middle) > budget else (low, middle)
    return high


def width_for(values: np.ndarray, messages: float) -> float:
    scale = values.std()
    return least_within(
        lambda w: send_on_delta(values, w, False)[0], messages, 1e-4 * scale, 30 * scale
    )


def ratios(values: np.ndarray, period: int) -> list[float]:
    """In the order of TARGETS."""
    rows, budget, floor = np.arange(values.size), values.size / period, FLOOR * values.var()
    width = width_for(values, budget)
    paced, plain, tolerant = (
        ou.replay((rows, values), 0, sender=ou.Sender(**settings))
        for settings in (
            {"f_max": 1 / period},
            {"f_max": 1 / period, "forecast": False},
            {"tolerance": width},
        )
    )
    periodic = np.mean((values - values[rows - rows % period]) ** 2)
    hindsight, deadband = (
        max(hindsight_mse(values, budget), floor),
        send_on_delta(values, width, False)[0],
    )
    return [
        max(paced.mse, floor) / hindsight,
        max(paced.mse, floor) / periodic,
        paced.messages / budget,
        tolerant.messages / deadband,
        max(plain.mse, floor) / periodic,
        hindsight / periodic,
        send_on_delta(values, width, True)[0] / deadband,
    ]


def on_recordings(data: Path) -> Iterator[Row]:
    signals = dict(np.load(data / "signals" / "values.npz"))
    for period in (20, 5, 100):
        table = np.array([ratios(values, period) for values in signals.values()])
        for (what, targets), column in zip(TARGETS.items(), table.T, strict=True):
            mean, worst = targets.get(period, (None, None))
            # The constants were searched for on the first, third, fifth signal and so on.
            seen, unseen = (statistics.geometric_mean(column[first::2]) for first in (0, 1))
            note = f"{seen:.2f} on the half that set the constants, {unseen:.2f} on the other"
            name = f"{period} rows, {what}"
            yield Row(name, statistics.geometric_mean(column), at_most=mean, note=note)
            note = f"{list(signals)[column.argmax()]}; above 1 on {np.sum(column > 1.005)}"
            yield Row(f"{name}, worst", column.max(), at_most=worst, note=note)


def mse_of(values: np.ndarray, link_loss: float = 0, **settings: float) -> float:
    signal, sender = (np.arange(values.size), values), ou.Sender(f_max=0.05, **settings)
    runs = [
        ou.replay(signal, 0, sender=sender, loss=link_loss, seed=seed)
        for seed in range(40 if link_loss else 1)
    ]
    return max(statistics.mean(run.mse for run in runs), FLOOR * values.var())


def timer_mse(values: np.ndarray, loss: float) -> float:
    """Its expected value at 20 rows, over all phases and losses."""
    chances = {lag: (1 - loss) * loss ** (lag // 20) / 20 for lag in range(1, 200)}
    return sum(
        chance * np.mean((values[lag:] - values[:-lag]) ** 2) for lag, chance in chances.items()
    )


def in_hard_cases(data: Path) -> Iterator[Row]:
    signals = dict(np.load(data / "signals" / "values.npz"))
    for loss in (0.1, 0.3):
        shares = {
            name: mse_of(x, loss, loss=loss) / timer_mse(x, loss) for name, x in signals.items()
        }
        yield from summary(f"{loss:.0%} lost: MSE / a timer's", shares)
    fields = {
        f"{name} {field.name}": np.ascontiguousarray(values)
        for name, device in devices_in(data).items()
        for field, values in zip(device.schema.fields, device.values.T, strict=True)
        if field.kind == "level"
    }
    shares = {
        name: mse_of(x) / max(hindsight_mse(x, x.size / 20), FLOOR * x.var())
        for name, x in fields.items()
    }
    yield from summary("the devices' levels: MSE / the hindsight deadband's", shares, 0.83)
    shares = {
        name: mse_of(x, tolerance=width_for(x, x.size / 20) / 2) / mse_of(x)
        for name, x in (signals | fields).items()
    }
    yield from summary("half the affordable tolerance: MSE / the budget's alone", shares)


def on_the_model() -> Iterator[Row]:
    times, shares = np.arange(40_000.0), []
    for theta, seed in itertools.product((0, 0.005, 0.015, 0.05, 0.15, 0.5), range(5)):
        process = ou.OUProcess(theta, 1)
        signal = ou.Signal(times, process.sample_path(times, seed=seed))

        def informed(
            v: float, signal: ou.Signal = signal, process: ou.OUProcess = process
        ) -> ou.Replay:
            return ou.replay(signal, 0, process, ou.policies.Threshold(v))

        best = informed(least_within(lambda v: informed(v).messages, 2000, 0.1, 8))
        shares.append(ou.replay(signal, 0, sender=ou.Sender(f_max=0.05)).mse / best.mse)
    worst = np.reshape(shares, (-1, 5)).mean(axis=1).max()
    yield Row("OU signals: MSE / the informed rule's, worst theta", worst)

    process, delay, times = (
        ou.OUProcess(0.2, 1, 3),
        ou.delays.LogNormal(1, 1),
        np.arange(8e6) * 0.05,
    )
    signal = ou.Signal(times, process.sample_path(times, seed=1))
    for f_max in (0.02, 1):
        found = ou.replay(signal, delay, sender=ou.Sender(f_max=f_max, timeout=200))
        best = ou.solve(process, delay, f_max=f_max)
        yield Row(
            f"the paper's setting, f_max = {f_max}: MSE / solve's",
            found.mse / best.mse,
            at_most=1.05 if f_max < 1 else None,
        )


def speed() -> Iterator[Row]:
    times, out, rng = np.arange(1e6), np.empty(10**6), np.random.default_rng(1)
    signal = ou.Signal(times, ou.OUProcess(0.05, 1).sample_path(times, seed=1))
    ratio, ours, _ = time_ratio(
        lambda: ou.replay(signal, 0, sender=ou.Sender(f_max=0.05)), lambda: three_draws(rng, out)
    )
    yield Row("a row of replay / NumPy's three draws", ratio, note=f"{1e3 * ours:.0f} ns")


def measure(data: Path | None) -> Iterator[Row]:
    if data is not None:
        yield from on_recordings(data)
        yield from in_hard_cases(data)
    yield from on_the_model()
    yield from speed()
