"""`tune` on public recordings, and its speed."""

import statistics
import tempfile
import tracemalloc
from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import ouremote as ou
from harness import Row, median_seconds, time_ratio

SIGNALS = {
    "machine temperature": ("machine_temperature.csv", None),
    "office temperature": ("office_temperature.csv", None),
    "traffic speed": ("traffic_speed.csv", None),
    "pump temperature": ("pump_rig.csv", "Temperature"),
    "pump pressure": ("pump_rig.csv", "Pressure"),
    "pump flow": ("pump_rig.csv", "Volume Flow RateRMS"),
    "room CO2": ("room_climate.txt", "CO2"),
    "room humidity": ("room_climate.txt", "Humidity"),
}
DELAY = ou.delays.LogNormal(-3.5, 0.5)


def on_recordings(data: Path) -> Iterator[Row]:
    delay = ou.read_delays(data / "ping" / "linux_lost.txt")
    against_periodic, against_deadband, spent = [], [], []
    for name, (file, column) in SIGNALS.items():
        signal = ou.read_signal(data / "signals" / file, column=column)
        f_max = len(signal) / 20 / signal.span
        tuning = ou.tune(signal, delay, f_max=f_max, view="estimate")
        tuned, learner, periodic, deadband, sender = tuning.holdout.values()
        against_periodic.append(tuned.mse / periodic.mse)
        against_deadband.append(tuned.mse / deadband.mse)
        spent.append(learner.rate / f_max)
        note = (
            f"{against_deadband[-1]:.2f} of the deadband's, at {tuned.rate / f_max:.2f} of the "
            f"budget; self-tuning {learner.mse / periodic.mse:.2f}, at {spent[-1]:.2f}; "
            f"sender {sender.mse / periodic.mse:.2f}, at {sender.rate / f_max:.2f}; "
            f"it recommends the {tuning.recommended}"
        )
        yield Row(f"{name}: MSE / periodic's", against_periodic[-1], note=note)
    yield Row("geometric mean", statistics.geometric_mean(against_periodic), at_most=0.6)
    yield Row("worst MSE / the deadband's", max(against_deadband), at_most=1.1)
    yield Row("self-tuning's highest rate / budget", max(spent), at_most=1.1)


def write_recording(path: Path, rows: int, theta: float) -> None:
    values = ou.OUProcess(theta, 1, 20).sample_path(np.arange(rows), seed=1).round(4)
    times = np.datetime64("2024-01-01T00:00:00") + np.arange(rows)
    pd.DataFrame({"time": times, "value": values}).to_csv(path, index=False)


def peak_bytes(path: Path) -> int:
    tracemalloc.start()
    ou.tune(path, DELAY, f_max=0.05)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def speed() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        small, large = Path(folder, "small.csv"), Path(folder, "large.csv")
        for name, theta in {"mean-reverting": 0.2, "slow": 0.01}.items():
            write_recording(small, 10**6, theta)
            ratio, ours, theirs = time_ratio(
                lambda: ou.tune(small, DELAY, f_max=0.05),
                lambda: pd.read_csv(small, parse_dates=["time"]),
            )
            note = f"{ours:.2f} s against {theirs:.2f} s"
            what = f"10⁶ rows of a {name} signal: reading and tuning / pandas reading"
            yield Row(what, ratio, at_most=4, note=note)
        write_recording(large, 10**7, theta)
        longer = median_seconds(lambda: ou.tune(large, DELAY, f_max=0.05), rounds=1)
        yield Row("time for 10⁷ rows / 10⁶", longer / ours)
        yield Row("Python's peak memory for 10⁷ rows / 10⁶", peak_bytes(large) / peak_bytes(small))


def measure(data: Path | None) -> Iterator[Row]:
    if data is not None:
        yield from on_recordings(data)
    yield from speed()
