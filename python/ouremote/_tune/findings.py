"""The numbers of a tuning, which its words and its report are made from."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ouremote._device.schema import Field, Schema
from ouremote._model.delays.interface import Law
from ouremote._model.process import OUProcess
from ouremote._recordings.device_replay import DeviceReplay
from ouremote._recordings.fit import FittedProcess
from ouremote._recordings.replay import Replay, Score
from ouremote._recordings.signal import Signal
from ouremote._tune.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Verdict):
    """`Tuning` documents the fields."""

    threshold: float
    process: OUProcess
    holdout: dict[str, Score]
    deadband: float
    messages_saved: dict[str, float | None]
    self_tuning: dict[str, Any]
    fit: FittedProcess
    replay: Replay
    curves: dict[str, list[Score]]
    signal: Signal
    delay: Law
    f_max: float | None
    # A pickle of 0.1.0 has none of these.
    tolerance: float | None = None
    recommended: str = "tuned"
    sender: dict[str, Any] | None = None
    sender_replay: Replay | None = None
    timer: Score | None = None


@dataclass(frozen=True, eq=False, repr=False)
class DeviceFindings(Verdict):
    """`DeviceTuning` documents the fields."""

    schema: Schema
    sender: dict[str, Any]
    replay: DeviceReplay
    timer_period: float
    timer_mse: dict[str, float]
    timer_needs: float | None
    busiest_day: dict[str, float]
    notes: tuple[str, ...]
    # A pickle of 0.3.0 has none of these.
    mse: dict[str, float] | None = None
    read_every: float | None = None
    expire_after: float | None = None
    battery: tuple[dict[str, Any], ...] = ()
    devices: "Mapping[str, DeviceFindings] | None" = None
    median_device: str | None = None
    worst_device: str | None = None
    # Nor has one of 0.4.0 these.
    shortfalls: dict[str, int] | None = None
    firmware: dict[str, int] | None = None


def field_of(signal: Signal, tolerance: float | None) -> Field:
    """The signal as a timer would pack it: in the steps of its readings, with at most 16 bits."""
    levels = np.unique(signal.values[:: 1 + len(signal) // 100_000])
    spread = float(np.ptp(levels)) or 1.0
    step = max(float(np.diff(levels).min(initial=spread)), spread / 65_000)
    name, unit = signal.name[:256] or "value", signal.unit[:256]
    return Field(name, 0, spread, step, unit=unit, tolerance=tolerance)
