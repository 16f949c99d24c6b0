"""The base of the delay laws. Each checks the types of its settings, and the core does the rest."""

from abc import ABC, abstractmethod
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public


@public("ouremote.delays")
class Law(ABC):
    """The base class of all delay distributions. Each has a `mean`."""

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

    def sample(self, size: int, *, seed: int | None = None) -> Floats:
        """The first `size` delays that run 0 of `simulate` gets with this seed.

        On a time-varying link, each sample is sent when the previous one arrives.
        """
        size = checks.whole("size", size, 0)
        checks.fits_in_memory(f"size={size}", size)
        delays = np.empty(size)
        self._compiled.draw(checks.seed_or_new(seed), None, delays)
        return delays

    @abstractmethod
    def _compile(self) -> _core.Delay: ...

    @cached_property
    def _compiled(self) -> _core.Delay:
        return self._compile()

    def _settle(self, **settings: Any) -> None:
        """Stores the settings, and has the core check them."""
        checks.settle(self, **settings)
        checks.settle(self, _compiled=self._compile())

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name != "_compiled"}


def core_delay(law: Law) -> _core.Delay:
    return law._compiled  # noqa: SLF001
