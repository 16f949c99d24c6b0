"""The results of several policies on the same delays."""

from __future__ import annotations

from os import PathLike
from typing import TYPE_CHECKING

from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._simulation.archive import write_archive
from ouremote._simulation.by_name import ByName
from ouremote._simulation.curves import row_of
from ouremote._simulation.result import Result, entry_of, plot_results, summary_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public()
class Comparison(ByName[Result]):
    """A read-only dict of each policy's `Result`, by name."""

    _RULE, _SHOWN = (
        "policy",
        ("mse", "mse_stderr", "frame_length", "aoi", "regret", "regret_stderr"),
    )

    def plot(self, ax: Axes | None = None, *, y: str = "mse", x: str = "frame") -> Axes:
        """Draws the curve `y` of each policy that has it, as `Result.plot` does."""
        return plot_results(self, ax, y, x)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `ouremote.load` reads, and `numpy.load` too."""
        write_archive(path, "comparison", self, entry_of)

    def _summary_of(self, result: Result) -> dict[str, float]:
        return summary_of(result)

    def _sums_of(self, result: Result) -> tuple[Floats, Floats]:
        return row_of(result.curves, "error_integral"), row_of(result.curves, "time")
