"""Results that share a seed, as a read-only dict that prints as a table."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, ClassVar, Protocol, TypeVar

from ouremote._base.text import html_table, printable

if TYPE_CHECKING:
    import pandas as pd


class _Seeded(Protocol):
    @property
    def seed(self) -> int: ...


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

    def to_frame(self) -> pd.DataFrame:
        """A table with one row for each result, in the units of its attributes."""
        import pandas as pd

        rows = [self._summary_of(result) for result in self.values()]
        return pd.DataFrame(rows, index=pd.Index(list(self), name=self._RULE))

    def __repr__(self) -> str:
        table = self.to_frame().rename(index=printable).rename_axis(None)
        text = table.filter(self._SHOWN).to_string(float_format="{:.6g}".format, na_rep="-")
        return f"Comparison with seed {self.seed}\n{text}"

    def _repr_html_(self) -> str:
        rows = [
            (name, *map(self._summary_of(result).get, self._SHOWN)) for name, result in self.items()
        ]
        return html_table(f"Comparison with seed {self.seed}", (self._RULE, *self._SHOWN), rows)

    @abstractmethod
    def _summary_of(self, result: _Result) -> dict[str, float]: ...
