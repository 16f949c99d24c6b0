"""When should a sensor send? Remote estimation of an Ornstein-Uhlenbeck signal."""

from . import delays, policies, special
from ._comparison import Comparison
from ._core import version as __version__
from ._curves import Curve, Curves, History
from ._evaluate import evaluate
from ._policy import Frame, Policy, Wait
from ._process import OUProcess
from ._result import Result
from ._simulate import compare, simulate
from ._solver import Evaluation, Solution, solve
