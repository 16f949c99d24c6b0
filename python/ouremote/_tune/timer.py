"""The usual rule: all readings, once in a period, with no ACKs."""

from collections.abc import Callable

import numpy as np

from ouremote._base.checks import Floats

_PHASES = 8


class Timer:
    """`errors` gives each field's mean squared error, from the estimates at each row."""

    def __init__(
        self,
        times: Floats,
        values: Floats,
        errors: Callable[[Floats], Floats],
        delay: float,
        loss: float,
        seed: int,
    ) -> None:
        self._times, self._values, self._errors = times, values, errors
        self._delay, self._loss, self._seed = delay, loss, seed
        self._middles = times + np.diff(times, append=2 * times[-1] - times[-2]) / 2

    def mse(self, period: float) -> Floats:
        """The mean over several phases of the timer, each with losses of its own."""
        rng, since, found = np.random.default_rng(self._seed), self._times - self._times[0], []
        for phase in (np.arange(_PHASES) + 0.5) / _PHASES:
            rows = 1 + np.flatnonzero(np.diff(np.floor(since / period + phase)))
            heard = rows[rng.random(rows.size) >= self._loss]
            arrived = np.searchsorted(self._times[heard] + self._delay, self._middles, "right")
            found.append(self._errors(self._values[np.r_[0, heard][arrived]]))
        return np.asarray(np.mean(found, axis=0))

    def period_for(self, mse: Floats, shortest: float) -> float | None:
        """The period at which its errors are like these, in the mean over the fields."""
        low, high = shortest, float(np.ptp(self._times))
        if share_of(mse, self.mse(low)) < 1:
            return None
        while high > 1.02 * low:
            middle = (low * high) ** 0.5
            low, high = (low, middle) if share_of(mse, self.mse(middle)) < 1 else (middle, high)
        return low


def share_of(mse: Floats, timer_mse: Floats) -> float:
    """The mean of the fields' shares. A field that a timer never gets wrong has none."""
    counts = timer_mse > 0
    return float(np.mean(mse[counts] / timer_mse[counts])) if counts.any() else 1.0
