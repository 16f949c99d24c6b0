"""A link on which a sample may never arrive."""

import math
from dataclasses import dataclass

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._model.delays.convert import DelayLike, as_law
from ouremote._model.delays.interface import Law, core_delay


@public("ouremote.delays")
@dataclass(frozen=True, init=False)
class Erasing(Law):
    """A link on which a sample takes its delay from `law`, and may then be erased.

    The sensor learns of that when the ACK would have come, and its next sample is a fresh one.

    Attributes:
        loss: The probability that a sample is erased.
        give_up: The time after which the sensor drops a sample that has not arrived.
    """

    law: Law
    loss: float
    give_up: float | None

    def __init__(self, law: DelayLike, loss: float = 0, give_up: float | None = None) -> None:
        self._settle(
            law=as_law(law, "law"),
            loss=checks.non_negative("loss", loss),
            give_up=None if give_up == math.inf else checks.positive_or_none("give_up", give_up),
        )

    @property
    def mean(self) -> float:
        """The mean time in flight, including erased samples.

        It is an estimate if `give_up` is set and the delays are correlated.
        """
        return self._compiled.mean()

    def _compile(self) -> _core.Delay:
        return _core.Delay.erasing(core_delay(self.law), self.loss, self.give_up or math.inf)
