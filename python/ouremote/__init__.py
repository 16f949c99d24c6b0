"""When should a sensor send? Remote estimation of an Ornstein-Uhlenbeck signal."""

import importlib as _importlib
import typing as _typing

from . import _core, special
from ._process import OUProcess

__version__: str = _core.version

# Modules load when one of their names is first used, which keeps the import quick.
_HOMES = {
    "._comparison": ["Comparison"],
    "._curves": ["Curve", "Curves", "History"],
    "._device": ["Estimator", "Sampler"],
    "._evaluate": ["evaluate"],
    "._fit": ["FittedProcess"],
    "._paths": ["get_cmake_dir", "get_include"],
    "._policy": ["Frame", "Policy", "Wait"],
    "._read": ["read_delays", "read_signal"],
    "._replay": ["Replay", "Score", "replay"],
    "._result": ["Result"],
    "._signal": ["Signal"],
    "._simulate": ["compare", "simulate"],
    "._solver": ["Evaluation", "Solution", "solve"],
    "._storage": ["load"],
    "._sweep.study": ["plot_sweep", "sweep"],
    "._tune.tuning": ["Tuning", "tune"],
}

if _typing.TYPE_CHECKING:
    from . import delays, policies
    from ._comparison import Comparison
    from ._curves import Curve, Curves, History
    from ._device import Estimator, Sampler
    from ._evaluate import evaluate
    from ._fit import FittedProcess
    from ._paths import get_cmake_dir, get_include
    from ._policy import Frame, Policy, Wait
    from ._read import read_delays, read_signal
    from ._replay import Replay, Score, replay
    from ._result import Result
    from ._signal import Signal
    from ._simulate import compare, simulate
    from ._solver import Evaluation, Solution, solve
    from ._storage import load
    from ._sweep.study import plot_sweep, sweep
    from ._tune.tuning import Tuning, tune
else:

    def __getattr__(name: str) -> object:
        if name in ("delays", "policies"):
            return _importlib.import_module(f".{name}", __name__)
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(module, __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


__all__ = [
    "Comparison",
    "Curve",
    "Curves",
    "Estimator",
    "Evaluation",
    "FittedProcess",
    "Frame",
    "History",
    "OUProcess",
    "Policy",
    "Replay",
    "Result",
    "Sampler",
    "Score",
    "Signal",
    "Solution",
    "Tuning",
    "Wait",
    "compare",
    "delays",
    "evaluate",
    "get_cmake_dir",
    "get_include",
    "load",
    "plot_sweep",
    "policies",
    "read_delays",
    "read_signal",
    "replay",
    "simulate",
    "solve",
    "special",
    "sweep",
    "tune",
]
