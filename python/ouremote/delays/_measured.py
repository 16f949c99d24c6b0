"""Laws that are lists of values."""

from dataclasses import KW_ONLY, dataclass, field
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ._law import Law
from ._quadrature import Nodes


@dataclass(frozen=True)
class Constant(Law):
    """A delay that is always `value`, in time."""

    value: float

    def __post_init__(self) -> None:
        _checks.settle(self, value=_checks.non_negative("value", self.value))

    @property
    def mean(self) -> float:
        """The delay, in time."""
        return self.value

    def _nodes(self, kinks: ArrayLike = ()) -> Nodes:
        return Nodes(np.array([self.value]), np.ones(1))

    def _compiled(self) -> _core.DelayLaw:
        return self._compile(_core.DelayKind.constant, self.value)


@dataclass(frozen=True, eq=False, repr=False, init=False)
class _Values(Law):
    values: Floats
    _: KW_ONLY
    lost: int = 0
    notes: tuple[str, ...] = field(default=())

    def __init__(self, values: ArrayLike, *, lost: int = 0, notes: tuple[str, ...] = ()) -> None:
        allowed = "finite delays of at least 0"
        own = _checks.series(
            "values", _checks.within("values", values, allowed, 0, _checks.LARGEST)
        )
        own = own.copy()
        own.flags.writeable = False
        _checks.settle(self, values=own, lost=_checks.whole("lost", lost, 0), notes=tuple(notes))

    @cached_property
    def mean(self) -> float:
        """The mean of the values, in time."""
        return float(self.values.mean())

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


class Empirical(_Values):
    """Independent draws from measured `values`, in time.

    `lost` counts packets that got no reply, and `notes` says how a file was read. Neither changes
    the draws: wrap the law in `Lossy` to model loss.
    """

    def _nodes(self, kinks: ArrayLike = ()) -> Nodes:
        return Nodes(self.values, np.full(self.values.size, 1 / self.values.size))

    def _compiled(self) -> _core.DelayLaw:
        return self._compile(_core.DelayKind.atoms, values=self.values)


class Trace(_Values):
    """Measured `values`, in time, in their recorded order.

    Each run starts at a random offset of its own, and wraps around at the end.
    """

    @property
    def _is_independent(self) -> bool:
        return False

    def _compiled(self) -> _core.DelayLaw:
        return self._compile(_core.DelayKind.trace, values=self.values)
