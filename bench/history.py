"""What a dashboard shows of packets with history, against a timer, and what history costs.

Every packet goes as bytes to a `DeviceReceiver`. Its views are drawn here, and not by `tune`.
"""

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import numpy as np

import ouremote as ou
from harness import Row, time_ratio
from public_devices import (
    RADIO,
    budget_of,
    devices_in,
    errors,
    heard_of_a_node,
    held,
    summary,
    timer_errors,
    wiener_fields,
)

DRAWS = 20  # of the losses


def joined(device: ou.DeviceRecording, rows: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The graph: lines between the points, but a state in steps, and an angle the short way."""
    drawn = held(device, rows, values)
    for k, field in enumerate(device.schema.fields):
        points = np.unwrap(values[:, k], period=360) if field.kind == "angle" else values[:, k]
        if field.kind != "state":
            drawn[:, k] = np.interp(np.arange(len(device)), rows, points)
    return drawn


def with_history(device: ou.DeviceRecording) -> ou.Schema:
    return ou.Schema(device.schema.fields, history=device.times[1] - device.times[0])


def patterns(device: ou.DeviceRecording, loss: float | np.ndarray, count: int) -> list[np.ndarray]:
    """Which packets arrive. A node's record is entered at evenly spaced places."""
    if isinstance(loss, np.ndarray):
        starts = (np.roll(loss, -i * loss.size // count) for i in range(count))
        return [np.resize(start, len(device)) for start in starts]
    return list(np.random.default_rng(count).random((count, len(device))) >= loss)


def timer_views(device: ou.DeviceRecording, period: int, loss: float | np.ndarray) -> np.ndarray:
    heard = patterns(device, loss, 2 * period)
    return np.array([timer_errors(device, period, heard, view) for view in (held, joined)])


def packets_of(device: ou.DeviceRecording, sender: ou.DeviceSender) -> dict[int, bytes]:
    found = map(sender.observe, device.times.tolist(), device.values.tolist())
    return {row: packet for row, packet in enumerate(found) if packet}


def shown(
    device: ou.DeviceRecording, schema: ou.Schema, packets: dict[int, bytes]
) -> list[np.ndarray]:
    """The latest value and the graph, at each row."""
    receiver, parts = ou.DeviceReceiver(schema), []
    for row, packet in packets.items():
        receiver.receive(device.times[row], packet)
        parts.append(receiver.history)
    times = np.concatenate([part.times for part in parts])
    rows = np.rint((times - device.times[0]) / (device.times[1] - device.times[0]))
    return [
        held(device, np.array(list(packets)), np.array([part.values[-1] for part in parts])),
        joined(device, rows, np.concatenate([part.values for part in parts])),
    ]


def score(
    device: ou.DeviceRecording, schema: ou.Schema, period: int, loss: float | np.ndarray = 0
) -> tuple[float, float, float]:
    """The MSE over the timer's in the latest value and the graph, and the share of the budget."""
    budget = budget_of(device, period)
    told = 1 - loss.mean() if isinstance(loss, np.ndarray) else loss
    sender = ou.DeviceSender(schema, airtime=budget, radio=RADIO, loss=told, forecast=False)
    packets, ours = packets_of(device, sender), []
    for arrives in patterns(device, loss, DRAWS if told else 1):
        heard = {row: packets[row] for i, row in enumerate(packets) if i == 0 or arrives[i]}
        ours.append([errors(device, device.values, view) for view in shown(device, schema, heard)])
    latest, graph = np.mean(np.mean(ours, axis=0) / timer_views(device, period, loss), axis=1)
    spent = sum(RADIO.airtime(len(packet)) for packet in packets.values())
    return latest, graph, spent / np.ptp(device.times) / budget


def score_batches(device: ou.DeviceRecording, period: int) -> tuple[float, float]:
    """The batching timer of `tune`, which is 1.5 times as slow as the plain one."""
    shares = ou.tune(device, airtime=budget_of(device, period), radio=RADIO).batch_shares
    return shares["latest"], shares["graph"]


def both_views(
    what: str, scores: dict[str, tuple], latest: tuple = (), graph: tuple = ()
) -> Iterator[Row]:
    yield from summary(f"{what}: latest", {name: s[0] for name, s in scores.items()}, *latest)
    yield from summary(f"{what}: graph", {name: s[1] for name, s in scores.items()}, *graph)


def on_recordings(data: Path) -> Iterator[Row]:
    devices, spent = devices_in(data), {}
    for what, period, loss, *targets in (
        ("20 rows", 20, 0, (0.85, 1.25), (0.07, 0.40)),
        ("60 rows", 60, 0, (0.93, 1.35), (0.11, 0.60)),
        ("10% lost", 20, 0.1, (0.98, 1.35), (0.16, 0.60)),
        ("30% lost", 20, 0.3, (1.10, 1.50), (0.33, 1.00)),
        ("a real node's losses", 20, heard_of_a_node(data)),
    ):
        scores = {name: score(d, with_history(d), period, loss) for name, d in devices.items()}
        yield from both_views(what, scores, *targets)
        spent |= {f"{name}, {what}": found[2] for name, found in scores.items()}
    least, most = min(spent, key=spent.get), max(spent, key=spent.get)
    yield Row("airtime / budget, least", spent[least], note=least)
    yield Row("airtime / budget, most", spent[most], note=most)
    yield from both_views("no history", {k: score(d, d.schema, 20) for k, d in devices.items()})
    yield from both_views("a batching timer", {k: score_batches(d, 20) for k, d in devices.items()})


def speed(data: Path | None) -> Iterator[Row]:
    devices = {"8 Wiener fields": wiener_fields(8, 100_000)} | (devices_in(data) if data else {})
    for forecast in (False, True):
        ratios = {name: replay_ratio(device, forecast) for name, device in devices.items()}
        what = f"time of replay with history / without, {'with' if forecast else 'no'} forecasts"
        yield from summary(what, ratios, 3)


def replay_ratio(device: ou.DeviceRecording, forecast: bool) -> float:
    settings = {"airtime": budget_of(device, 20), "radio": RADIO, "forecast": forecast}
    longer = replace(device, schema=with_history(device))
    return time_ratio(
        lambda: ou.replay(longer, 0, sender=ou.DeviceSender(longer.schema, **settings)),
        lambda: ou.replay(device, 0, sender=ou.DeviceSender(device.schema, **settings)),
    )[0]


def draw(folder: Path) -> None:
    from matplotlib.figure import Figure

    station = ou.read_device(Path(__file__).parents[1] / "examples/data/synthetic_station.csv")
    schema, period, rows, k = with_history(station), 20, slice(1730, 2020), 5
    sender = ou.DeviceSender(
        schema, airtime=budget_of(station, period), radio=RADIO, forecast=False
    )
    packets, ticks = packets_of(station, sender), np.arange(0, len(station), period)
    graphs = {
        "a timer": (ticks, joined(station, ticks, station.values[ticks])),
        "packets with history, in the same airtime": (
            np.array(list(packets)),
            shown(station, schema, packets)[1],
        ),
    }
    hours, field = (station.times - station.times[rows.start]) / 3600, schema.fields[k]
    figure = Figure(figsize=(8, 4.4), layout="constrained")
    for axes, (title, (sent, graph)) in zip(
        figure.subplots(2, sharex=True, sharey=True), graphs.items(), strict=True
    ):
        sent = sent[(sent >= rows.start) & (sent < rows.stop)]
        axes.plot(hours[rows], station.values[rows, k], color="0.75", lw=3, label="readings")
        axes.plot(hours[rows], graph[rows, k], lw=1.2, label="the graph")
        axes.plot(hours[sent], graph[sent, k], "k.", label="packets")
        axes.set(title=title, ylabel=f"{field.name} ({field.unit})")
    axes.set_xlabel("hours")
    figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
    figure.savefig(folder / "history.png", dpi=110)


def measure(data: Path | None, figures: Path | None) -> Iterator[Row]:
    if figures is not None:
        draw(figures)
    if data is not None:
        yield from on_recordings(data)
    yield from speed(data)
