"""What reading less often costs in error, and when a timer is kinder to the battery."""

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ouremote._device.radio import LoRa
from ouremote._device.schema import timer_size
from ouremote._recordings.device_replay import airtimes
from ouremote._recordings.player import VIEWS
from ouremote._tune.draws import Draws
from ouremote._tune.request import Battery
from ouremote._tune.timer import Timer, share_of

TRANSMIT_CURRENT = 45  # mA, which is usual for a LoRa chip at 14 dBm
SLEEP_CURRENT = 10.0  # µA
_YEAR = 365.25 * 86400
_MULTIPLES = (1, 2, 3, 5, 10, 15, 30, 60, 120, 300, 600, 1800, 3600)
_MOST_INTERVALS = 4


@dataclass(frozen=True)
class Rival:
    """A timer, and what its packet costs."""

    timer: Timer
    period: float  # at which it has the sender's budget
    view: str
    radio: LoRa | None
    span: float


def years_of_life(battery: Battery, on_air: float, readings_per_second: float) -> float:
    """`on_air` is a share of the time."""
    current = TRANSMIT_CURRENT * on_air + battery.reading_charge * readings_per_second
    return 3600 * battery.capacity / (current + battery.sleep_current / 1000) / _YEAR


def intervals(gap: float, period: float, chosen: float) -> list[float]:
    """From the recording's own, to about half the timer's period."""
    fitting = [gap * each for each in _MULTIPLES if each == 1 or gap * each <= 0.51 * period]
    picks = np.linspace(0, len(fitting) - 1, min(len(fitting), _MOST_INTERVALS)).round()
    others = [fitting[int(pick)] for pick in picks]
    return sorted(
        [chosen, *(each for each in others if not math.isclose(each, chosen, rel_tol=0.1))]
    )


def compare_charges(
    rival: Rival, play: Callable[[float], Draws], read_every: list[float]
) -> tuple[dict[str, float | None], ...]:
    """`play` gives the sender's draws at a reading interval."""
    view = VIEWS.index(rival.view)
    timer_mse = rival.timer.mean_errors(rival.period, rival.view)
    rows = []
    for interval in read_every:
        ours = play(interval)
        needs = rival.timer.period_for(ours.mean[view], rival.view, rival.period)
        rows.append(
            {
                "read_every": interval,
                "share": share_of(ours.mean[view], timer_mse),
                "timer_needs": needs,
                "break_even": _break_even(rival, ours, interval, needs),
            }
        )
    return tuple(rows)


def _break_even(rival: Rival, ours: Draws, interval: float, timer_period: float | None) -> float:
    """The charge that the sender saves on packets, for each reading beyond the timer's.

    It is in mAs, or with no radio in packets. A timer reads only when it sends.
    """
    if timer_period is None:
        return math.inf
    spent, packet = float(ours.first.messages), 1.0
    if rival.radio:
        spent = TRANSMIT_CURRENT * float(airtimes(rival.radio, ours.first.sizes).sum())
        packet = TRANSMIT_CURRENT * rival.radio.airtime(timer_size(rival.timer.schema))
    saved, more_readings = (
        packet / timer_period - spent / rival.span,
        1 / interval - 1 / timer_period,
    )
    if saved <= 0:
        return 0.0
    return saved / more_readings if more_readings > 0 else math.inf
