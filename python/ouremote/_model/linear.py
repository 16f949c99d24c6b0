"""Signals of several dimensions, and the problems that reduce to them."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._model.matrices import as_matrix, as_semidefinite, positive_definite
from ouremote._model.process import OUProcess


@public()
@dataclass(frozen=True, init=False, eq=False, repr=False)
class LinearProcess:
    """The signal dX = A X dt + noise of intensity W, in 1 to 16 dimensions. It may be unstable.

    Its squared error is error' weight error, and its MSE is the mean of that.

    Attributes:
        A: The drift matrix, in 1 / time.
        W: The covariance that the noise adds in a unit of time. It may be singular.
        weight: The weight of the error. It may be singular, and is the identity by default.
        floor: The cost that no sampling removes, which `observed` and `lqg` compute. Each `mse`
            leaves it out, so the whole cost is `floor + mse`.
        gain: For the result of `lqg`, the K of the control law u = -K estimate. Otherwise None.
    """

    A: Floats
    W: Floats
    weight: Floats
    floor: float = 0.0
    gain: Floats | None = None

    def __init__(
        self,
        A: ArrayLike,
        W: ArrayLike,
        weight: ArrayLike | None = None,
        *,
        floor: float = 0.0,
        gain: ArrayLike | None = None,
    ) -> None:
        drift = as_matrix("A", A)
        checks.settle(
            self,
            A=drift,
            W=as_matrix("W", W),
            weight=as_matrix("weight", np.eye(len(drift)) if weight is None else weight),
            floor=checks.non_negative("floor", floor),
            gain=None if gain is None else as_matrix("gain", gain),
        )
        _core.check_linear_process(self)

    @property
    def dimensions(self) -> int:
        """The number of the signal's coordinates."""
        return len(self.A)

    def observed(self, C: ArrayLike, V: ArrayLike) -> LinearProcess:
        """The signal that a sensor knows if it reads C X plus white noise of intensity V.

        The sensor runs a steady-state Kalman filter, and samples the filter's estimate. The
        filter's own mean squared error is added to `floor`. V must be positive definite.
        """
        readings = as_matrix("C", C)
        if readings.shape[1] != self.dimensions:
            checks.refuse("the number of columns of C", str(self.dimensions), readings.shape[1])
        noise = positive_definite("V", V, len(readings))
        error, gain = _riccati(
            self.A.T, readings.T, self.W, noise, "C must see each mode of A that is not stable"
        )
        return LinearProcess(
            self.A,
            _symmetric(gain.T @ noise @ gain),
            self.weight,
            floor=self.floor + max(float(np.trace(self.weight @ error)), 0.0),
            gain=self.gain,
        )

    def __eq__(self, other: object) -> bool:
        return isinstance(other, LinearProcess) and self._key() == other._key()

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        floor = f", floor={self.floor!r}" if self.floor else ""
        matrices = f"A={self.A.tolist()}, W={self.W.tolist()}, weight={self.weight.tolist()}"
        return f"LinearProcess({matrices}{floor})"

    def _key(self) -> tuple[float, ...]:
        return (*self.A.flat, *self.W.flat, *self.weight.flat, self.floor)


def lqg(A: ArrayLike, B: ArrayLike, Q: ArrayLike, R: ArrayLike, W: ArrayLike) -> LinearProcess:
    """The estimation problem of the optimal controller of dX = (A X + B u) dt + noise.

    The noise has the intensity W, and the control cost is the mean of X' Q X + u' R u. The
    controller applies u = -gain @ estimate. Under any sampling policy, its cost is the result's
    `floor` plus the policy's `mse`. R must be positive definite.
    """
    plant = LinearProcess(A, W)
    inputs = as_matrix("B", B)
    if np.ndim(B) == 1:
        inputs = inputs.T
    if len(inputs) != plant.dimensions:
        checks.refuse("the number of rows of B", str(plant.dimensions), len(inputs))
    state_cost = as_semidefinite("Q", Q, plant.dimensions)
    input_cost = positive_definite("R", R, inputs.shape[1])
    value, gain = _riccati(
        plant.A, inputs, state_cost, input_cost, "B must reach each mode of A that is not stable"
    )
    return LinearProcess(
        plant.A,
        plant.W,
        _symmetric(gain.T @ input_cost @ gain),
        floor=max(float(np.trace(value @ plant.W)), 0.0),
        gain=gain,
    )


def _symmetric(matrix: Floats) -> Floats:
    return (matrix + matrix.T) / 2


def _riccati(A: Floats, B: Floats, Q: Floats, R: Floats, need: str) -> tuple[Floats, Floats]:
    """The stabilising solution of the continuous algebraic Riccati equation, and its gain."""
    from scipy import linalg

    failure = InputError(
        f"the Riccati equation has no stabilising solution: {need}, and each undamped mode must "
        "have noise (for a filter) or a cost (for a controller)"
    )
    try:
        solution = np.asarray(
            linalg.solve_continuous_are(A, B, _symmetric(Q), _symmetric(R)), float
        )
    except (linalg.LinAlgError, ValueError):
        raise failure from None
    gain = np.asarray(np.linalg.solve(R, B.T @ solution), float)
    if not np.linalg.eigvals(A - B @ gain).real.max() < 0:
        raise failure
    return solution, gain


AnyProcess: TypeAlias = OUProcess | LinearProcess


class SampledSignal(NamedTuple):
    """A signal as the core takes it."""

    process: AnyProcess
    sample_noise: float


def as_any_process(process: Any) -> AnyProcess:
    if not isinstance(process, AnyProcess):
        checks.refuse("process", "an OUProcess or a LinearProcess", process)
    return process


def as_signal(process: Any, sample_noise: float) -> SampledSignal:
    return SampledSignal(as_any_process(process), checks.non_negative("sample_noise", sample_noise))
