"""Laws that are made of other laws."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ._convert import DelayLike, as_law
from ._law import Law
from ._quadrature import Nodes, sum_nodes


def _laws(name: str, given: Iterable[DelayLike]) -> tuple[Law, ...]:
    laws = tuple(as_law(law, name) for law in given) if isinstance(given, Iterable) else ()
    if not laws:
        _checks.refuse(name, "a list of one or more delay laws", given)
    return laws


@dataclass(frozen=True, init=False)
class Markov(Law):
    """A link that moves between `states`, each a delay law, once a frame.

    `transition[i][j]` is the probability of going from state i to state j. Runs start in the
    stationary distribution.
    """

    states: tuple[Law, ...]
    transition: tuple[tuple[float, ...], ...]

    def __init__(self, states: Iterable[DelayLike], transition: ArrayLike) -> None:
        laws = _laws("states", states)
        matrix = _checks.within("transition", transition, "probabilities from 0 to 1", 0, 1)
        if matrix.shape != (len(laws), len(laws)):
            _checks.refuse("the shape of transition", f"{(len(laws), len(laws))}", matrix.shape)
        for total in matrix.sum(axis=1):
            if abs(total - 1) > 1e-9:
                _checks.refuse("the sum of each row of transition", "1", total)
        _checks.settle(self, states=laws, transition=tuple(map(tuple, matrix.tolist())))

    @cached_property
    def _stationary(self) -> Floats:
        # The limit from an even start. Staying put half the time removes any period.
        size = len(self.states)
        power = (np.array(self.transition) + np.eye(size)) / 2
        for _ in range(64):
            power = (power[:, :, None] * power).sum(axis=1)
            power /= power.sum(axis=1, keepdims=True)
        return np.asarray(power.mean(axis=0))

    @property
    def mean(self) -> float:
        """The long-run mean delay, in time."""
        return float(np.sum(self._stationary * [state.mean for state in self.states]))

    @property
    def _parts(self) -> Sequence[Law]:
        return self.states

    @property
    def _is_independent(self) -> bool:
        return False

    def _compiled(self) -> _core.DelayLaw:
        rows = np.vstack([self.transition, self._stationary])
        return self._compile(_core.DelayKind.markov, values=rows.cumsum(axis=1))


@dataclass(frozen=True, init=False)
class Piecewise(Law):
    """A link that changes from one of the `laws` to the next at given `frames`.

    `Piecewise([a, b], [1000])` draws the first 1000 delays from a, and the others from b.
    """

    laws: tuple[Law, ...]
    frames: tuple[int, ...]

    def __init__(self, laws: Iterable[DelayLike], frames: Iterable[int]) -> None:
        pieces = _laws("laws", laws)
        given = frames if isinstance(frames, Iterable) else [frames]
        changes = [_checks.whole("frames", frame, 0) for frame in given]
        if len(changes) == len(pieces) and changes[0] == 0:
            del changes[0]
        if len(changes) != len(pieces) - 1 or not all(np.diff([0, *changes]) > 0):
            allowed = f"{len(pieces) - 1} rising frame numbers above 0, one for each change of law"
            _checks.refuse("frames", allowed, frames)
        _checks.settle(self, laws=pieces, frames=tuple(changes))

    @property
    def mean(self) -> float:
        """The long-run mean delay, in time, which is that of the last law."""
        return self.laws[-1].mean

    @property
    def _parts(self) -> Sequence[Law]:
        return self.laws

    @property
    def _is_independent(self) -> bool:
        return False

    @property
    def _is_zero(self) -> bool:
        return all(law._is_zero for law in self.laws)

    def _compiled(self) -> _core.DelayLaw:
        return self._compile(_core.DelayKind.piecewise, values=self.frames)


@dataclass(frozen=True, init=False)
class Lossy(Law):
    """A link that loses each packet with probability `loss`.

    A lost sample is sent again after `timeout`, in time. The copy that gets through takes a delay
    from `law`.
    """

    law: Law
    loss: float
    timeout: float

    def __init__(self, law: DelayLike, loss: float, timeout: float) -> None:
        loss = _checks.non_negative("loss", loss)
        if loss > 0.9999:
            _checks.refuse("loss", "a probability from 0 to 0.9999", loss)
        timeout = _checks.positive("timeout", timeout)
        _checks.settle(self, law=as_law(law, "law"), loss=loss, timeout=timeout)

    @property
    def mean(self) -> float:
        """The mean delay, in time, with the timeouts."""
        return self.law.mean + self.timeout * self.loss / (1 - self.loss)

    @property
    def _parts(self) -> Sequence[Law]:
        return (self.law,)

    def _nodes(self, kinks: ArrayLike = ()) -> Nodes:
        losses = np.arange(1 - 40 / np.log(max(self.loss, 1e-300)))
        waits = Nodes(losses * self.timeout, (1 - self.loss) * self.loss**losses)
        return sum_nodes(self.law._nodes, waits, np.asarray(kinks))

    def _compiled(self) -> _core.DelayLaw:
        return self._compile(_core.DelayKind.lossy, self.loss, self.timeout)
