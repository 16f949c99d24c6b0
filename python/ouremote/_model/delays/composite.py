"""Laws that are made of other laws."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._model.delays.convert import DelayLike, as_law, as_laws
from ouremote._model.delays.interface import Law, core_delay


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Markov(Law):
    """A link that moves between `states`, each a delay distribution, once per frame.

    `transition[i][j]` is the probability of moving from state i to state j. Runs start in the
    stationary distribution. A policy that waits also slows this link down, which overstates the
    benefit of waiting. Use `Switching` to model a real link.
    """

    states: tuple[Law, ...]
    transition: tuple[tuple[float, ...], ...]

    def __init__(self, states: Iterable[DelayLike], transition: ArrayLike) -> None:
        laws = as_laws("states", states)
        matrix = checks.within("transition", transition, "probabilities from 0 to 1", 0, 1)
        if matrix.shape != (len(laws), len(laws)):
            checks.refuse("the shape of transition", f"{(len(laws), len(laws))}", matrix.shape)
        self._settle(states=laws, transition=tuple(map(tuple, matrix.tolist())))

    @property
    def mean(self) -> float:
        """The long-run mean delay, in time units."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.markov([core_delay(state) for state in self.states], self.transition)


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Piecewise(Law):
    """A link that changes from one of the `laws` to the next, at given `frames` or `times`.

    `Piecewise([a, b], [1000])` draws the first 1000 delays from a, and the others from b.
    `Piecewise([a, b], times=[60])` changes at the time 60 instead. Use `times` to compare policies,
    because by `frames` one that samples more often leaves a bad period sooner.
    """

    laws: tuple[Law, ...]
    frames: tuple[int, ...]
    times: tuple[float, ...] | None = field(default=None, metadata=checks.ADDED_LATER)

    def __init__(
        self,
        laws: Iterable[DelayLike],
        frames: Iterable[int] = (),
        *,
        times: Iterable[float] | None = None,
    ) -> None:
        pieces = as_laws("laws", laws)

        def changes(name: str, given: Any, check: Callable[[str, Any], Any]) -> tuple[Any, ...]:
            values = [
                check(name, each) for each in (given if isinstance(given, Iterable) else [given])
            ]
            has_start = len(values) == len(pieces) and values[0] == 0
            return tuple(values[1:] if has_start else values)

        by_frame = changes("frames", frames, partial(checks.whole, least=0))
        if by_frame and times is not None:
            checks.refuse("frames", "left out if times are given", frames)
        by_time = None if times is None else changes("times", times, checks.non_negative)
        self._settle(laws=pieces, frames=by_frame, times=by_time)

    def __repr__(self) -> str:
        changes = f"frames={self.frames}" if self.times is None else f"times={self.times}"
        return f"{type(self).__qualname__}(laws={self.laws}, {changes})"

    @property
    def mean(self) -> float:
        """The long-run mean delay, in time units, which is that of the last distribution."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        pieces = [core_delay(law) for law in self.laws]
        if self.times is None:
            return _core.Delay.piecewise(pieces, self.frames)
        return _core.Delay.piecewise_in_time(pieces, self.times)


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Lossy(Law):
    """A link that loses each packet with probability `loss`.

    A lost sample is sent again after `timeout`, in time units. The copy that gets through takes a
    delay from `law`. For a link on which the next sample is a fresh one, see `Erasing`.
    """

    law: Law
    loss: float
    timeout: float

    def __init__(self, law: DelayLike, loss: float, timeout: float) -> None:
        self._settle(
            loss=checks.non_negative("loss", loss),
            timeout=checks.positive("timeout", timeout),
            law=as_law(law, "law"),
        )

    @property
    def mean(self) -> float:
        """The mean delay, in time units, with the timeouts."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.lossy(core_delay(self.law), self.loss, self.timeout)
