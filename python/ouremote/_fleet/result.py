"""The result of a fleet's simulation."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._fleet.index import FleetSolution
from ouremote._fleet.schedulers import name_of, saved_name_of
from ouremote._fleet.setup import FleetSetup, arguments_of, sources_of
from ouremote._model.description import describe
from ouremote._simulation.archive import Arrays, Entry, write_archive
from ouremote._simulation.curves import Curve, ratio_curve
from ouremote._simulation.plot import Line, plot_lines
from ouremote._simulation.setup import size_text

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

BY_SOURCE = ("mse_by_source", "mse_by_source_stderr", "rate_by_source", "rate_by_source_stderr")
SOLVED_BY_SOURCE = ("threshold_by_source", "mse_by_source", "rate_by_source")
PLAIN = ("frames", "runs", "seed", "dt", "idle_step", "version", "kernel")
_MOST_SOURCES_SHOWN = 10


@public()
@dataclass(frozen=True, repr=False, eq=False)
class FleetResult(FleetSetup):
    """The result of `Fleet.simulate`.

    Its attributes also include `fleet`, the arguments from `delay` to `dt`, and the `seed` used.

    Attributes:
        solution: The result of `Fleet.solve`. It is None for correlated delays and for erasure
            links, where no bound is known.
        idle_step: The `dt` for a scheduler in Python, in time units. None for one that never idles.
        mse_by_source: Each source's mean squared error, in signal², without its weight.
        mse_by_source_stderr: The standard errors of those. With one run they are inf.
        rate_by_source: Each source's samples per unit of time.
        rate_by_source_stderr: The standard errors of those.
        version: The release of ouremote that ran.
        kernel: The vector kernel that ran.
    """

    solution: FleetSolution | None
    idle_step: float | None
    mse_by_source: Floats
    mse_by_source_stderr: Floats
    rate_by_source: Floats
    rate_by_source_stderr: Floats
    version: str
    kernel: str
    _checkpoint_frames: NDArray[np.int64]
    _checkpoints: Floats  # the time and the weighted error integral, by checkpoint and run

    @property
    def mse(self) -> float:
        """The weighted sum of the sources' mean squared errors, in signal²."""
        return self._pooled[0]

    @property
    def mse_stderr(self) -> float:
        """The standard error of `mse`, in signal². With one run it comes from batches of frames."""
        return self._pooled[1]

    @property
    def bound(self) -> float | None:
        """The lower bound on `mse` for any scheduler, in signal², or None if none is known."""
        return self.solution.bound if self.solution else None

    @property
    def ratio_to_bound(self) -> float | None:
        """`mse` divided by `bound`."""
        return self.mse / self.bound if self.bound else None

    @property
    def mse_curve(self) -> Curve:
        """`mse` from the start to each of some log-spaced frames, in signal²."""
        return ratio_curve(self._checkpoints[1], self._checkpoints[0])

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row for each source, in the units of the attributes."""
        import pandas as pd

        columns = sources_of(self.fleet)._asdict()
        columns |= {name.replace("_by_source", ""): getattr(self, name) for name in BY_SOURCE}
        return pd.DataFrame(columns).rename_axis("source")

    def plot(self, ax: "Axes | None" = None, *, x: str = "frame") -> "Axes":
        """Draws `mse_curve` against "frame" or "time", with its 95% band and the bound."""
        return plot_results({name_of(self.scheduler): self}, ax, x)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `ouremote.load` reads, and `numpy.load` too."""
        write_archive(path, "fleet result", {"": self}, entry_of)

    def rerun(self, **changes: Any) -> "FleetResult":
        """Runs the same simulation again, with any arguments of `Fleet.simulate` changed."""
        settings = arguments_of(self)
        del settings["fleet"]
        return self.fleet.simulate(**{**settings, **changes})

    def __repr__(self) -> str:
        lines = [f"Result of {self._title()}", f"  {size_text(self)}", f"  {self._outcome()}"]
        lines.append(f"  {'source':<8}{'mse':<24}rate")
        lines += [f"  {i:<8}{mse:<24}{rate}" for i, mse, rate in self._source_rows()]
        return "\n".join(lines + [f"  {note}" for note in self._left_out()])

    def _repr_html_(self) -> str:
        notes = [*self._left_out(), self._outcome(), size_text(self)]
        return html_table(self._title(), ("source", "mse", "rate"), self._source_rows(), notes)

    def _title(self) -> str:
        return f"{self.scheduler!r} for {self.fleet!r}"

    def _outcome(self) -> str:
        against = (
            f", {self.ratio_to_bound:.4f} times the bound {self.bound:.6g}" if self.bound else ""
        )
        return f"weighted mse {_with_error(self.mse, self.mse_stderr)}{against}"

    def _source_rows(self) -> list[tuple[int, str, str]]:
        columns = np.array([getattr(self, name)[:_MOST_SOURCES_SHOWN] for name in BY_SOURCE])
        return [
            (i, _with_error(*row[:2]), _with_error(*row[2:])) for i, row in enumerate(columns.T)
        ]

    def _left_out(self) -> list[str]:
        more = len(self.fleet) - _MOST_SOURCES_SHOWN
        return [f"and {more:,} more, in to_frame()"] if more > 0 else []

    @cached_property
    def _pooled(self) -> tuple[float, float]:
        return _core.final_ratio(self._checkpoints[1], self._checkpoints[0])


def _with_error(value: float, stderr: float) -> str:
    return f"{value:.6g} ± {stderr:.2g}" if np.isfinite(stderr) else f"{value:.6g}"


def summary_of(result: FleetResult) -> dict[str, float]:
    known = {name: getattr(result, name) for name in ("mse", "mse_stderr", "ratio_to_bound")}
    return {name: value for name, value in known.items() if value is not None}


def record_of(result: FleetResult) -> tuple[NDArray[np.int64], Floats, Floats]:
    times, errors = result._checkpoints  # noqa: SLF001
    return result._checkpoint_frames, times, errors  # noqa: SLF001


def plot_results(results: Mapping[str, FleetResult], ax: "Axes | None", x: str) -> "Axes":
    checks.one_of("x", x, ("frame", "time"))

    def line(name: str, result: FleetResult) -> Line:
        frames, times, _ = record_of(result)
        along, curve = frames if x == "frame" else times.mean(axis=1), result.mse_curve
        # Until each channel has had its turn, little or no time has passed.
        shown = frames >= min(result.fleet.channels, len(result.fleet), result.frames)
        return Line(name, along[shown], curve.mean[shown], curve.stderr[shown], result.bound)

    lines = [line(*named) for named in results.items()]
    return plot_lines(lines, ax, "weighted_mse", x, level_name="bound")


def entry_of(prefix: str, result: FleetResult, arrays: Arrays) -> Entry:
    fleet, solution = result.fleet, result.solution
    stored = {
        **sources_of(fleet)._asdict(),
        "mu": [process.mu for process in fleet.processes],
        **dict(zip(("frame", "time", "error_integral"), record_of(result), strict=True)),
        **{row: getattr(result, row) for row in BY_SOURCE},
        **{f"solution/{row}": getattr(solution, row) for row in SOLVED_BY_SOURCE if solution},
    }
    arrays |= {prefix + key: np.asarray(values) for key, values in stored.items()}
    return {
        "channels": fleet.channels,
        "delay": describe(result.delay, arrays),
        "scheduler": saved_name_of(result.scheduler),
        **{key: getattr(result, key) for key in PLAIN},
        "solution": solution and {"bound": solution.bound, "price": solution.price},
        "summary": {key: value for key, value in summary_of(result).items() if np.isfinite(value)},
    }
