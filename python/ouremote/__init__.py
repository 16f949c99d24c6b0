"""When should a sensor send? Remote estimation of an Ornstein-Uhlenbeck signal."""

import importlib as _importlib
import typing as _typing

from ouremote import _core, _old_names, special
from ouremote._base.errors import InputError
from ouremote._model.process import OUProcess

__version__: str = _core.version
_old_names.serve_old_names()

# Modules load when one of their names is first used, which keeps the import quick.
_HOMES = {
    "_device.device_receiver": ["DeviceReceiver"],
    "_device.device_sender": ["DeviceSender"],
    "_device.headers": ["get_cmake_dir", "get_include"],
    "_device.message": ["Message"],
    "_device.packet_history": ["PacketHistory"],
    "_device.radio": ["LoRa"],
    "_device.sampler": ["Estimator", "Sampler"],
    "_device.schema": ["Field", "Schema"],
    "_device.sender": ["Receiver", "Sender"],
    "_fleet.comparison": ["FleetComparison"],
    "_fleet.custom": ["Scheduler"],
    "_fleet.fleet": ["Fleet"],
    "_fleet.index": ["FleetSolution", "whittle_index"],
    "_fleet.result": ["FleetResult"],
    "_model.evaluation": ["Evaluation", "evaluate"],
    "_model.linear": ["LinearProcess", "lqg"],
    "_model.passage": ["FirstPassage"],
    "_model.policies.custom": ["Frame", "Policy", "Wait"],
    "_model.solver": ["Solution", "solve"],
    "_recordings.device_recording": ["DeviceRecording"],
    "_recordings.device_replay": ["DeviceReplay"],
    "_recordings.fit": ["FittedProcess"],
    "_recordings.read": ["read_delays", "read_signal"],
    "_recordings.read_device": ["read_device"],
    "_recordings.replay": ["Replay", "Score", "replay"],
    "_recordings.signal": ["Signal"],
    "_simulation.by_name": ["Difference"],
    "_simulation.comparison": ["Comparison"],
    "_simulation.curves": ["Curve", "Curves", "History"],
    "_simulation.load": ["load"],
    "_simulation.result": ["Result"],
    "_simulation.simulate": ["compare", "simulate"],
    "_sweep.study": ["plot_sweep", "sweep"],
    "_tune.results": ["DeviceTuning", "Tuning"],
    "_tune.tuning": ["tune"],
}

if _typing.TYPE_CHECKING:
    from ouremote import delays, mqtt, policies, schedulers
    from ouremote._device.device_receiver import DeviceReceiver
    from ouremote._device.device_sender import DeviceSender
    from ouremote._device.headers import get_cmake_dir, get_include
    from ouremote._device.message import Message
    from ouremote._device.packet_history import PacketHistory
    from ouremote._device.radio import LoRa
    from ouremote._device.sampler import Estimator, Sampler
    from ouremote._device.schema import Field, Schema
    from ouremote._device.sender import Receiver, Sender
    from ouremote._fleet.comparison import FleetComparison
    from ouremote._fleet.custom import Scheduler
    from ouremote._fleet.fleet import Fleet
    from ouremote._fleet.index import FleetSolution, whittle_index
    from ouremote._fleet.result import FleetResult
    from ouremote._model.evaluation import Evaluation, evaluate
    from ouremote._model.linear import LinearProcess, lqg
    from ouremote._model.passage import FirstPassage
    from ouremote._model.policies.custom import Frame, Policy, Wait
    from ouremote._model.solver import Solution, solve
    from ouremote._recordings.device_recording import DeviceRecording
    from ouremote._recordings.device_replay import DeviceReplay
    from ouremote._recordings.fit import FittedProcess
    from ouremote._recordings.read import read_delays, read_signal
    from ouremote._recordings.read_device import read_device
    from ouremote._recordings.replay import Replay, Score, replay
    from ouremote._recordings.signal import Signal
    from ouremote._simulation.by_name import Difference
    from ouremote._simulation.comparison import Comparison
    from ouremote._simulation.curves import Curve, Curves, History
    from ouremote._simulation.load import load
    from ouremote._simulation.result import Result
    from ouremote._simulation.simulate import compare, simulate
    from ouremote._sweep.study import plot_sweep, sweep
    from ouremote._tune.results import DeviceTuning, Tuning
    from ouremote._tune.tuning import tune
else:

    def __getattr__(name: str) -> object:
        if name in ("delays", "mqtt", "policies", "schedulers"):
            return _importlib.import_module(f".{name}", __name__)
        for module, names in _HOMES.items():
            if name in names:
                globals()[name] = getattr(_importlib.import_module(f".{module}", __name__), name)
                return globals()[name]
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]


__all__ = [
    "Comparison",
    "Curve",
    "Curves",
    "DeviceReceiver",
    "DeviceRecording",
    "DeviceReplay",
    "DeviceSender",
    "DeviceTuning",
    "Difference",
    "Estimator",
    "Evaluation",
    "Field",
    "FirstPassage",
    "FittedProcess",
    "Fleet",
    "FleetComparison",
    "FleetResult",
    "FleetSolution",
    "Frame",
    "History",
    "InputError",
    "LinearProcess",
    "LoRa",
    "Message",
    "OUProcess",
    "PacketHistory",
    "Policy",
    "Receiver",
    "Replay",
    "Result",
    "Sampler",
    "Scheduler",
    "Schema",
    "Score",
    "Sender",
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
    "lqg",
    "mqtt",
    "plot_sweep",
    "policies",
    "read_delays",
    "read_device",
    "read_signal",
    "replay",
    "schedulers",
    "simulate",
    "solve",
    "special",
    "sweep",
    "tune",
    "whittle_index",
]
