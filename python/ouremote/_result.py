"""The result of a simulation."""

from __future__ import annotations

import math
from dataclasses import dataclass, fields
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ._checks import Floats
from ._curves import Curves, History, ratio_curve
from ._policy import Policy
from ._setup import Setup
from ._solver import Solution

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@dataclass(frozen=True, repr=False, eq=False)
class Result(Setup):
    """What `simulate` found. It also has `simulate`'s arguments as attributes, from `process` to
    `assumed_process`, with the `seed` that was used.

    Attributes:
        optimum: The best rule under the policy's own `f_max`, which regret is measured against.
            None where none is known: for delays with an order, and for polling.
        curves: The course of each quantity, at log-spaced frames.
        history: Every frame, if `keep_frames` was set.
        learned: A `Policy` of your own, as it was after the last frame.
        version: The release of ouremote that ran.
        kernel: The vector kernel that ran.
    """

    optimum: Solution | None
    curves: Curves
    history: History | None
    learned: Policy | None
    version: str
    kernel: str

    @property
    def mse(self) -> float:
        """The mean squared error over all time and runs, in signal²."""
        return self._summary["mse"]

    @property
    def mse_stderr(self) -> float:
        """The standard error of `mse`, in signal². With one run it comes from batches of frames."""
        return self._summary["mse_stderr"]

    @property
    def frame_length(self) -> float:
        """The mean time between samples."""
        return self._summary["frame_length"]

    @property
    def frame_length_stderr(self) -> float:
        """The standard error of `frame_length`, in time."""
        return self._summary["frame_length_stderr"]

    @property
    def aoi(self) -> float:
        """The mean age of information, in time."""
        return self._summary["aoi"]

    @property
    def aoi_stderr(self) -> float:
        """The standard error of `aoi`, in time."""
        return self._summary["aoi_stderr"]

    @property
    def regret(self) -> float | None:
        """A run's mean summed excess error over `optimum`, in signal² · time."""
        return self._summary.get("regret")

    @property
    def regret_stderr(self) -> float | None:
        """The standard error of `regret`, in signal² · time."""
        return self._summary.get("regret_stderr")

    @property
    def final_threshold(self) -> Floats | None:
        """Each run's threshold in its last frame, in signal units. None for a rule by age."""
        last = self.curves._row("threshold")[-1]
        return None if np.isnan(last).all() else last

    def to_frame(self) -> pd.DataFrame:
        """The curves as a table, with one row for each recorded frame, in their own units."""
        return self.curves.to_frame()

    def plot(self, ax: Axes | None = None, *, y: str = "mse", x: str = "frame") -> Axes:
        """Draws the curve `y` against "frame" or "time", with its 95% band and the optimum."""
        from ._plots import plot_results

        return plot_results({type(self.policy).__name__: self}, ax, y, x)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `ouremote.load` reads, and `numpy.load` too."""
        from ._storage import save

        save(self, path)

    def rerun(self, **changes: Any) -> Result:
        """Runs the same simulation again, with any arguments of `simulate` changed."""
        from ._simulate import simulate

        settings = {field.name: getattr(self, field.name) for field in fields(Setup)}
        return simulate(**{**settings, "keep_frames": self.history is not None, **changes})

    def __repr__(self) -> str:
        lines = [
            f"Result of {self.policy!r}",
            f"  {self.runs:,} runs of {self.frames:,} frames, seed {self.seed}",
        ]
        for name in ("mse", "frame_length", "aoi", "regret"):
            if name in self._summary:
                value, stderr = self._summary[name], self._summary[f"{name}_stderr"]
                best = getattr(self.optimum, name, None)
                note = "" if best is None else f"  (optimum {best:.6g})"
                lines.append(f"  {name:<16}{value:.6g} ± {stderr:.2g}{note}")
        if (last := self.final_threshold) is not None:
            note = f"  (optimum {self.optimum.threshold:.6g})" if self.optimum else ""
            lines.append(f"  {'final_threshold':<16}{last.mean():.6g} on average{note}")
        return "\n".join(lines)

    @cached_property
    def _summary(self) -> dict[str, float]:
        row = self.curves._row
        frames = np.broadcast_to(self.curves.frame[:, None].astype(float), row("time").shape)
        ratios = {
            "mse": (row("error_integral"), row("time")),
            "frame_length": (row("time"), frames),
            "aoi": (row("age_integral"), row("time")),
        }
        if self.optimum is not None:
            ratios["regret"] = (row("regret"), frames / self.frames)
        summary = {}
        for name, (sums, spans) in ratios.items():
            summary[name], summary[f"{name}_stderr"] = _pooled(sums, spans)
        return summary


def _pooled(sums: Floats, spans: Floats) -> tuple[float, float]:
    """The ratio of the final sums to the final spans, and its standard error."""
    last = ratio_curve(sums[-1:], spans[-1:])
    mean = float(last.mean[0])
    if sums.shape[1] > 1:
        return mean, float(last.stderr[0])
    batch_sums, batch_spans = np.diff(sums[:, 0], prepend=0), np.diff(spans[:, 0], prepend=0)
    # Batches of a few frames are not independent, so only the longest count.
    used = batch_spans > 1e-3 * batch_spans.sum()
    if used.sum() < 2:
        return mean, math.inf
    scatter = np.sum((batch_sums - mean * batch_spans)[used] ** 2 / batch_spans[used])
    return mean, math.sqrt(scatter / (used.sum() - 1) / batch_spans.sum())
