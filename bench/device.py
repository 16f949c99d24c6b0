"""A DeviceSender's estimate on public devices and on Wiener fields."""

import statistics
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import ouremote as ou
from harness import Row
from public_devices import (
    RADIO,
    budget_of,
    devices_in,
    errors,
    heard_of_a_node,
    summary,
    timer_errors,
    wiener_fields,
)

SEEDS = 10  # of the losses


def score(
    device: ou.DeviceRecording, period: int, loss: float = 0, **settings: object
) -> tuple[np.ndarray, float]:
    """Each field's MSE over the timer's, and the airtime over the budget."""
    budget, rng = budget_of(device, period), np.random.default_rng(0)
    sender = ou.DeviceSender(
        device.schema, airtime=budget, radio=RADIO, **{"loss": loss} | settings
    )
    runs = [
        ou.replay(device, 0, sender=sender, loss=loss, seed=seed)
        for seed in range(2 * SEEDS if loss else 1)
    ]
    ours = np.mean([list(run.mse.values()) for run in runs], axis=0)
    heard = [rng.random(len(device)) >= loss for _ in range(period * (2 if loss else 1))]
    return ours / timer_errors(device, period, heard), runs[0].airtime / budget


def with_real_losses(device: ou.DeviceRecording, heard: np.ndarray, told: float) -> float:
    """The recorded pattern is played from several places in it."""
    sender = ou.DeviceSender(device.schema, airtime=budget_of(device, 20), radio=RADIO, loss=told)
    packets = [sender.observe(t, row) for t, row in zip(device.times, device.values, strict=True)]
    starts = [np.roll(heard, -i * heard.size // 40) for i in range(40)]
    ours = []
    for pattern in starts[::4]:
        receiver, arrives, estimate = ou.DeviceReceiver(device.schema), iter([True, *pattern]), []
        for t, packet in zip(device.times.tolist(), packets, strict=True):
            if packet and next(arrives):
                receiver.receive(t, packet)
            estimate.append(list(receiver.estimate(t).values()))
        ours.append(errors(device, device.values, np.array(estimate)))
    return float(np.mean(np.mean(ours, axis=0) / timer_errors(device, 20, starts)))


def on_recordings(data: Path) -> Iterator[Row]:
    devices = devices_in(data)

    def scores(*setting: float, **settings: object) -> dict[str, float]:
        return {name: score(d, *setting, **settings)[0].mean() for name, d in devices.items()}

    usual = {name: score(device, 20) for name, device in devices.items()}
    yield from summary("20 rows a packet", {k: v.mean() for k, (v, _) in usual.items()}, None, 0.75)
    yield from summary("5 rows a packet", scores(5))
    yield from summary("the worst field", {k: v.max() for k, (v, _) in usual.items()}, 0.54, 1)
    spent = [share for _, share in usual.values()]
    yield Row("airtime / budget", statistics.geometric_mean(spent), at_least=0.95)
    yield Row("airtime / budget, most", max(spent), at_most=1.03)
    yield from summary("with no forecasts", scores(20, forecast=False))
    yield from summary("10% lost", scores(20, 0.1), None, 0.82)
    yield from summary("30% lost", scores(20, 0.3))
    heard = heard_of_a_node(data)
    for what, told in (("told their share", 1 - heard.mean()), ("not told", 0)):
        found = {name: with_real_losses(device, heard, told) for name, device in devices.items()}
        yield from summary(f"a real node's losses, {what}", found)


def on_the_model() -> Iterator[Row]:
    period = 400
    for count in (1, 2, 4, 8, 16):
        device = wiener_fields(count, 2000 * period)
        run = ou.replay(device, 0, sender=ou.DeviceSender(device.schema, f_max=1 / period))
        share = statistics.mean(run.mse.values()) / (period / 2) / (count / (count + 2))
        note = f"{run.rate * period:.3f} of the budget"
        yield Row(f"{count} Wiener fields: MSE / the optimum's", share, at_most=1.08, note=note)


def draw(folder: Path) -> None:
    station = ou.read_device(Path(__file__).parents[1] / "examples/data/synthetic_station.csv")
    shown = ou.Schema(station.schema.fields[k] for k in (0, 5, 6))
    run = ou.replay(station, 0, sender=ou.DeviceSender(shown, f_max="1/2h"))
    run.plot(rows=slice(1750, 2110)).savefig(folder / "device.png", dpi=110)


def measure(data: Path | None, figures: Path | None) -> Iterator[Row]:
    if figures is not None:
        draw(figures)
    if data is not None:
        yield from on_recordings(data)
    yield from on_the_model()
