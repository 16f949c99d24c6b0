"""The paper's special functions. They have no units, and take numbers or arrays of any shape.

The relative error is below 1e-13, or what the input's last bit explains. A value too large for a
double is inf.
"""

from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._model.process import OUProcess

__all__ = ["G", "G_inv", "hyp2f2"]

_ANY_PROCESS = OUProcess(0, 1)  # these functions do not depend on it


def _apply(function: _core.Function, values: Floats) -> Floats:
    return _core.map(function, _ANY_PROCESS, values, values)[()]


def G(x: ArrayLike) -> Floats:
    """G(x) = exp(x²) / x · ∫₀ˣ exp(-t²) dt, with G(0) = 1."""
    return _apply(_core.Function.G, checks.within("x", x, "a number"))


def G_inv(y: ArrayLike) -> Floats:
    """The x ≥ 0 with G(x) = y, for y ≥ 1."""
    return _apply(_core.Function.G_inv, checks.within("y", y, "at least 1", 1))


def hyp2f2(z: ArrayLike) -> Floats:
    """The hypergeometric function ₂F₂(1, 1; 3/2, 2; z), for any real z."""
    return _apply(_core.Function.hyp2f2, checks.within("z", z, "a number"))
