"""The time at which a signal first reaches a barrier. The core computes its distribution."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.style import axes_or_new, draw_series, finish

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ouremote._model.process import OUProcess

_LONGEST_LINEAR_AXIS = 100  # in units of the time by which a quarter of the paths have left


@public()
@dataclass(frozen=True)
class FirstPassage:
    """The distribution of the time at which a signal first reaches a barrier. It can be pickled.

    `OUProcess.first_passage` makes it. The methods follow SciPy's distributions, and take numbers
    or arrays. The mean and the standard deviation are accurate to a relative 1e-6, and
    probabilities to an absolute 1e-6.

    Attributes:
        process: The signal.
        start: Its value at time 0.
        low: The lower barrier, in signal units, or None if there is none.
        high: The upper barrier, or None.
    """

    process: OUProcess
    start: float
    low: float | None = None
    high: float | None = None

    if TYPE_CHECKING:

        @property
        def _law(self) -> _core.PassageLaw: ...

    def __post_init__(self) -> None:
        start = checks.finite("start", self.start)
        low, high = _barrier("low", self.low, -math.inf), _barrier("high", self.high, math.inf)
        checks.settle(
            self,
            start=start,
            low=low if math.isfinite(low) else None,
            high=high if math.isfinite(high) else None,
            _law=_core.PassageLaw(self.process, start, low, high),
        )

    def mean(self) -> float:
        """The mean time."""
        return self._law.mean()

    def std(self) -> float:
        """The standard deviation of the time."""
        return self._law.deviation()

    def var(self) -> float:
        """The variance of the time, in time²."""
        return self.std() ** 2

    def median(self) -> float:
        """The median time."""
        return float(self.ppf(0.5))

    @property
    def share_high(self) -> float:
        """The probability that the signal reaches the upper barrier first."""
        return self._law.share(_core.Side.high)

    @property
    def share_low(self) -> float:
        """The probability that the signal reaches the lower barrier first."""
        return self._law.share(_core.Side.low)

    def cdf(self, t: ArrayLike, side: str | None = None) -> Floats:
        """The probability of leaving by `t`, through the `side` "low" or "high" if given."""
        return self._law.cdf(checks.floats("t", t), _side(side))[()]

    def sf(self, t: ArrayLike) -> Floats:
        """The probability that the signal has not left by the time `t`."""
        return self._law.sf(checks.floats("t", t), None)[()]

    def pdf(self, t: ArrayLike, side: str | None = None) -> Floats:
        """The density at the time `t`, in 1 / time.

        With a `side`, which is "low" or "high", it counts only the paths that leave there. The two
        sides add up to the whole density.
        """
        return self._law.pdf(checks.floats("t", t), _side(side))[()]

    def ppf(self, q: ArrayLike) -> Floats:
        """The time by which the signal has left with probability `q`."""
        return self._law.ppf(checks.floats("q", q))[()]

    def sample(self, size: int, seed: int | None = None) -> tuple[Floats, NDArray[np.bool_]]:
        """Draws `size` passages. Returns their times, and whether each ended at `high`."""
        size = checks.whole("size", size, 0)
        checks.fits_in_memory(f"size={size}", size + size // 8)
        return self._law.draw(size, checks.seed_or_new(seed))

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws the density, and that of each side if there are two barriers.

        If the times span several decades, it draws the density of their logarithm.
        """
        ax = axes_or_new(ax)
        first, quartile, last = self.ppf([1e-4, 0.25, 0.995])
        is_logarithmic = last > _LONGEST_LINEAR_AXIS * quartile
        times = (np.geomspace if is_logarithmic else np.linspace)(first, last, 600)
        scale = times * math.log(10) if is_logarithmic else 1
        labels: dict[str | None, str] = {None: "either barrier"}
        if self.low is not None and self.high is not None:
            labels["high"] = f"upper barrier, {self.high:g} ({self.share_high:.1%} of paths)"
            labels["low"] = f"lower barrier, {self.low:g} ({self.share_low:.1%} of paths)"
        legend = [
            (draw_series(ax, index, times, scale * self.pdf(times, side)), label)
            for index, (side, label) in enumerate(labels.items())
        ]
        ax.set(xscale="log" if is_logarithmic else "linear", ylim=(0, None))
        y_label = "probability per decade" if is_logarithmic else "probability density"
        return finish(ax, "time of the first passage", y_label, legend if len(legend) > 1 else [])

    def __reduce__(self) -> tuple[object, ...]:
        return FirstPassage, (self.process, self.start, self.low, self.high)


def _barrier(name: str, value: object, none: float) -> float:
    if value is None or (isinstance(value, float | np.floating) and value == none):
        return none
    return checks.finite(name, value, "a finite number, or None for no barrier")


def _side(side: str | None) -> _core.Side | None:
    return None if side is None else _core.Side[checks.one_of("side", side, ("low", "high"))]
