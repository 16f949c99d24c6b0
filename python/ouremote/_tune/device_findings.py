"""The numbers of a device's tuning, which its words and its files are made from."""

from dataclasses import dataclass
from typing import Any

from ouremote._device.schema import Schema
from ouremote._recordings.device_replay import DeviceReplay


@dataclass(frozen=True, eq=False, repr=False)
class DeviceFindings:
    """`DeviceTuning` documents the fields."""

    schema: Schema
    sender: dict[str, Any]
    replay: DeviceReplay
    timer_period: float
    timer_mse: dict[str, float]
    share: float
    timer_needs: float | None
    busiest_day: dict[str, float]
    notes: tuple[str, ...]
