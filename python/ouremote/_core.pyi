from collections.abc import Callable, Sequence
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

_Floats: TypeAlias = NDArray[np.float64]
_Process: TypeAlias = tuple[float, float, float]
_Policy: TypeAlias = tuple[str, list[float]]
_Nodes: TypeAlias = tuple[_Floats, _Floats]

version: str

def kernel() -> str: ...
def kernels() -> list[str]: ...

class Method:
    frame: ClassVar[Method]
    bridge: ClassVar[Method]
    poll: ClassVar[Method]

class Function:
    G: ClassVar[Function]
    G_inv: ClassVar[Function]
    hyp2f2: ClassVar[Function]
    threshold: ClassVar[Function]
    variance: ClassVar[Function]
    mean_exit_time: ClassVar[Function]
    estimate: ClassVar[Function]

class DelayKind:
    constant: ClassVar[DelayKind]
    lognormal: ClassVar[DelayKind]
    exponential: ClassVar[DelayKind]
    uniform: ClassVar[DelayKind]
    quantiles: ClassVar[DelayKind]
    atoms: ClassVar[DelayKind]
    weighted: ClassVar[DelayKind]
    trace: ClassVar[DelayKind]
    markov: ClassVar[DelayKind]
    piecewise: ClassVar[DelayKind]
    lossy: ClassVar[DelayKind]

class DelayLaw:
    def __init__(
        self, kind: DelayKind, a: float, b: float, values: ArrayLike, parts: list[DelayLaw]
    ) -> None: ...
    def draw(self, seed: int, out: _Floats) -> None: ...

class FrameMeans:
    @property
    def level(self) -> float: ...
    def length(self, theta: float) -> float: ...
    def mse(self, theta: float, carried: float) -> float: ...
    def price(self) -> float: ...
    def alpha(self, theta: float) -> float: ...
    def lam(self, theta: float, level: float) -> float: ...

class Likelihood:
    def __init__(self, times: _Floats, values: _Floats) -> None: ...
    def sums(self, theta: float) -> tuple[float, float, float, float]: ...

class Sampler:
    def __init__(self, process: _Process, policy: _Policy, options: Sequence[float]) -> None: ...
    def observe(self, t: float, value: float, /) -> bool: ...
    def ack(self, t: float, sequence: int, /) -> bool: ...
    def sequence(self) -> int: ...
    def threshold(self) -> float | None: ...
    def save(self) -> bytes: ...
    def load(self, state: bytes, /) -> int: ...
    def snapshot(self) -> list[float]: ...
    def restore(self, numbers: Sequence[float], /) -> None: ...

class Estimator:
    def __init__(self, process: _Process) -> None: ...
    def receive(self, sampled_at: float, value: float, /) -> bool: ...
    def receive_numbered(self, sampled_at: float, value: float, sequence: int, /) -> bool: ...
    def estimate(self, t: float, /) -> float: ...
    def sensor_failed(self) -> bool: ...
    def reset(self) -> None: ...
    def snapshot(self) -> list[float]: ...
    def restore(self, numbers: Sequence[float], /) -> None: ...

def map(function: Function, process: _Process, first: _Floats, second: _Floats) -> _Floats: ...
def exit_times(
    process: _Process,
    threshold: float,
    start: float,
    method: Method,
    dt: float,
    seed: int,
    threads: int,
    out: _Floats,
) -> None: ...
def sample_path(
    process: _Process,
    times: _Floats,
    start: float,
    start_deviation: float,
    seed: int,
    threads: int,
    out: _Floats,
) -> None: ...
def simulate(
    *,
    process: _Process,
    assumed: _Process,
    policy: Any,
    delay: DelayLaw,
    ack_delay: DelayLaw | None,
    method: Method,
    dt: float,
    seed: int,
    first_run: int,
    best_threshold: float,
    mean_decay: float,
    checkpoint_frames: Sequence[int],
    checkpoints: _Floats,
    every_frame: _Floats,
    threads: int,
    report: Callable[[int], object] | None,
) -> None: ...
def means_at_level(theta: float, level: float, delays: _Nodes) -> FrameMeans: ...
def means_of_lengths(theta: float, lengths: _Nodes) -> FrameMeans: ...
def mean_decay(theta: float, delays: _Nodes) -> float: ...
def level_with_price(theta: float, price: float) -> float: ...
def highest_level(theta: float) -> float: ...
def replay(
    times: _Floats,
    values: _Floats,
    delays: _Floats,
    process: _Process,
    policy: _Policy,
    options: Sequence[float],
    keep_rows: bool,
) -> tuple[float, int, float, _Floats, NDArray[np.bool_]]: ...
