"""Rows that are no readings: codes for a missing value, and times from a clock that was not set."""

import time

import numpy as np
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers.notes import CodeLeftOut, Note

_NINES = [999, 9999, 99999, 999999, 9999999, 999.9, 9999.9, 99999.9, 999.99, 9999.99]
_LIMITS = [2**15 - 1, -(2**15), 1 - 2**15, 2**16 - 1]
_CODES = np.array(
    [
        *_NINES,
        *(-nines for nines in [*_NINES, 99, 99.9, 99.99]),
        *(limit / scale for limit in _LIMITS for scale in (1, 10, 100)),
        *(255, -128, 2**31 - 1, -(2**31), 2**32 - 1),
        *(-127, -196.6),  # a DS18B20 that is unplugged, in both scales
        *(-6999, -7999, -7777, -8888, -273.15),
        *(1e20, 1e30, -1e30, 9.96921e36, 9.9e37, 9.91e37, 3.4028235e38, -3.4028235e38),
    ]
)
# Whole readings hit these by chance. 85 °C is a DS18B20 that has just started.
_CODES_AMONG_FRACTIONS = np.array([85.0, 185, 99, 127])
_YEAR = 365.25 * 86400
_CLOCKS_START_IN = np.array([1900, 1904, 1970, 1980, 2000, 2001])


def without_codes(values: Floats, missing: tuple[float, ...] | None, notes: list[Note]) -> Floats:
    """Puts NaN for the user's codes, and for known ones. An empty `missing` turns both off."""
    if missing == ():
        return values
    for code in missing or ():
        values = _without(values, code, notes)
    for code in _far_codes(values):
        values = _without(values, code, notes, "; --missing none keeps them")
    return values


def repeated_ends(values: Floats) -> list[tuple[float, NDArray[np.intp]]]:
    """Each lowest or highest value that comes again and is no common reading, with its rows."""
    ends = [(end, np.flatnonzero(values == end)) for end in _range(values) if not 0 <= end <= 100]
    return [(end, rows) for end, rows in ends if rows.size > 1]


def stands_apart(end: float, values: Floats) -> bool:
    """Whether it is far from a varied rest."""
    low, high = _range(rest := values[values != end])
    is_far = max(low - end, end - high) > max(abs(end) / 2, (high - low) / 2)
    return bool(is_far) and np.unique(rest[:2000]).size > 4 and not _adjoins(end, rest)


def without_strays(values: Floats) -> Floats:
    """Leaves out a minority that lies far from a varied rest, such as readings that wrapped."""
    distinct = np.unique(values)
    if distinct.size > 5:
        cut = int(np.diff(distinct).argmax()) + 1
        is_low = values < distinct[cut]
        rest, marks = (values[is_low], cut) if is_low.mean() > 0.5 else (values[~is_low], -cut)
        is_varied = (marks if marks > 0 else distinct.size + marks) > 4
        is_far = distinct[cut] - distinct[cut - 1] > 10 * np.ptp(rest)
        if is_varied and is_far and rest.size >= 0.7 * values.size:
            return np.asarray(rest)
    return values


def _adjoins(code: float, rest: Floats) -> bool:
    """Whether it is as near to the other values as they are to each other."""
    distinct = np.unique(rest[~np.isnan(rest)])
    gap = np.abs(distinct - code).min()
    return distinct.size > 4 and bool(gap <= 2 * np.quantile(np.diff(distinct), 0.9))


def _range(values: Floats) -> Floats:
    return np.array([end.reduce(values, initial=np.nan) for end in (np.fmin, np.fmax)])


def _is_code(values: Floats | float, code: Floats | float) -> NDArray[np.bool_]:
    return np.asarray(np.abs(values - code) <= 1e-7 * np.abs(code))  # a file may hold floats


def _without(values: Floats, code: float, notes: list[Note], advice: str = "") -> Floats:
    is_code = _is_code(values, code)
    if is_code.any():
        text = f"left out {is_code.sum():,} of {code:.10g}, a code for no reading{advice}"
        notes.append(CodeLeftOut(text, code))
    return np.where(is_code, np.nan, values)


def _far_codes(values: Floats) -> list[float]:
    found: list[float] = []
    rest, codes = values, np.r_[_CODES, _CODES_AMONG_FRACTIONS]
    while ends := [float(code) for end in _range(rest) for code in codes[_is_code(end, codes)]]:
        found.append(ends[0])
        rest = rest[~(_is_code(rest, ends[0]) | np.isnan(rest))]
    if not found or not rest.size:
        return [code for code in found if code <= -999]  # a sensor that was never there
    low, high = np.quantile(rest, [0.05, 0.95])

    def is_far(code: float) -> bool:
        if _adjoins(code, rest):
            return False
        if code < 0 <= rest.min():
            return True
        if code in _CODES_AMONG_FRACTIONS and np.mean(rest % 1 != 0) < 0.4:
            return False
        if rest.min() == rest.max() and rest.size < 0.9 * np.sum(~np.isnan(values)):
            return False  # a switch, such as 0 or 255
        gap = max(rest.min() - code, code - rest.max())
        return bool(gap > max(1.5 * (high - low), abs(code) / 2))

    return [code for code in found if is_far(code)]


def without_unset_clock(times: Floats, notes: list[Note]) -> Floats:
    """Puts NaN for stretches that lie years from the recording, where no true time would."""
    if times.size < 3 or not np.ptp(_range(times)) > _YEAR:
        return times
    known = np.sort(times[~np.isnan(times)])
    gaps = np.diff(known)
    usual = np.quantile(gaps[gaps > 0], 0.25, method="lower")
    cuts = np.flatnonzero(gaps > max(_YEAR, 1000 * usual))
    starts, ends = known[np.r_[0, cuts + 1]], known[np.r_[cuts, -1]]
    rows = np.diff(np.r_[0, cuts + 1, known.size])
    years = 1970 + starts / _YEAR
    is_unset = np.any(np.abs(years[:, None] - _CLOCKS_START_IN - 0.04) < 0.05, axis=1)
    is_unset |= starts > time.time() + _YEAR
    main = np.argmax(rows * np.where(is_unset, 1, 20))
    away = np.maximum(starts - ends[main], starts[main] - ends)
    is_stray = (rows <= max(1, 0.01 * rows[main])) & (away > 2 * (ends[main] - starts[main]))
    is_out = (is_unset | is_stray) & (np.arange(rows.size) != main)
    if not is_out.any():
        return times
    notes.append(
        Note(
            f"rows from a clock that was not set, as in the year {years[is_out][0] // 1:.0f}: "
            f"{rows[is_out].sum():,}"
        )
    )
    return np.where(is_out[np.searchsorted(starts, times, "right") - 1], np.nan, times)


def check_times(times: Floats, values: Floats) -> None:
    """Refuses a series of which most readings would be dropped, as they repeat a time."""
    if (np.diff(times) > 0).all() or 2 * (kept := np.unique(times).size) >= times.size:
        return
    if 2 * kept < (readings := np.unique(times + 1j * values).size):
        raise InputError(
            f"{readings - kept:,} of its {readings:,} readings repeat an earlier time; if it holds "
            "several series, give the column that names them as --label; if its time has several "
            "columns, give each as --time, with --time-format; or give --period for the rows"
        )


def spike_warning(values: Floats) -> str | None:
    """Whether a few steps outweigh all the others, and so decide any mean squared error."""
    squares = np.diff(values)
    squares *= squares
    few = min(max(4, squares.size // 1000), squares.size // 4)
    if few == 0 or few * squares.max() < squares.sum() / 2:
        return None
    ranked = np.partition(squares, -few)
    is_spike = squares > 100 * ranked[:-few].mean()
    share = squares[is_spike].sum() / squares.sum() if is_spike.any() else 0
    if share < 0.5 or is_spike.sum() > 2 * few:
        return None
    around = values[squares.argmax() :][:2]
    worst = around[np.abs(around - np.median(values)).argmax()]
    return (
        f"A few rows decide the result: {is_spike.sum():,} steps, as at the value {worst:.10g}, "
        f"make {share:.0%} of the signal's squared change. If that is no reading, give --missing."
    )
