"""Results that share a seed, as a read-only dict that prints as a table."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeVar

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.text import html_table, printable
from ouremote._simulation.curves import paired_stderr

if TYPE_CHECKING:
    import pandas as pd


class _Seeded(Protocol):
    @property
    def seed(self) -> int: ...

    @property
    def mse(self) -> float: ...


@public()
@dataclass(frozen=True)
class Difference:
    """The difference between two results' MSEs on common random numbers.

    Attributes:
        mean: The difference, in signal².
        stderr: Its standard error, from paired runs, which cancels the noise that they share.
    """

    mean: float
    stderr: float

    def __str__(self) -> str:
        return f"{self.mean:.3g} ± {self.stderr:.2g}"


_Result = TypeVar("_Result", bound=_Seeded)


class ByName(Mapping[str, _Result]):
    _RULE: ClassVar[str]  # what the names stand for
    _SHOWN: ClassVar[tuple[str, ...]]

    def __init__(self, results: Mapping[str, _Result]) -> None:
        self._results = dict(results)

    def __getitem__(self, name: str) -> _Result:
        return self._results[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._results)

    def __len__(self) -> int:
        return len(self._results)

    @property
    def seed(self) -> int:
        """The seed that all the results share."""
        return next(iter(self.values())).seed

    def difference(self, first: str, second: str) -> Difference:
        """The MSE of the result named `first` minus that of `second`, in signal²."""
        a, b = (self[checks.one_of("each name", str(name), self)] for name in (first, second))
        return Difference(a.mse - b.mse, paired_stderr(self._sums_of(a), self._sums_of(b)))

    def to_frame(self) -> pd.DataFrame:
        """A table with one row for each result, in the units of its attributes."""
        import pandas as pd

        rows = [self._summary_of(result) for result in self.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self), name=self._RULE))

    def __repr__(self) -> str:
        summaries = [self._summary_of(result) for result in self.values()]
        columns = [
            [name, *(f"{row[name]:.6g}" if name in row else "-" for row in summaries)]
            for name in self._SHOWN
            if any(name in row for row in summaries)
        ]
        rows = ["", *map(printable, self)]
        rows = [row.ljust(max(map(len, rows))) for row in rows]
        for cells in columns:
            width = max(len(cells[0]) + 1, *map(len, cells)) + 1
            rows = [row + cell.rjust(width) for row, cell in zip(rows, cells, strict=True)]
        lines = [f"Comparison with seed {self.seed}", *rows, *map(printable, self._differences())]
        return "\n".join(lines)

    def _repr_html_(self) -> str:
        rows = [
            (name, *map(self._summary_of(result).get, self._SHOWN)) for name, result in self.items()
        ]
        title, header = f"Comparison with seed {self.seed}", (self._RULE, *self._SHOWN)
        return html_table(title, header, rows, self._differences())

    def _differences(self) -> list[str]:
        best = min(self, key=lambda name: self[name].mse)
        return [
            f"mse of {name} less {best}, paired: {self.difference(name, best)}"
            for name in self
            if name != best
        ]

    @abstractmethod
    def _summary_of(self, result: _Result) -> dict[str, float]: ...

    @abstractmethod
    def _sums_of(self, result: _Result) -> tuple[Floats, Floats]:
        """The error integral and the time, by checkpoint and run."""
