"""Checks of the matrices that users give."""

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError


def as_matrix(name: str, values: ArrayLike) -> Floats:
    """A read-only copy. A number or a flat list is one row."""
    matrix = np.array(checks.finite_array(name, values), ndmin=2)
    if matrix.ndim != 2 or matrix.size == 0:
        raise InputError(f"{name} must be a matrix, but its shape is {np.shape(values)}")
    matrix.flags.writeable = False
    return matrix


def as_semidefinite(name: str, values: ArrayLike, size: int | None = None) -> Floats:
    matrix = as_matrix(name, values)
    _core.check_semidefinite(
        name, matrix.tolist(), checks.whole(f"the size of {name}", size or len(matrix), 1, 64)
    )
    return matrix


def positive_definite(name: str, values: ArrayLike, size: int) -> Floats:
    matrix = as_semidefinite(name, values, size)
    try:
        np.linalg.cholesky(matrix)
    except np.linalg.LinAlgError:
        raise InputError(f"{name} must be positive definite, but it is singular") from None
    return matrix
