"""Links whose state follows the clock, whether or not the sensor sends."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._model.delays.convert import DelayLike, as_laws
from ouremote._model.delays.interface import Law, core_delay
from ouremote._model.delays.measured import Empirical

_LONGEST_PAUSE = 10  # usual steps


@public("ouremote.delays")
@dataclass(frozen=True, eq=False, repr=False, init=False)
class Timeline(Law):
    """Replays recorded delays in time: a sample sent at t gets the delay recorded at t.

    Give the `step` between the `values`, or their increasing `times`. Each value holds until the
    next, and the last holds for a typical step. Each run starts at a random offset and wraps
    around.
    """

    values: Floats
    step: float | None
    times: Floats | None

    def __init__(
        self, values: ArrayLike, step: float | None = None, times: ArrayLike | None = None
    ) -> None:
        if (step is None) == (times is None):
            raise InputError("either step or times must be given, and not both")
        if np.ma.is_masked(values):
            raise InputError("values must have no masked entries; leave those out, and give times")
        checked = Empirical(values).values
        if times is not None:
            times = checks.finite_array("times", checks.in_seconds(times)).copy()
            if times.shape != checked.shape or times.size < 2:
                checks.refuse("the shape of times", "that of two or more values", times.shape)
            times.flags.writeable = False
        step = checks.positive_or_none("step", checks.in_seconds(step))
        self._settle(values=checked, step=step, times=times)

    @property
    def mean(self) -> float:
        """The time-averaged delay. The mean per sample is lower, as short delays allow more."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        if self.times is None:
            return _core.Delay.even_timeline(self.values, self.step or 0.0)
        return _core.Delay.timeline(self.values, self.times)

    def _gaps(self) -> Floats:
        return np.empty(0) if self.times is None else np.diff(self.times)

    def __reduce__(self) -> tuple[object, ...]:
        return Timeline, (self.values, self.step, self.times)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Timeline)
            and other.step == self.step
            and np.array_equal(other.values, self.values)
            and np.array_equal(other._gaps(), self._gaps())
        )

    def __hash__(self) -> int:
        return hash((self.values.size, self.mean))

    def __repr__(self) -> str:
        period = self._compiled.period()
        return f"Timeline({self.values.size} values over {period:.4g}, mean {self.mean:.4g})"


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Switching(Law):
    """A link that switches between `states`, each a delay distribution, in continuous time.

    The time in each state is exponential, and `durations` gives the means. All other states are
    equally likely to follow. Runs start in the stationary distribution.
    """

    states: tuple[Law, ...]
    durations: tuple[float, ...]

    def __init__(self, states: Iterable[DelayLike], durations: ArrayLike) -> None:
        laws = as_laws("states", states)
        given = checks.in_seconds(durations)
        stays = checks.within(
            "durations", given, "finite and above 0", checks.SMALLEST, checks.LARGEST
        )
        if stays.shape != (len(laws),):
            checks.refuse("durations", f"{len(laws)} times, one for each state", durations)
        self._settle(states=laws, durations=tuple(stays.tolist()))

    @property
    def mean(self) -> float:
        """The time-averaged delay. The mean per sample is lower, as short delays allow more."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.switching([core_delay(state) for state in self.states], self.durations)


def by_the_clock(law: Law) -> Law:
    """Measured delays as a timeline, if they have times. A long pause of the log is cut short."""
    if not isinstance(law, Empirical) or law.times is None:
        return law
    times, rows = np.unique(law.times, return_index=True)
    gaps = np.diff(times)
    gaps = gaps.clip(max=_LONGEST_PAUSE * np.median(gaps))
    return Timeline(law.values[rows], times=np.r_[0, np.cumsum(gaps)])
