"""Laws that are lists of values."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._model.delays.interface import Law

_LEAST_TO_CORRELATE = 20


@public("ouremote.delays")
@dataclass(frozen=True)
class Constant(Law):
    """A delay that is always `value`, in time units."""

    value: float

    def __post_init__(self) -> None:
        checks.settle(self, value=checks.non_negative("value", checks.in_seconds(self.value)))

    @property
    def mean(self) -> float:
        """The delay, in time units."""
        return self.value

    def _compile(self) -> _core.Delay:
        return _core.Delay.constant(self.value)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class _Values(Law):
    values: Floats
    _: KW_ONLY
    lost: int = 0
    notes: tuple[str, ...] = field(default=())

    def __init__(self, values: ArrayLike, *, lost: int = 0, notes: tuple[str, ...] = ()) -> None:
        allowed, lost = "finite delays of at least 0", checks.whole("lost", lost, 0)
        if isinstance(getattr(values, "mask", None), np.ndarray):
            masked: np.ma.MaskedArray = np.ma.asarray(values)
            values, lost = masked.compressed(), lost + int(masked.mask.sum())
        values = checks.in_seconds(values)
        checked = checks.series(
            "values", checks.within("values", values, allowed, 0, checks.LARGEST)
        )
        checked = checked.copy()
        checked.flags.writeable = False
        checks.settle(self, values=checked, lost=lost, notes=tuple(notes))

    @property
    def mean(self) -> float:
        """The mean of the values, in time units."""
        return self._compiled.mean()

    def __eq__(self, other: object) -> bool:
        return (
            isinstance(other, _Values)
            and type(other) is type(self)
            and other.lost == self.lost
            and np.array_equal(other.values, self.values)
        )

    def __hash__(self) -> int:
        return hash((self.values.size, self.mean))

    def __repr__(self) -> str:
        lost = f", {self.lost} lost" if self.lost else ""
        return f"{type(self).__name__}({self.values.size} values, mean {self.mean:.4g}{lost})"


@public("ouremote.delays")
class Empirical(_Values):
    """Independent draws from measured `values`.

    `lost` counts packets that got no reply, `notes` describes how a file was read, and `times` has
    the measurement times in seconds, or None. None of these affects the draws. To model loss, wrap
    this distribution in `Lossy`.
    """

    times: Floats | None = None

    @cached_property
    def correlation(self) -> float:
        """The lag-1 autocorrelation of the log delays, or 0 if the delays are constant."""
        delays = (
            self.values if self.times is None else self.values[self.times.argsort(kind="stable")]
        )
        logs = np.log(delays.clip(delays[delays > 0].min(initial=checks.LARGEST) / 2))
        if logs.min() == logs.max():
            return 0.0
        logs -= logs.mean()
        return float(np.sum(logs[1:] * logs[:-1]) / np.sum(logs**2))

    def _compile(self) -> _core.Delay:
        return _core.Delay.empirical(self.values)


@public("ouremote.delays")
class Trace(_Values):
    """Replays measured `values` in their recorded order, one per frame.

    Each run starts at a random offset and wraps around. The trace advances once per frame however
    long a policy waits, which overstates the benefit of waiting. Use `Timeline` to model a real
    link.
    """

    def _compile(self) -> _core.Delay:
        return _core.Delay.trace(self.values)


def recorded(delays: Floats, times: Floats | None, lost: int, notes: list[str]) -> Empirical:
    """Measured delays, with their times if each has one."""
    law = Empirical(delays, lost=lost)
    if times is not None and not np.isnan(times).any() and times.min() < times.max():
        checks.settle(law, times=times)
    if delays.size >= _LEAST_TO_CORRELATE:
        notes = [*notes, f"successive delays have a correlation of {law.correlation:.2f}"]
    checks.settle(law, notes=tuple(notes))
    return law


def remarks(law: object) -> tuple[str, ...]:
    """A file's notes, if they say more than where its delays lay, and their correlation."""
    if not isinstance(law, _Values):
        return ()
    usual = 1 + (law.values.size >= _LEAST_TO_CORRELATE)
    return law.notes if law.lost > 0 or len(law.notes) > usual else ()


def has_memory(law: Empirical) -> bool:
    """Whether measured delays are far from independent: by 0.2, and by four standard errors."""
    return abs(law.correlation) > max(0.2, 4 / law.values.size**0.5)


def loss_of(law: Law) -> float:
    """The share of packets that were lost while it was measured."""
    return law.lost / (law.lost + law.values.size) if isinstance(law, _Values) else 0.0
