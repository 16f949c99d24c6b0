"""What the laws from SciPy need to integrate a density. Older pickles name this module."""

import math
from functools import cache
from typing import NamedTuple

import numpy as np

from ouremote._base.checks import Floats


class Nodes(NamedTuple):
    times: Floats
    weights: Floats


def normal_tail(scores: Floats) -> Floats:
    """P(Z > score). scipy.special takes longer to import than a whole command takes to run."""
    return np.asarray(np.frompyfunc(math.erfc, 1, 1)(scores / math.sqrt(2)) / 2, dtype=float)


@cache
def gauss_legendre() -> tuple[Floats, Floats]:
    places, weights = np.polynomial.legendre.leggauss(10)
    return (places + 1) / 2, weights / 2
