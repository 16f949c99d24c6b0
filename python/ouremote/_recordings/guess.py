"""Proposes a field for a series: its kind, its resolution, and a range with room to spare."""

import math
import re

import numpy as np

from ouremote._base.checks import Floats
from ouremote._device.schema import Field

_DIRECTION = re.compile(
    r"direction|richtung|heading|bearing|azimuth|course|(?<![a-z])(w?dir|wd|mwd|yaw)(?![a-z])|winddir",
    re.IGNORECASE,
)
_STATE = re.compile(r"state|status|mode|tariff|alarm|flag|code|zone|phase", re.IGNORECASE)
_DEGREES = ("°", "deg", "degree", "degrees", "degt", "")
# A recording seldom spans all seasons, so these are a thermometer's usual limits.
_LIMITS = {"°c": (-40, 85), "degc": (-40, 85), "°f": (-40, 185), "degf": (-40, 185)}
_FIVE_YEARS = 5 * 365 * 86400
_MOST_STEPS_OF_A_LEVEL = 2**18


def is_row_number(values: Floats) -> bool:
    steps = np.diff(values)
    return bool(steps.size >= 3 and max(np.mean(steps == 1), np.mean(steps == -1)) >= 0.9)


def guess_field(name: str, unit: str, values: Floats, span: float) -> tuple[Field, str]:
    """`values` are finite, and `span` is their seconds. The text says why it is no level, if so."""
    kind, reason = _kind(name, unit, values)
    resolution, offset, digits = _grid(values, kind)
    low, high = _range(kind, unit, values, span, resolution)
    if kind != "angle":
        low = round(offset + resolution * math.floor((low - offset) / resolution + 1e-6), digits)
        high = round(offset + resolution * math.ceil((high - offset) / resolution - 1e-6), digits)
    return Field(name, low + 0.0, high, resolution, kind, unit), reason


def _kind(name: str, unit: str, values: Floats) -> tuple[str, str]:
    steps, distinct = np.diff(values), np.unique(values)
    changes = steps[steps != 0]
    is_switch = distinct.size == 2 and distinct[0] == 0 and (distinct[1] == 1 or unit in ("", "%"))
    is_named = not unit and distinct.size <= 8 and _STATE.search(name)
    if (is_switch or is_named) and not np.any(distinct % 1):
        return "state", f"a state, as it has only {distinct.size} values"
    if distinct[0] >= 0 and distinct[-1] <= 360 and unit.lower() in _DEGREES:
        jumps = np.abs(changes[np.abs(changes) > 180])
        crosses_north = (
            jumps.size >= 3 and np.median(jumps) > 300 and np.median(np.abs(changes)) < 60
        )
        if crosses_north or (_DIRECTION.search(name) and distinct[-1] > 16):
            return "angle", "an angle, " + (
                "as it jumps between 0 and 360" if crosses_north else "by its name"
            )
    falls = np.flatnonzero(steps < 0)
    # A reset goes most of the way down, and a meter's rare hiccup is tiny.
    are_resets = values[falls + 1] <= values[falls] / 4
    are_hiccups = falls.size <= changes.size / 500 and -steps[falls].sum() < np.ptp(values) / 100
    only_rises = falls.size <= changes.size / 10 and (are_resets.all() or are_hiccups)
    if (
        changes.size >= 5
        and only_rises
        and distinct[0] >= 0
        and unit.lower() not in (*_LIMITS, "%")
    ):
        return "counter", "a counter, as it only rises" + ", apart from resets" * bool(
            are_resets.any()
        )
    return "level", ""


def _grid(values: Floats, kind: str) -> tuple[float, float, int]:
    """The step of the marks that nearly all values are on, their offset, and their digits."""
    distinct, size = np.unique(values), float(np.abs(values).max())
    spread = float(np.ptp(distinct)) or size or 1.0
    for digits in range(10):
        scaled = distinct * 10.0**digits
        # The slack is for numbers that have been through a float.
        is_on = np.abs(scaled - np.round(scaled)) <= np.minimum(1e-7 * np.abs(scaled), 0.05) + 1e-9
        if size * 10.0**digits > 2**44:
            break
        if is_on.mean() >= 0.99:
            whole = np.round(scaled[is_on]).astype(np.int64)
            step = int(np.gcd.reduce(np.diff(whole))) if whole.size >= 6 else 1
            if kind == "counter" or spread * 10.0**digits / max(step, 1) <= _MOST_STEPS_OF_A_LEVEL:
                return max(step, 1) / 10**digits, int(whole[0]) % max(step, 1) / 10**digits, digits
            break
    # With more digits than any sensor has, a step should be well below the usual change.
    changes = np.abs(np.diff(values))
    usual = float(np.median(changes[changes > 0])) if changes.any() else spread
    exponent = math.floor(math.log10(max(min(usual / 2, spread / 200), spread / 2e4, size / 1e11)))
    return 10.0**exponent, 0.0, max(-exponent, 0)


def _range(
    kind: str, unit: str, values: Floats, span: float, resolution: float
) -> tuple[float, float]:
    least, most = float(values.min()), float(values.max())
    if kind == "angle":
        return 0, 360
    if kind == "state":
        return min(least, 0), max(most, 1)
    if kind == "counter":
        growth = float(np.diff(values).clip(0).sum()) / max(span, 3600) * _FIVE_YEARS
        top = 4 * most if values[-1] < most else max(2 * most, most + growth)
        return 0, min(10.0 ** math.ceil(math.log10(top)), 2**47 * resolution)
    if unit == "%" and least >= 0 and most <= 100:
        return 0, 100
    room = max(most - least, 20 * resolution)
    # A level that rests low and has peaks may well have higher ones.
    above = room * (3 if np.median(values) < least + room / 3 else 1)
    tidy = 10.0 ** math.floor(math.log10(room))
    low, high = tidy * math.floor((least - room) / tidy), tidy * math.ceil((most + above) / tidy)
    limits = _LIMITS.get(unit.lower())
    if (
        limits
        and limits[0] <= least
        and most <= limits[1]
        and 200 / resolution < _MOST_STEPS_OF_A_LEVEL
    ):
        return limits[0], max(limits[1], high)
    return (max(low, 0) if least == 0 and not limits else low), high
