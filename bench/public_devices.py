"""The public devices, and the timer that a sender is measured against on them."""

import math
import statistics
from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pandas as pd

import ouremote as ou
from harness import Row

RADIO = ou.LoRa(9)
View = Callable[[ou.DeviceRecording, np.ndarray, np.ndarray], np.ndarray]


def on_a_grid(path: Path) -> ou.DeviceRecording:
    """With no gaps. Each range has half of what was seen to spare, on either side."""
    file = np.load(path)
    times, resolution, kinds = file["t"], file["resolution"], file["kinds"]
    step = np.median(np.diff(times))
    grid = np.arange(times[0], times[-1], step)
    filled = pd.DataFrame(file["values"]).ffill().bfill().to_numpy()
    values = np.round(filled[np.searchsorted(times, grid + step / 2) - 1] / resolution) * resolution
    values[:, kinds == "angle"] %= 360
    spare = np.ceil(np.ptp(values, axis=0) / 2 / resolution) * resolution
    low = np.maximum(values.min(axis=0) - spare, np.floor(file["low"] / resolution) * resolution)
    high = np.minimum(values.max(axis=0) + spare, np.ceil(file["high"] / resolution) * resolution)
    low[kinds == "angle"], high[kinds == "angle"] = 0, 360
    columns = zip(file["names"], low, high, resolution, kinds, file["units"], strict=True)
    return ou.DeviceRecording(grid, values, ou.Schema(ou.Field(*column) for column in columns))


def devices_in(data: Path) -> dict[str, ou.DeviceRecording]:
    return {path.stem: on_a_grid(path) for path in sorted((data / "devices").glob("*.npz"))}


def errors(device: ou.DeviceRecording, values: np.ndarray, estimate: np.ndarray) -> np.ndarray:
    kinds, gap = np.array([field.kind for field in device.schema.fields]), np.abs(values - estimate)
    gap = np.where(kinds == "angle", np.minimum(gap % 360, -gap % 360), gap)
    return np.mean(np.where(kinds == "state", gap > 1e-9, gap**2), axis=0)


def held(device: ou.DeviceRecording, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The latest value at each row, from the `values` that came at these `rows`."""
    return values[np.searchsorted(rows, np.arange(len(device)), "right") - 1]


def timer_errors(
    device: ou.DeviceRecording, period: int, heard: list[np.ndarray], view: View = held
) -> np.ndarray:
    """The mean over the timer's phases, each with its own pattern of packets that are heard."""
    rows, found = np.arange(len(device)), []
    for phase, arrives in enumerate(heard):
        ticks = rows[phase % period :: period]
        sent = np.r_[0, ticks[arrives[: ticks.size]]]
        found.append(errors(device, device.values, view(device, sent, device.values[sent])))
    return np.mean(found, axis=0)


def timer_bits(device: ou.DeviceRecording) -> int:
    """The timer packs all readings to the bit, with a spare code in each, and has no header."""
    fields = device.schema.fields
    return sum(math.ceil(math.log2((f.high - f.low) / f.resolution + 2)) for f in fields)


def budget_of(device: ou.DeviceRecording, period: int) -> float:
    step = device.times[1] - device.times[0]
    return RADIO.airtime(math.ceil(timer_bits(device) / 8)) / period / step


def heard_of_a_node(data: Path) -> np.ndarray:
    """Which packets of a real LoRaWAN node arrived."""
    marks = "".join((data / "delays" / "lorawan_heard.txt").read_text().split())
    return np.array(list(marks)) == "1"


def summary(
    what: str, scores: dict[str, float], mean: float | None = None, worst: float | None = None
) -> Iterator[Row]:
    yield Row(what, statistics.geometric_mean(scores.values()), at_most=mean)
    name = max(scores, key=scores.get)
    yield Row(f"{what}, worst", scores[name], at_most=worst, note=name)


def wiener_fields(count: int, rows: int) -> ou.DeviceRecording:
    walks = np.random.default_rng(count).normal(size=(rows, count)).cumsum(axis=0)
    schema = ou.Schema(ou.Field(str(k), -1e4, 1e4, 0.01) for k in range(count))
    return ou.DeviceRecording(np.arange(rows), walks, schema)
