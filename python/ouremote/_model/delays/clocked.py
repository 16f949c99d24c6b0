"""Links whose state follows the clock, whether or not the sensor sends."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._model.delays.convert import DelayLike, as_laws
from ouremote._model.delays.interface import Law, Terms, is_always_zero, terms_of
from ouremote._model.delays.measured import Empirical

_MOST_STATES = 16
_LONGEST_PAUSE = 10  # usual steps


@public("ouremote.delays")
@dataclass(frozen=True, eq=False, repr=False, init=False)
class Timeline(Law):
    """Recorded delays, by the clock: a sample that is sent at t gets the delay recorded at t.

    Give the `step` between the `values`, or their rising `times`. Each holds until the next, and
    the last for a usual step. Each run starts at a random offset of its own, and wraps around.
    """

    values: Floats
    step: float | None
    times: Floats | None

    def __init__(
        self, values: ArrayLike, step: float | None = None, times: ArrayLike | None = None
    ) -> None:
        if (step is None) == (times is None):
            raise ValueError("either step or times must be given, and not both")
        if np.ma.is_masked(values):
            raise ValueError("values must have no masked entries; leave those out, and give times")
        own = Empirical(values).values
        if times is not None:
            times = checks.finite_array("times", checks.in_seconds(times)).copy()
            if times.shape != own.shape or times.size < 2:
                checks.refuse("the shape of times", "that of two or more values", times.shape)
            if not (rises := np.diff(times) >= checks.SMALLEST).all():
                checks.refuse("times", "strictly rising", times[rises.argmin() + 1])
            times.flags.writeable = False
        step = checks.positive_or_none("step", checks.in_seconds(step))
        checks.settle(self, values=own, step=step, times=times)

    @cached_property
    def _stays(self) -> Floats:
        if self.times is None:
            return np.broadcast_to(self.step or 0.0, self.values.shape)
        gaps = np.diff(self.times)
        return np.append(gaps, np.median(gaps))

    @cached_property
    def mean(self) -> float:
        """The mean delay over the clock's time, in time. A sensor sends more while it is short."""
        return float(np.average(self.values, weights=None if self.step else self._stays))

    @cached_property
    def _known_terms(self) -> Terms:
        size, table = self.values.size, self.values
        period = size * self.step if self.step else float(self._stays.sum())
        if self.times is not None:
            ends = np.cumsum(self._stays) / period
            guide = np.searchsorted(ends, np.arange(size + 1) / size, "right").clip(max=size - 1)
            table = np.r_[self.values, ends, guide]
        return Terms(
            _core.DelayKind.timeline,
            period,
            size,
            values=lambda: table,
            recorded=self.values,
            rests_at_zero=self.values.min() == 0,
        )

    def _terms(self) -> Terms:
        return self._known_terms

    def __reduce__(self) -> tuple[object, ...]:
        return Timeline, (self.values, self.step, self.times)

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, Timeline)
            and other.step == self.step
            and np.array_equal(other.values, self.values)
            and np.array_equal(other._stays, self._stays)
        )

    def __hash__(self) -> int:
        return hash((self.values.size, self.mean))

    def __repr__(self) -> str:
        return (
            f"Timeline({self.values.size} values over {self._terms().a:.4g}, mean {self.mean:.4g})"
        )


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Switching(Law):
    """A link that stays in each of its `states`, each a delay law, for an exponential time.

    `durations` are the mean stays, in time. After one, each other state is as likely to follow.
    Runs start in the stationary distribution.
    """

    states: tuple[Law, ...]
    durations: tuple[float, ...]

    def __init__(self, states: Iterable[DelayLike], durations: ArrayLike) -> None:
        laws = as_laws("states", states)
        if len(laws) > _MOST_STATES:
            checks.refuse("the number of states", f"at most {_MOST_STATES}", len(laws))
        given = checks.in_seconds(durations)
        stays = checks.within(
            "durations", given, "finite and above 0", checks.SMALLEST, checks.LARGEST
        )
        if stays.shape != (len(laws),):
            checks.refuse("durations", f"{len(laws)} times, one for each state", durations)
        if len(laws) > 2 and stays.max() > 1e10 * stays.min():
            checks.refuse("durations", "within a factor of 1e10 of each other", durations)
        checks.settle(self, states=laws, durations=tuple(stays.tolist()))

    @property
    def mean(self) -> float:
        """The mean delay over the clock's time, in time. A sensor sends more while it is short."""
        return float(np.average([state.mean for state in self.states], weights=self.durations))

    def _modes(self) -> Floats:
        """The chain is reversible, so scaling by its stationary law makes it symmetric."""
        stays, size = np.array(self.durations), len(self.durations)
        moves = (np.ones((size, size)) - size * np.eye(size)) / max(size - 1, 1)
        rates, axes = np.linalg.eigh(-moves / np.sqrt(np.outer(stays, stays)))
        weights = np.einsum("ik,jk,ij->kij", axes, axes, np.sqrt(stays / stays[:, None]))
        weights[0] = stays / stays.sum()
        return np.concatenate([[0], rates[1:], weights.cumsum(axis=2).ravel()])

    def _terms(self) -> Terms:
        return Terms(
            _core.DelayKind.switching,
            values=self._modes,
            parts=[terms_of(state) for state in self.states],
            rests_at_zero=any(map(is_always_zero, self.states)),
        )


def by_the_clock(law: Law) -> Law:
    """Measured delays as a timeline, if they have times. A long pause of the log is cut short."""
    if not isinstance(law, Empirical) or law.times is None:
        return law
    times, rows = np.unique(law.times, return_index=True)
    gaps = np.diff(times)
    gaps = gaps.clip(max=_LONGEST_PAUSE * np.median(gaps))
    return Timeline(law.values[rows], times=np.r_[0, np.cumsum(gaps)])
