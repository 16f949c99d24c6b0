"""The result of a simulation."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._model.description import describe, rebuild
from ouremote._model.policies.custom import Policy
from ouremote._model.solver import Solution, plain_data, solution_from
from ouremote._simulation.archive import Arrays, Entry, write_archive
from ouremote._simulation.curves import (
    CHECKPOINT_ROWS,
    CURVE_NAMES,
    HISTORY_ROWS,
    Curves,
    History,
    row_of,
)
from ouremote._simulation.plot import Line, plot_lines
from ouremote._simulation.precision import needing_doubles
from ouremote._simulation.setup import Setup, arguments_of, size_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@public()
@dataclass(frozen=True, repr=False, eq=False)
class Result(Setup):
    """The result of `simulate`.

    Its attributes also include the arguments from `process` to `sample_noise`, and the `seed` used.

    Attributes:
        optimum: The optimal rule under the policy's `f_max`, against which regret is measured. It
            is None for correlated delays, for polling, and where `solve` is not exact.
        curves: The course of each quantity, at log-spaced frames.
        history: Every frame, if `keep_frames` was set.
        learned: A custom `Policy`, as it was after the last frame.
        version: The release of ouremote that ran.
        kernel: The vector kernel that ran.
    """

    optimum: Solution | None
    curves: Curves
    history: History | None
    learned: Policy | None
    version: str
    kernel: str
    _needs_doubles: bool = False  # it is held against a policy in Python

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
        """The standard error of `frame_length`, in time units."""
        return self._summary["frame_length_stderr"]

    @property
    def aoi(self) -> float:
        """The mean age of information, in time units."""
        return self._summary["aoi"]

    @property
    def aoi_stderr(self) -> float:
        """The standard error of `aoi`, in time units."""
        return self._summary["aoi_stderr"]

    @property
    def regret(self) -> float | None:
        """The mean over runs of the cumulative error in excess of `optimum`, in signal² · time."""
        return self._summary.get("regret")

    @property
    def regret_stderr(self) -> float | None:
        """The standard error of `regret`, in signal² · time."""
        return self._summary.get("regret_stderr")

    @property
    def final_threshold(self) -> Floats | None:
        """Each run's threshold in its last frame, in signal units. None for an age-based policy."""
        last = row_of(self.curves, "threshold")[-1]
        return None if np.isnan(last).all() else last

    def to_frame(self) -> "pd.DataFrame":
        """The curves as a table, with one row for each recorded frame, in their own units."""
        return self.curves.to_frame()

    def plot(self, ax: "Axes | None" = None, *, y: str = "mse", x: str = "frame") -> "Axes":
        """Draws the curve `y` against "frame" or "time", with its 95% band and the optimum."""
        return plot_results({type(self.policy).__name__: self}, ax, y, x)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `ouremote.load` reads, and `numpy.load` too."""
        write_archive(path, "result", {"": self}, entry_of)

    def rerun(self, **changes: Any) -> "Result":
        """Runs the same simulation again, with any arguments of `simulate` changed.

        A rerun of a custom `Policy` stays in double precision, so that an equivalent built-in
        policy gives the same digits.
        """
        from ouremote._simulation.simulate import simulate

        settings = arguments_of(self)
        with needing_doubles(self._needs_doubles or isinstance(self.policy, Policy)):
            return simulate(**{**settings, "keep_frames": self.history is not None, **changes})

    def __repr__(self) -> str:
        lines = [f"Result of {self.policy!r}", f"  {size_text(self)}"]
        for name, value, stderr, best in self._figures():
            spread = "on average" if stderr is None else f"± {stderr:.2g}"
            note = "" if best is None else f"  (optimum {best:.6g})"
            lines.append(f"  {name:<16}{value:.6g} {spread}{note}")
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        header = ("", "value", "standard error", "optimum")
        rows = [
            (name, value, error and f"{error:.2g}", best)
            for name, value, error, best in self._figures()
        ]
        return html_table(repr(self.policy), header, rows, [size_text(self)])

    def _figures(self) -> Iterator[tuple[str, float, float | None, float | None]]:
        """Each with its standard error and its optimum."""
        for name in ("mse", "frame_length", "aoi", "regret"):
            if name in self._summary:
                stderr = self._summary[f"{name}_stderr"]
                yield name, self._summary[name], stderr, getattr(self.optimum, name, None)
        if (last := self.final_threshold) is not None:
            yield "final_threshold", last.mean(), None, getattr(self.optimum, "threshold", None)

    @cached_property
    def _summary(self) -> dict[str, float]:
        row = partial(row_of, self.curves)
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
            summary[name], summary[f"{name}_stderr"] = _core.final_ratio(sums, spans)
        return summary


def summary_of(result: Result) -> dict[str, float]:
    """Its figures and their standard errors, by the names of its attributes."""
    return result._summary  # noqa: SLF001


def plot_results(results: Mapping[str, Result], ax: "Axes | None", y: str, x: str) -> "Axes":
    checks.one_of("x", x, ("frame", "time"))
    present = [n for n in CURVE_NAMES if any(getattr(r.curves, n) for r in results.values())]
    checks.one_of("y", y, present)

    def line(name: str, result: Result) -> Line | None:
        curve = getattr(result.curves, y)
        along = result.curves.frame if x == "frame" else result.curves.time.mean
        return curve and Line(
            name, along, curve.mean, curve.stderr, getattr(result.optimum, y, None)
        )

    return plot_lines([line(*named) for named in results.items()], ax, y, x)


def entry_of(prefix: str, result: Result, arrays: Arrays) -> Entry:
    arrays[f"{prefix}frame"] = result.curves.frame
    arrays |= {f"{prefix}curves/{row}": row_of(result.curves, row) for row in CHECKPOINT_ROWS}
    if result.history is not None:
        arrays |= {f"{prefix}history/{row}": row_of(result.history, row) for row in HISTORY_ROWS}
    return {
        "version": result.version,
        "kernel": result.kernel,
        "setup": {key: describe(value, arrays) for key, value in arguments_of(result).items()},
        "optimum": result.optimum and plain_data(result.optimum),
        "summary": {key: value for key, value in summary_of(result).items() if np.isfinite(value)},
        **({"doubles": True} if result._needs_doubles else {}),  # noqa: SLF001
    }


def result_of(prefix: str, entry: Entry, arrays: Arrays) -> Result:
    def rows(group: str, names: tuple[str, ...]) -> Floats:
        return np.stack([arrays[f"{prefix}{group}/{name}"] for name in names])

    optimum = entry["optimum"] and solution_from(entry["optimum"])
    has_regret = optimum is not None
    has_history = f"{prefix}history/time" in arrays
    return Result(
        **{key: rebuild(value, arrays) for key, value in entry["setup"].items()},
        optimum=optimum,
        curves=Curves(arrays[f"{prefix}frame"], rows("curves", CHECKPOINT_ROWS), has_regret),
        history=History(rows("history", HISTORY_ROWS), has_regret) if has_history else None,
        learned=None,
        version=entry["version"],
        kernel=entry["kernel"],
        _needs_doubles=entry.get("doubles", False),
    )
