"""The rival of every sender: all readings, once in a period."""

import numpy as np

from ouremote._base.checks import Floats
from ouremote._device.sending import LinkOptions
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.player import Player
from ouremote._recordings.replay import Score
from ouremote._recordings.rows import usual_gap
from ouremote._recordings.signal import Signal

_MOST_PHASES = 8
_ENOUGH_MESSAGES = 10_000  # over all phases


class Timer:
    """With a `timeout` it waits for each ACK, and repeats what has none."""

    def __init__(self, player: Player[Signal | DeviceRecording], timeout: float = 0) -> None:
        self._player, self._options = player, LinkOptions(timeout=timeout)
        self._span = player.recording.span

    def mse(self, period: float) -> Floats:
        """Of each field."""
        return self._means(period)[0]

    def sending(self, messages: int) -> Score:
        """With so many messages of a signal, or as many as the link and the rows allow."""
        period = self._span / max(messages - 1, 0.5)
        for _ in range(3):  # repeats add messages, and gaps in the recording take some away
            mse, sent = self._means(period)
            if abs(sent - messages) <= max(0.5, 0.002 * messages):
                break
            period *= sent / messages
        return Score(float(mse[0]), round(sent) / self._span, round(sent))

    def period_for(self, mse: Floats) -> float | None:
        """The period at which its errors are like these, in the mean over the fields."""
        low, high = usual_gap(self._player.recording), self._span
        if share_of(mse, self.mse(low)) < 1:
            return None
        while high > 1.02 * low:
            middle = (low * high) ** 0.5
            low, high = (low, middle) if share_of(mse, self.mse(middle)) < 1 else (middle, high)
        return low

    def _means(self, period: float) -> tuple[Floats, float]:
        """The errors and the messages, over several phases that each have losses of their own."""
        count = int(np.clip(_ENOUGH_MESSAGES * period / self._span, 1, _MOST_PHASES))
        runs = [
            self._player.run(((period, (i + 0.5) / count), self._options), draw=i)
            for i in range(count)
        ]
        return np.mean([run.mse for run in runs], axis=0), sum(run.messages for run in runs) / count


def share_of(mse: Floats, timer_mse: Floats) -> float:
    """The mean of the fields' shares. A field that a timer never gets wrong has none."""
    counts = timer_mse > 0
    return float(np.mean(mse[counts] / timer_mse[counts])) if counts.any() else 1.0
