"""What the engines and the solver need of a delay law."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from .. import _checks, _core
from .._checks import Floats
from ._quadrature import Nodes


class Law(ABC):
    """The base of all delay laws. Each has a `mean`, in time."""

    if TYPE_CHECKING:

        @property
        def mean(self) -> float: ...

    def sample(self, size: int, *, seed: int | None = None) -> Floats:
        """The first `size` delays, in time, that run 0 of `simulate` sees with this seed."""
        size = _checks.whole("size", size, 0)
        _checks.fits_in_memory(f"size={size}", size)
        delays = np.empty(size)
        self._compiled().draw(_checks.seed_or_new(seed), delays)
        return delays

    @abstractmethod
    def _compiled(self) -> _core.DelayLaw: ...

    def _nodes(self, kinks: ArrayLike = ()) -> Nodes:
        """A rule for the mean of a function of the delay that is smooth but for `kinks`."""
        raise NotImplementedError

    @property
    def _parts(self) -> Sequence[Law]:
        return ()

    @property
    def _is_independent(self) -> bool:
        """Whether all delays are independent draws from one law."""
        return all(part._is_independent for part in self._parts)

    @property
    def _has_variance(self) -> bool:
        return all(part._has_variance for part in self._parts)

    @property
    def _is_zero(self) -> bool:
        return self.mean == 0

    def _compile(
        self, kind: _core.DelayKind, a: float = 0, b: float = 0, values: ArrayLike = ()
    ) -> _core.DelayLaw:
        return _core.DelayLaw(kind, a, b, values, [part._compiled() for part in self._parts])
