"""What a signal and a device's recording share: rows at rising times."""

from dataclasses import replace
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError


class Rows:
    times: Floats
    values: Floats

    def _settle(self, times: Floats, values: Floats, row_shape: tuple[int, ...]) -> None:
        checks.series("times", checks.finite_array("times", times))
        if values.shape != (times.size, *row_shape) or times.size < 2:
            each = f"a row of {row_shape[0]} values for each" if row_shape else "as many values"
            raise InputError(
                f"a recording needs two or more times and {each}, "
                f"not the shapes {times.shape} and {values.shape}"
            )
        checks.rising("times", times)
        checks.settle(self, times=np.ascontiguousarray(times), values=np.ascontiguousarray(values))

    @property
    def span(self) -> float:
        """The time from the first row to the last, in seconds."""
        return float(self.times[-1] - self.times[0])

    def __len__(self) -> int:
        return self.times.size


_Rows = TypeVar("_Rows", bound=Rows)


def part_of(recording: _Rows, rows: slice) -> _Rows:
    whole: Any = recording  # both kinds of recording are dataclasses
    return cast(_Rows, replace(whole, times=whole.times[rows], values=whole.values[rows]))


def some_gaps(recording: Rows) -> Floats:
    """Enough of the times between rows to stand for all."""
    rows = np.linspace(0, len(recording) - 2, min(len(recording) - 1, 20_011)).astype(np.intp)
    return np.asarray(recording.times[rows + 1] - recording.times[rows])


def usual_gap(recording: Rows) -> float:
    return float(np.median(some_gaps(recording)))


def rows_on_grid(recording: Rows, step: float) -> NDArray[np.bool_]:
    """Whether each row is the first that is near or past another multiple of the step."""
    ticks = np.floor((recording.times - recording.times[0] + 0.49 * usual_gap(recording)) / step)
    return np.asarray(np.diff(ticks, prepend=-1) > 0)
