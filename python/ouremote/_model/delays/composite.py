"""Laws that are made of other laws."""

from collections.abc import Iterable
from dataclasses import dataclass

from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._model.delays.convert import DelayLike, as_law, as_laws
from ouremote._model.delays.interface import Law, core_delay


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Markov(Law):
    """A link that moves between `states`, each a delay law, once a frame.

    `transition[i][j]` is the probability of going from state i to state j. Runs start in the
    stationary distribution. A rule that waits slows this link down, which flatters waiting: for a
    real link, use `Switching`.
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
        """The long-run mean delay, in time."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.markov([core_delay(state) for state in self.states], self.transition)


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Piecewise(Law):
    """A link that changes from one of the `laws` to the next at given `frames`.

    `Piecewise([a, b], [1000])` draws the first 1000 delays from a, and the others from b.
    """

    laws: tuple[Law, ...]
    frames: tuple[int, ...]

    def __init__(self, laws: Iterable[DelayLike], frames: Iterable[int]) -> None:
        pieces = as_laws("laws", laws)
        given = frames if isinstance(frames, Iterable) else [frames]
        changes = [checks.whole("frames", frame, 0) for frame in given]
        if len(changes) == len(pieces) and changes[0] == 0:
            del changes[0]
        self._settle(laws=pieces, frames=tuple(changes))

    @property
    def mean(self) -> float:
        """The long-run mean delay, in time, which is that of the last law."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.piecewise([core_delay(law) for law in self.laws], self.frames)


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Lossy(Law):
    """A link that loses each packet with probability `loss`.

    A lost sample is sent again after `timeout`, in time. The copy that gets through takes a delay
    from `law`. For a link on which the next sample is a fresh one, see `Erasing`.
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
        """The mean delay, in time, with the timeouts."""
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.lossy(core_delay(self.law), self.loss, self.timeout)
