"""A recording, played through the core's Sampler and Estimator."""

from __future__ import annotations

import os
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from . import _checks, _core
from ._checks import Floats
from ._device import sampler_options
from ._link import Link
from ._process import OUProcess, as_process
from ._read import read_delays, read_signal
from ._rule import Rule, as_core_rule
from ._signal import Signal
from .delays import Empirical, Law
from .delays._convert import as_law

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

_MOST_DELAYS = 2**20
_NO_OPTIONS = sampler_options(None, None, None, 1)


@dataclass(frozen=True)
class Score:
    """How a rule did on a recording.

    Attributes:
        mse: The mean squared error over its rows, in signal².
        rate: The messages per second.
        messages: Their number.
    """

    mse: float
    rate: float
    messages: int


@dataclass(frozen=True, eq=False, repr=False)
class Replay(Score):
    """A `Score`, with what happened at each row.

    Attributes:
        signal: The recording.
        estimate: The receiver's estimate at each row, in signal units.
        sent: Whether each row was sent.
        final_threshold: The threshold at the end, in signal units. It is 0 for a rule by age.
        seed: The seed of the delays.
    """

    signal: Signal
    estimate: Floats
    sent: NDArray[np.bool_]
    final_threshold: float
    seed: int

    @property
    def send_times(self) -> Floats:
        """The times of the rows that were sent, in seconds."""
        return self.signal.times[self.sent]

    def to_frame(self) -> pd.DataFrame:
        """A table by time in seconds, with the value, the estimate and whether it was sent."""
        import pandas as pd

        columns = {"value": self.signal.values, "estimate": self.estimate, "sent": self.sent}
        return pd.DataFrame(columns, index=pd.Index(self.signal.times, name="time"))

    def plot(self, ax: Axes | None = None, *, rows: slice | None = None) -> Axes:
        """Draws the signal, its estimate and the samples against seconds, for all or some rows."""
        from ._plots import plot_replay

        return plot_replay(self, ax, rows or slice(None))

    def __repr__(self) -> str:
        return f"Replay(mse={self.mse:.6g}, rate={self.rate:.4g}, messages={self.messages})"


def replay(
    signal: Any,
    delay: Any,
    process: OUProcess,
    policy: Rule,
    *,
    seed: int | None = 0,
    heartbeat: float | None = None,
    max_rate: float | None = None,
    burst: float = 1,
) -> Replay:
    """Plays a recording through a `Sampler`, a link and an `Estimator`. Times are in seconds.

    `signal` is anything that `read_signal` takes. `delay` is a law, measured values or a file. The
    receiver starts with the first reading, and each row counts alike in the error. The last three
    options are the `Sampler`'s.
    """
    law, process = as_measured_law(delay), as_process(process)
    rule = as_core_rule(policy, process, Link(law, None))
    options = sampler_options(None, heartbeat, max_rate, burst)
    return Player(read_signal(signal), law, _checks.seed_or_new(seed)).play(process, rule, options)


def as_measured_law(delay: Any) -> Law:
    if isinstance(delay, str | os.PathLike) or hasattr(delay, "columns"):
        return read_delays(delay)
    if isinstance(delay, list | tuple) or np.ndim(delay) == 1:
        values = np.asarray(delay)
        return Empirical(values / np.timedelta64(1, "s") if values.dtype.kind == "m" else values)
    return as_law(delay)


class Player:
    """Plays one recording many times, always with the same delays."""

    def __init__(self, signal: Signal, law: Law, seed: int) -> None:
        self.signal, self.law, self.seed = signal, law, seed
        self._delays = law.sample(min(len(signal), _MOST_DELAYS), seed=seed)

    def score(
        self, process: OUProcess, rule: Rule, options: tuple[float, ...] = _NO_OPTIONS
    ) -> Score:
        mse, messages, *_ = self._run(process, rule, options, keep_rows=False)
        return Score(mse, messages / self.signal.span, messages)

    def play(
        self, process: OUProcess, rule: Rule, options: tuple[float, ...] = _NO_OPTIONS
    ) -> Replay:
        mse, messages, threshold, estimate, sent = self._run(process, rule, options, keep_rows=True)
        rate = messages / self.signal.span
        return Replay(mse, rate, messages, self.signal, estimate, sent, threshold, self.seed)

    def _run(
        self, process: OUProcess, rule: Rule, options: tuple[float, ...], keep_rows: bool
    ) -> tuple[float, int, float, Floats, NDArray[np.bool_]]:
        times, values = self.signal.times, self.signal.values
        return _core.replay(
            times, values, self._delays, process._spec, rule._spec, options, keep_rows
        )
