"""Laws of the link's delay, in the user's unit of time.

Wherever a law is wanted, a frozen scipy.stats distribution or a plain number also serves.
"""

from ._composite import Lossy, Markov, Piecewise
from ._law import Law
from ._measured import Constant, Empirical, Trace
from ._parametric import Exponential, Gamma, LogNormal, Uniform

__all__ = [
    "Constant",
    "Empirical",
    "Exponential",
    "Gamma",
    "Law",
    "LogNormal",
    "Lossy",
    "Markov",
    "Piecewise",
    "Trace",
    "Uniform",
]
