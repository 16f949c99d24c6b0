"""A recording: values at rising times."""

from dataclasses import KW_ONLY, dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.text import printable
from ouremote._readers.cleaning import spike_warning, without_codes, without_unset_clock
from ouremote._readers.notes import Note, texts
from ouremote._recordings.rows import Rows

_LATEST_START = 1.1e9  # a clock that restarts does so at 0, or at a date such as 1970 or 2000


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Signal(Rows):
    """A recording. `read_signal` makes one from a file, arrays or a pandas object.

    Attributes:
        times: Strictly increasing times, in seconds. Dates may be given, and count from 1970.
        values: The finite readings, in the signal's unit.
        name: The name of their series.
        unit: Their unit, if the file states it.
        skipped: The number of rows that were left out.
        notes: How it was read.
    """

    times: Floats
    values: Floats
    _: KW_ONLY
    name: str = "value"
    skipped: int = 0
    notes: tuple[str, ...] = ()
    unit: str = ""

    def __post_init__(self) -> None:
        times = checks.series("times", checks.floats("times", checks.in_seconds(self.times)))
        values = checks.floats("values", self.values)
        masks = [given.mask for given in (self.times, self.values) if np.ma.isMaskedArray(given)]
        if masks and values.shape == times.shape:
            is_masked = np.zeros(times.shape, bool) | masks[0] | masks[-1]
            times, values = times[~is_masked], values[~is_masked]
            checks.settle(self, skipped=self.skipped + int(is_masked.sum()))
        self._settle(times, checks.finite_array("values", values), ())

    def __repr__(self) -> str:
        return f"Signal({printable(self.name)!r}, {len(self):,} rows over {self.span:.6g} s)"


def signal_from_arrays(
    times: ArrayLike, values: ArrayLike, missing: tuple[float, ...] | None = ()
) -> Signal:
    """Numbers keep their unit, and dates become seconds."""
    notes: list[Note] = []
    stamps = checks.series("times", checks.floats("times", checks.in_seconds(times)))
    readings = checks.floats("values", values)
    if readings.shape != stamps.shape:
        checks.refuse("the shape of values", f"{stamps.shape}, as that of times", readings.shape)
    readings = without_codes(readings, missing, notes)
    if np.asarray(times).dtype.kind in "MO":
        stamps = without_unset_clock(stamps, notes)
    return tidy_signal(stamps, readings, notes)


def tidy_signal(
    times: Floats,
    values: Floats,
    notes: list[Note],
    *,
    name: str = "value",
    unit: str = "",
    skipped: int = 0,
    warns: bool = True,
) -> Signal:
    """Drops rows with no reading and puts the rest in order, with a note for each step."""
    rows = times.size
    is_whole = np.isfinite(times) & np.isfinite(values)
    if not is_whole.all():
        notes.append(Note(f"rows with no value or no time: {rows - is_whole.sum():,}"))
        times, values = times[is_whole], values[is_whole]
    if not (times[1:] > times[:-1]).all():
        steps = np.diff(times)
        if np.sum(steps < 0) > 4 * np.sum(steps > 0):
            notes.append(Note("the newest row came first"))
            times, values = times[::-1], values[::-1]
        times, values = _in_order(times, values, notes)
    if times.size < 2:
        raise InputError(f"it needs two or more readings at different times, and has {times.size}")
    if warns and (warning := spike_warning(values)):
        notes.append(Note(warning))
    return Signal(
        times, values, name=name, unit=unit, skipped=skipped + rows - times.size, notes=texts(notes)
    )


def first_copies(times: Floats, table: Floats, notes: list[Note]) -> NDArray[np.bool_]:
    """False for each copy of an earlier row, if nearly all times that come again are copies."""
    order = np.argsort(times, kind="stable")
    same_time = np.diff(times[order]) == 0
    before, after = table[order[:-1]], table[order[1:]]
    is_copy = same_time & ((before == after) | (np.isnan(before) & np.isnan(after))).all(axis=1)
    kept = np.ones(times.size, bool)
    if is_copy.sum() > 0.9 * same_time.sum():
        kept[order[1:][is_copy]] = False
        notes.append(Note(f"rows that repeat a time: {is_copy.sum():,}"))
    return kept


def _in_order(times: Floats, values: Floats, notes: list[Note]) -> tuple[Floats, Floats]:
    kept = first_copies(times, values[:, None], notes)
    times, values = times[kept], values[kept]
    steps = np.diff(times)
    if steps_back := int(np.sum(steps < 0)):
        order = np.argsort(times, kind="stable")
        is_behind = times < np.maximum.accumulate(times)
        # Sorting is right unless it would shuffle two stretches of the recording into each other.
        clashes = np.mean(np.diff(times[order]) == 0)
        is_summer_over = np.all(np.abs(steps[steps < 0] + 3600) <= 1.5 * np.median(np.abs(steps)))
        may_restart = (
            is_summer_over or times.min() < _LATEST_START
        ) and steps_back < times.size / 4
        is_shuffled = not may_restart and clashes < 0.1 <= is_behind.mean()
        if is_shuffled or (
            np.sum(np.diff(order) != 1) <= 3 * steps_back
            and (clashes < 0.1 or not may_restart)
            and clashes < 0.3
        ):
            notes.append(Note("the rows were not in order of time, and were sorted"))
            times, values = times[order], values[order]
        elif is_behind.mean() < 0.1:
            notes.append(
                Note(f"rows after the clock steps back, until it catches up: {is_behind.sum():,}")
            )
            times, values = times[~is_behind], values[~is_behind]
        elif not may_restart:
            raise InputError(
                "its dates come again with other values, as if it had several series; "
                "give the column that names them as --label (label= in Python), or give each a file"
            )
        else:
            notes.append(Note("the clock restarts, so later rows were moved to follow on"))
            jumps = np.where(steps < 0, np.median(steps[steps > 0]) - steps, 0)
            times = times + np.r_[0, np.cumsum(jumps)]
    is_new = np.r_[True, np.diff(times) > 0]
    if not is_new.all():
        notes.append(Note(f"rows that repeat a time: {np.sum(~is_new):,}"))
    return times[is_new], values[is_new]
