"""Proposes a field for a series: its kind, its resolution, and a range with room to spare."""

import math
import re

import numpy as np
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._device.schema import Field
from ouremote._readers.cleaning import without_strays
from ouremote._recordings.quantities import Quantity, quantity_of

_DIRECTION = re.compile(
    r"direction|richtung|heading|bearing|azimuth|course|(?<![a-z])(w?dir|wd|mwd|yaw)(?![a-z])|winddir",
    re.IGNORECASE,
)
_STATE = re.compile(r"state|status|mode|tariff|alarm|flag|code|zone|phase", re.IGNORECASE)
_DEGREES = ("°", "deg", "degree", "degrees", "degt", "")
_METER = re.compile(
    r"(tota+l|count|(?<![a-z])meter|energy|zähler|(?<![a-z])rain|regen|precip|kwh)(?!.*(power|rate|\.))",
    re.IGNORECASE,
)
_METER_UNITS = ("wh", "kwh", "mwh", "m³", "m3", "ah")
_TEMPERATURE_UNITS = ("°c", "degc", "°f", "degf")
_FIVE_YEARS = 5 * 365 * 86400
_MOST_STEPS_OF_A_LEVEL = 2**18


def doubt_of_range(field: Field, values: Floats) -> str:
    """Why later readings may well leave a guessed range, if so."""
    known = quantity_of(field.name, field.unit, without_strays(values))
    if field.kind in ("state", "angle") or (known and known.high is not None):
        return ""
    if np.unique(values).size <= 3:
        return "it hardly moves"
    if field.kind == "counter":
        return ""
    first, last = (np.median(part) for part in np.array_split(values, 4)[::3])
    if abs(last - first) > 0.7 * np.ptp(values):
        return "it drifts one way"
    for half in np.array_split(values, 2):
        low, high = _level_range(known, half, field.resolution)
        if values.min() < low or values.max() > high:
            return "half of the recording would have given one that is too tight"
    return ""


def guess_field(name: str, unit: str, values: Floats, span: float) -> tuple[Field, str]:
    """`values` are finite, and `span` is their seconds. The text says why it is no level, if so."""
    kind, reason = _kind(name, unit, values)
    usual = without_strays(values) if kind == "level" else values
    known = quantity_of(name, unit, usual)
    resolution, offset, digits = _grid(usual, kind)
    if known and known.low is not None and known.high is not None and known.is_coarse:
        # Means have more digits than the sensor had.
        finest = (known.high - known.low) / _MOST_STEPS_OF_A_LEVEL
        if resolution < finest:
            digits = -math.ceil(math.log10(finest))
            resolution, offset = 10.0**-digits, 0.0
    low, high = _range(kind, known, usual if known else values, span, resolution)
    low, high = min(low, float(values.min())), max(high, float(values.max()))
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
        return "state", "a state, as it " + (
            f"has only {distinct.size} values" if distinct.size > 1 else "is named as one"
        )
    if distinct[0] >= 0 and distinct[-1] <= 360 and unit.lower() in _DEGREES:
        crosses_north = _crosses_north(np.abs(changes))
        if crosses_north or (_DIRECTION.search(name) and distinct[-1] > 16):
            return "angle", "an angle, " + (
                "as it jumps between 0 and 360" if crosses_north else "by its name"
            )
    falls = np.flatnonzero(steps < 0)
    # A reset goes most of the way down, and a meter's rare hiccup is tiny.
    are_resets = values[falls + 1] <= values[falls] / 4
    is_meter = "/" not in unit and (unit.lower() in _METER_UNITS or _METER.search(name))
    hiccups = -steps[falls[~are_resets]]
    most_lost = 1 / 3 if is_meter else 1 / 10 if hiccups.size <= changes.size / 30 else 1 / 50
    only_rises = falls.size <= changes.size / 10 and hiccups.sum() <= most_lost * np.ptp(values)
    if (
        changes.size >= 5
        and only_rises
        and distinct[0] >= 0
        and unit.lower() not in (*_TEMPERATURE_UNITS, "%")
    ):
        resets = ", apart from resets" if are_resets.any() else ""
        return "counter", f"a counter, as it only rises{resets}"
    if is_meter and distinct[0] > 0 and not falls.size:
        return "counter", "a counter, by its name and as it never falls"
    return "level", ""


def _crosses_north(changes: Floats) -> bool:
    jumps, others = changes[changes > 180], changes[changes <= 180]
    if jumps.size < 3 or not others.size or np.median(changes) >= 60:
        return False
    # The short way round is a step like any other. When a sensor drops out, it is not.
    return bool(360 - np.median(jumps) < min(60, 10 * others.mean()))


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
            if step == 1 and (rounded := _rounded_step(whole)):
                fine, offset = (round(number / 10**digits, digits + 4) for number in rounded)
                return fine, offset, digits + 4
            if kind == "counter" or spread * 10.0**digits / max(step, 1) <= _MOST_STEPS_OF_A_LEVEL:
                return max(step, 1) / 10**digits, int(whole[0]) % max(step, 1) / 10**digits, digits
            break
    # With more digits than any sensor has, a step should be well below the usual change.
    changes = np.abs(np.diff(values))
    usual = float(np.median(changes[changes > 0])) if changes.any() else spread
    exponent = math.floor(math.log10(max(min(usual / 2, spread / 200), spread / 2e4, size / 1e11)))
    return 10.0**exponent, 0.0, max(-exponent, 0)


def _rounded_step(marks: NDArray[np.int64]) -> tuple[float, float] | None:
    """A step and an offset that give all marks, but for the digits that were not printed."""
    gaps = np.diff(marks)
    if gaps.size < 4 or gaps.min() < 4 or gaps.size * math.log(gaps.min() / 2) < 10:
        return None  # chance could do as much
    counts = np.r_[0, np.round(gaps / gaps[gaps <= gaps.min() + 2].mean()).cumsum()]
    step = np.ptp(marks) / counts[-1]
    multiples = np.round(marks / step)
    binary = [10.0**digits / 2**bits for digits in range(10) for bits in range(1, 13)]
    # In Fahrenheit, a thermometer's steps are 1.8 times as large, and start at 32.
    near = [
        spacing
        for spacing in (*binary, *np.multiply(binary, 1.8))
        if abs(spacing - step) <= 2 / counts[-1]
    ]
    grids = [(spacing, 0.0) for spacing in (*near, marks @ multiples / (multiples @ multiples))]
    grids += [
        (spacing, round(2 * np.mean(marks - spacing * counts)) / 2) for spacing in (*near, step)
    ]
    for spacing, offset in grids:
        if np.abs(marks - offset - spacing * np.round((marks - offset) / spacing)).max() <= 1:
            return float(spacing), float(offset % spacing)
    return None


def _range(
    kind: str, known: Quantity | None, values: Floats, span: float, resolution: float
) -> tuple[float, float]:
    least, most = float(values.min()), float(values.max())
    if kind == "angle":
        return 0, 360
    if kind == "state":
        return min(least, 0), max(most, 1)
    if kind == "counter":
        growth = float(np.diff(values).clip(0).sum()) / max(span, 3600) * _FIVE_YEARS
        has_reset = np.any(np.diff(values) < -most / 100)
        top = 4 * most if has_reset else max(2 * most, most + growth) if growth else 100 * most
        return 0, min(10.0 ** math.ceil(math.log10(top)), 2**47 * resolution)
    return _level_range(known, values, resolution)


def _level_range(known: Quantity | None, values: Floats, resolution: float) -> tuple[float, float]:
    least, most = float(values.min()), float(values.max())
    room = max(most - least, 20 * resolution)
    # A level that rests low and has peaks may well have higher ones.
    rests_low = np.median(values) < least + room / 3
    low, high = least - room, most + room * (3 if rests_low else 1)
    if known and known.low == 0 and known.high is None:
        low, high = min(low, 0), max(high, 1.5 * most)
        room = max(room, abs(most))
    tidy = 10.0 ** math.floor(math.log10(room))
    low, high = tidy * math.floor(low / tidy), tidy * math.ceil(high / tidy)
    if least == 0 or (rests_low and 0 < least < (most - least) / 10):
        low = 0
    if known is None:
        return low, high
    if known.low is not None and known.high is not None:
        low, high = min(low, known.low), max(high, known.high)
    return max(low, known.least), min(high, known.most)
