"""What the engine records, as statistics over runs."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from ouremote import _core
from ouremote._base.checks import Floats
from ouremote._base.public import public

if TYPE_CHECKING:
    import pandas as pd

# In the order of the engine's rows.
CHECKPOINT_ROWS = ("time", "error_integral", "age_integral", "regret", "threshold", "alpha", "lam")
HISTORY_ROWS = (*CHECKPOINT_ROWS, "delay", "length", "ack_error2", "sample_error2")

CURVE_NAMES = ("time", "mse", "frame_length", "aoi", "regret", "threshold", "alpha", "lam")


@public()
@dataclass(frozen=True, eq=False)
class Curve:
    """One quantity at each recorded frame, in that quantity's unit.

    Attributes:
        values: Its value in each run, with the shape (recorded frames, runs).
        mean: Its mean over runs. A time average is pooled: the total error divided by the total
            time.
        std: Its standard deviation over runs. It is 0 if there is one run.
        stderr: The standard error of `mean`. It is 0 if there is one run.
    """

    values: Floats
    mean: Floats
    std: Floats
    stderr: Floats

    def __repr__(self) -> str:
        points, runs = self.values.shape
        return f"Curve({points} points of {runs} runs, ending at {self.mean[-1]:.6g})"


def _deviation(values: Floats) -> Floats:
    return np.asarray(values.std(axis=1, ddof=min(values.shape[1] - 1, 1)))


def curve_of(values: Floats) -> Curve:
    std = _deviation(values)
    return Curve(values, values.mean(axis=1), std, std / math.sqrt(values.shape[1]))


def ratio_curve(sums: Floats, spans: Floats) -> Curve:
    mean, stderr = _core.ratios_over_runs(sums, spans)
    # Where no time has passed, no error has been made.
    values = np.divide(sums, spans, out=np.zeros_like(sums), where=spans > 0)
    return Curve(values, mean, _deviation(values), stderr)


def paired_stderr(first: tuple[Floats, Floats], second: tuple[Floats, Floats]) -> float:
    """That of the difference of two pooled ratios, each given as its sums and spans."""

    def misses(sums: Floats, spans: Floats) -> Floats:
        return np.asarray((sums - _core.final_ratio(sums, spans)[0] * spans) / spans[-1].mean())

    shares = first[1] / first[1][-1].mean()
    return _core.final_ratio(misses(*first) - misses(*second), shares)[1]


class _Record:
    def __init__(self, rows: Floats, has_regret: bool) -> None:
        self._rows = rows
        self._has_regret = has_regret

    def _row_if_any(self, name: str) -> Floats | None:
        row = row_of(self, name)
        missing = not self._has_regret if name == "regret" else np.isnan(row).all()
        return None if missing else row


def row_of(record: _Record, name: str) -> Floats:
    """One of HISTORY_ROWS as the engine wrote it, with the shape (frames, runs)."""
    return np.asarray(record._rows[HISTORY_ROWS.index(name)])  # noqa: SLF001


@public()
class Curves(_Record):
    """The course of a simulation at log-spaced frames. Averages are cumulative from the start.

    A curve that is not defined for the policy or the link is None.
    """

    def __init__(self, frame: NDArray[np.int64], rows: Floats, has_regret: bool) -> None:
        super().__init__(rows, has_regret)
        self._frame = frame

    @property
    def frame(self) -> NDArray[np.int64]:
        """The number of frames that were done at each point: the paper's k."""
        return self._frame

    @property
    def time(self) -> Curve:
        """The time that had passed."""
        return curve_of(row_of(self, "time"))

    @property
    def mse(self) -> Curve:
        """The mean squared error, in signal²."""
        return ratio_curve(row_of(self, "error_integral"), row_of(self, "time"))

    @property
    def frame_length(self) -> Curve:
        """The mean time between samples."""
        return curve_of(row_of(self, "time") / self._frame[:, None])

    @property
    def aoi(self) -> Curve:
        """The mean age of information, in time units."""
        return ratio_curve(row_of(self, "age_integral"), row_of(self, "time"))

    @property
    def regret(self) -> Curve | None:
        """The cumulative squared error in excess of the optimum, in signal² · time."""
        return self._optional("regret")

    @property
    def threshold(self) -> Curve | None:
        """The threshold in force in that frame, in signal units."""
        return self._optional("threshold")

    @property
    def alpha(self) -> Curve | None:
        """Algorithm 1's alpha in that frame, in signal² / time."""
        return self._optional("alpha")

    @property
    def lam(self) -> Curve | None:
        """Algorithm 1's lambda in that frame, in signal² / time."""
        return self._optional("lam")

    def to_frame(self) -> "pd.DataFrame":
        """A table by frame number, with each curve's mean, `_std` and `_stderr`, in its unit."""
        import pandas as pd

        columns: dict[str, Floats] = {}
        for name, curve in self._present().items():
            columns |= {name: curve.mean, f"{name}_std": curve.std, f"{name}_stderr": curve.stderr}
        return pd.DataFrame(columns, index=pd.Index(self._frame, name="frame"))

    def __repr__(self) -> str:
        return f"Curves({', '.join(self._present())}; at {self._frame.size} frames)"

    def _present(self) -> dict[str, Curve]:
        return {name: curve for name in CURVE_NAMES if (curve := getattr(self, name))}

    def _optional(self, name: str) -> Curve | None:
        row = self._row_if_any(name)
        return None if row is None else curve_of(row)


@public()
class History(_Record, Mapping[str, Floats]):
    """Every frame of every run. `history["delay"]` is an array of shape (frames, runs).

    `delay` (until the ACK) and `length` are times, and `ack_error2` and `sample_error2` are in
    signal². `threshold`, `alpha` and `lam` are the values used in the frame, if the policy has
    them. `time`, `error_integral`, `age_integral` and `regret` are cumulative to the end of the
    frame.
    """

    __eq__, __hash__ = object.__eq__, object.__hash__  # arrays have no one truth

    def keys(self) -> list[str]:  # type: ignore[override]
        """The names of the arrays that it has."""
        return [name for name in HISTORY_ROWS if self._row_if_any(name) is not None]

    def __iter__(self) -> Iterator[str]:
        return iter(self.keys())

    def __len__(self) -> int:
        return len(self.keys())

    def __getitem__(self, name: str) -> Floats:
        row = self._row_if_any(name) if name in HISTORY_ROWS else None
        if row is None:
            raise KeyError(f"{name!r} is not one of {', '.join(self.keys())}")
        return row

    def to_frame(self) -> "pd.DataFrame":
        """A table with one row for each run and frame, in the units above."""
        import pandas as pd

        _, frames, runs = self._rows.shape
        index = pd.MultiIndex.from_product(
            [range(runs), range(1, frames + 1)], names=["run", "frame"]
        )
        names = self.keys()
        return pd.DataFrame({name: self[name].T.ravel() for name in names}, index=index)

    def __repr__(self) -> str:
        _, frames, runs = self._rows.shape
        return f"History({', '.join(self.keys())}; {frames} frames of {runs} runs)"
