"""A sensor's errors over many draws of a link's losses and delays."""

from typing import NamedTuple

import numpy as np

from ouremote._base.checks import Floats
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.player import VIEWS, Outcome, Player, SensorSetup
from ouremote._recordings.signal import Signal

AnyPlayer = Player[Signal | DeviceRecording]
# A few unlucky losses decide an error, so it takes many packets to settle. A long recording has
# them in few draws.
_ENOUGH_PACKETS, _MOST_DRAWS, _MOST_VALUES = 100_000, 200, 5e6
_KEPT = 8


class Draws(NamedTuple):
    mse: Floats  # draws by views by fields
    kept: list[Outcome]  # the first few

    @property
    def first(self) -> Outcome:
        return self.kept[0]

    @property
    def mean(self) -> Floats:
        return np.asarray(self.mse.mean(axis=0))


def draws_needed(player: AnyPlayer, packets: float) -> int:
    if not player.loss:
        return 1
    affordable = _MOST_VALUES / player.recording.values.size
    return max(int(min(_ENOUGH_PACKETS / max(packets, 1), _MOST_DRAWS, affordable)), 2)


def draws_of(runs: list[Outcome]) -> Draws:
    return Draws(np.array([run.mse for run in runs]), runs[:_KEPT])


def play_draws(player: AnyPlayer, sensor: SensorSetup, fewer: int = 1) -> Draws:
    first = player.run(sensor, keep_rows=True, views=VIEWS)
    others = range(1, draws_needed(player, first.messages) // fewer)
    runs = (
        player.run(sensor, keep_rows=i < _KEPT, draw=i, views=VIEWS, first=first) for i in others
    )
    return draws_of([first, *runs])
