"""Distributions of the link's delay, in the user's unit of time.

Wherever a distribution is wanted, a frozen scipy.stats distribution or a plain number can be used
too.
"""

from ouremote._model.delays.clocked import Switching, Timeline
from ouremote._model.delays.composite import Lossy, Markov, Piecewise
from ouremote._model.delays.erasing import Erasing
from ouremote._model.delays.interface import Law
from ouremote._model.delays.measured import Constant, Empirical, Trace
from ouremote._model.delays.parametric import Exponential, Gamma, LogNormal, Uniform

__all__ = [
    "Constant",
    "Empirical",
    "Erasing",
    "Exponential",
    "Gamma",
    "Law",
    "LogNormal",
    "Lossy",
    "Markov",
    "Piecewise",
    "Switching",
    "Timeline",
    "Trace",
    "Uniform",
]
