"""The results of several policies on the same delays."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from os import PathLike
from typing import TYPE_CHECKING

from ._result import Result
from ._text import printable

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


class Comparison(Mapping[str, Result]):
    """A read-only dict of each policy's `Result`, by name."""

    def __init__(self, results: Mapping[str, Result]) -> None:
        self._results = dict(results)

    def __getitem__(self, name: str) -> Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def seed(self) -> int:
        """The seed that all the results share."""
        return next(iter(self.values())).seed

    def to_frame(self) -> pd.DataFrame:
        """A table with one row for each policy, in the units of `Result`."""
        import pandas as pd

        rows = [result._summary for result in self.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self), name="policy"))

    def plot(self, ax: Axes | None = None, *, y: str = "mse", x: str = "frame") -> Axes:
        """Draws the curve `y` of each policy that has it, as `Result.plot` does."""
        from ._plots import plot_results

        return plot_results(self, ax, y, x)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a file that `ouremote.load` reads, and `numpy.load` too."""
        from ._storage import save

        save(self, path)

    def __repr__(self) -> str:
        table = self.to_frame().rename(index=printable).rename_axis(None)
        shown = table.filter(["mse", "mse_stderr", "frame_length", "aoi", "regret"])
        text = shown.to_string(float_format="{:.6g}".format, na_rep="-")
        return f"Comparison with seed {self.seed}\n{text}"
