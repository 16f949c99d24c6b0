"""Made-up devices, on which the constants of the senders are searched for.

A device lives in a small world: a day, the weather, and something that is switched on and off. Each
field follows some of those in a way of its own, so fields move together at times, as real ones do.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

Floats = NDArray[np.float64]
LEVEL, COUNTER, ANGLE, STATE = range(4)


@dataclass
class Device:
    step: float  # seconds between rows
    values: Floats  # rows by fields
    table: Floats  # the low, high, resolution and kind of each field


class World:
    def __init__(self, seed: int) -> None:
        self.rng = np.random.default_rng(seed)
        self.step = float(self.rng.choice([30, 60, 120, 300, 600, 900, 1800]))
        self.rows = int(self.between(4000, 20_000))
        self.day = 86400 / self.step
        self.phase = 2 * np.pi * (np.arange(self.rows) / self.day + self.rng.random())
        self.weather = self.wander(self.day * self.between(1, 5))
        self.clouds = 1 / (1 + np.exp(-2 * self.weather - self.wander(self.between(1, 20))))
        self.sun = np.maximum(np.sin(self.phase) + self.rng.uniform(-0.4, 0.3), 0) * self.clouds
        self.switch = self.switching()

    def between(self, low: float, high: float) -> float:
        return float(np.exp(self.rng.uniform(np.log(low), np.log(high))))

    def noise(self) -> Floats:
        return self.rng.standard_normal(self.rows)

    def lagged(self, x: Floats, rows: float) -> Floats:
        keep = np.exp(-1 / rows)
        return np.asarray(lfilter([1 - keep], [1, -keep], x - x[0]) + x[0])

    def wander(self, rows: float) -> Floats:
        return _unit(self.lagged(np.r_[0, self.noise()[1:]], rows))

    def events(self, gap: float) -> Floats:
        return (self.rng.random(self.rows) < 1 / gap).astype(float)

    def steps(self, gap: float) -> Floats:
        return np.asarray(self.noise()[np.cumsum(self.events(gap)).astype(int) % self.rows])

    def switching(self) -> Floats:
        habit = np.sin(self.phase + self.rng.uniform(0, 6)) * self.rng.uniform(0, 3)
        wish = _unit(habit + self.lagged(self.wander(self.between(5, 200)), self.between(1, 10)))
        return (wish > self.rng.uniform(-0.5, 1.3)).astype(float)

    def bursts(self) -> Floats:
        return np.exp(self.rng.uniform(0, 1) * self.wander(self.between(20, 500)))


def _unit(x: Floats) -> Floats:
    return np.asarray((x - x.mean()) / (x.std() or 1))


def _heated(w: World) -> Floats:
    daily = _unit(w.lagged(w.sun, w.day * w.between(0.02, 0.5)))
    return daily + w.between(0.2, 3) * w.lagged(w.weather, w.day * w.between(0.02, 0.5))


def _drift(w: World) -> Floats:
    return w.lagged(w.wander(w.between(50, 3000)), w.between(2, 200))


def _walk(w: World) -> Floats:
    return w.lagged(np.r_[0, (w.noise() * w.bursts())[1:]], w.between(10, 3000))


def _cycle(w: World) -> Floats:
    rows = w.day * 0.5175 if w.rng.random() < 0.4 else w.between(15, 400)
    wave = np.sin(2 * np.pi * np.arange(w.rows) / rows + 0.5 * w.wander(20 * rows))
    return np.asarray(wave * (1 + 0.3 * w.wander(10 * rows)) + w.between(0.1, 2) * _unit(_drift(w)))


def _driven(w: World) -> Floats:
    driven = _unit(w.lagged(w.switch * (1 + 0.3 * w.steps(100)), w.between(1, 100)))
    return driven + w.between(0.05, 1) * _unit(_drift(w))


def _soaked(w: World) -> Floats:
    showers = w.events(w.between(50, 1500)) * w.rng.lognormal(0, 1, w.rows)
    soaked = w.lagged(w.lagged(showers, w.between(0.3, 10)), w.between(5, 500))
    return np.asarray(_unit(soaked) + w.between(0.01, 0.5) * _unit(_heated(w)))


def _gusty(w: World) -> Floats:
    mean = np.maximum(w.wander(w.between(20, 300)) + w.sun * 2 + w.rng.uniform(0, 2), 0)
    return np.asarray(mean * np.exp(w.between(0.05, 0.5) * w.wander(w.between(0.3, 3))))


def _load(w: World) -> Floats:
    pulses = (w.wander(w.between(1, 10)) > w.rng.uniform(1, 2.5)) * w.between(0.2, 3)
    return np.asarray(0.1 + w.switch * np.exp(0.5 * w.steps(w.between(5, 200))) + pulses)


def _rain(w: World) -> Floats:
    wet = -w.weather + 0.7 * w.wander(w.between(3, 30)) - w.rng.uniform(1, 2)
    return np.asarray(np.maximum(wet, 0) ** 2)


_SHAPES: list[Callable[[World], Floats]] = [
    *(_heated, _heated, _heated, _drift, _drift, _walk, _cycle, _driven, _driven, _soaked, _gusty),
    *(_load, lambda w: w.sun, lambda w: w.steps(w.between(30, 1000))),
]
_RATES: list[Callable[[World], Floats]] = [_load, _rain, lambda w: w.sun, lambda w: w.switch]


def level(w: World) -> Floats:
    """In steps of its resolution."""
    x = _SHAPES[w.rng.integers(len(_SHAPES))](w)
    x = x / (x.std() or 1)
    if w.rng.random() < 0.6:
        x = x + w.between(0.002, 0.1) * w.noise()
    if w.rng.random() < 0.1:
        x = x + w.events(w.between(200, 5000)) * w.between(0.5, 5) * w.rng.lognormal(0, 1, w.rows)
    return np.asarray(np.round((x - x.min()) * w.between(4, 600)))


def _field(w: World) -> tuple[Floats, int]:
    kind = int(w.rng.choice(4, p=[0.8, 0.1, 0.04, 0.06]))
    if kind == STATE:
        return (w.switch if w.rng.random() < 0.5 else w.switching()), kind
    if kind == ANGLE:
        veering = 100 * w.wander(w.between(50, 1000)) + w.between(3, 40) * w.noise()
        return np.round(veering / 10) * 10 % 360, kind
    if kind == COUNTER:
        rate = _RATES[w.rng.integers(len(_RATES))](w)
        return np.floor(np.cumsum(rate) / (rate.mean() or 1) * w.between(0.02, 50)), kind
    return level(w), kind


def made_up_device(seed: int) -> Device:
    w = World(seed)
    fields = [_field(w) for _ in range(w.rng.integers(2, 9))]
    fields = [(x, kind) for x, kind in fields if np.ptp(x) > 0] or [(level(w), LEVEL)]
    table = []
    for x, kind in fields:
        room = np.ceil(np.ptp(x) / 2) * (kind != STATE)
        low = -room * w.rng.integers(2)
        table.append((0, 360, 10, kind) if kind == ANGLE else (low, x.max() + room, 1, kind))
    return Device(w.step, np.column_stack([x for x, _ in fields]), np.array(table, float))
