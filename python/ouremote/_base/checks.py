"""Checks of input. Each error names the argument, its value and what is allowed."""

import datetime
import math
import numbers
import os
import reprlib
from collections.abc import Collection
from typing import Any, NoReturn

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ouremote._base.errors import InputError

Floats = NDArray[np.float64]

# Within these bounds, no square or product of settings leaves the range of a double.
LARGEST = 1e50
SMALLEST = 1e-50

# Marks a field of a dataclass that earlier releases lack. While it has its default, it is left out
# of what is stored, so that the fingerprints of their sweeps still match.
ADDED_LATER = {"added later": True}


def refuse(name: str, allowed: str, value: object) -> NoReturn:
    shown = value.item() if isinstance(value, np.generic) else value
    raise InputError(f"{name} must be {allowed}, not {reprlib.repr(shown)}")


def finite(name: str, value: object, allowed: str = "a finite number") -> float:
    if type(value) is float and -LARGEST <= value <= LARGEST:
        return value
    if isinstance(value, np.ndarray) and value.ndim == 0:
        value = value.item()
    if isinstance(value, bool | np.timedelta64) or not isinstance(value, numbers.Real):
        refuse(name, allowed, value)
    size: Any = abs(value)
    if not size < math.inf:
        refuse(name, allowed, value)
    if size > LARGEST:
        refuse(name, f"at most {LARGEST:g} in size", value)
    return float(value)


def non_negative(name: str, value: object) -> float:
    allowed = "a finite number of at least 0"
    number = finite(name, value, allowed)
    if number < 0:
        refuse(name, allowed, value)
    return number


def positive(name: str, value: object) -> float:
    allowed = "a finite number above 0"
    number = finite(name, value, allowed)
    if number < SMALLEST:
        refuse(name, allowed if number <= 0 else f"at least {SMALLEST:g}", value)
    return number


def positive_or_none(name: str, value: object) -> float | None:
    return None if value is None else positive(name, value)


def whole(name: str, value: object, least: int = 1, most: int = 2**53) -> int:
    if isinstance(value, float) and value.is_integer():
        value = int(value)
    if isinstance(value, bool) or not isinstance(value, numbers.Integral):
        refuse(name, "a whole number", value)
    if not least <= int(value) <= most:
        refuse(name, f"from {least} to {most}", value)
    return int(value)


def flag(name: str, value: object) -> bool:
    if value not in (True, False):
        refuse(name, "True or False", value)
    return bool(value)


def one_of(name: str, value: object, choices: Collection[str]) -> str:
    if not isinstance(value, str) or value not in choices:
        refuse(name, "one of " + ", ".join(map(repr, choices)), value)
    return value


def unmasked(values: ArrayLike) -> NDArray[Any]:
    """As an array, in which a masked entry has no value."""
    if isinstance(values, list | tuple) and any(
        hasattr(kind, "fill_value") for kind in set(map(type, values))
    ):
        values = [unmasked(row) for row in values]
    array = np.asarray(values)
    mask = getattr(values, "mask", False)
    if not isinstance(mask, np.ndarray) or array.dtype.kind not in "fiumM":
        return array
    return np.where(
        mask, np.array("NaT", array.dtype) if array.dtype.kind in "mM" else np.nan, array
    )


def in_seconds(times: Any) -> Any:
    """Durations become seconds, and dates count from 1970. Anything else stays as it is."""
    if getattr(getattr(times, "dtype", None), "tz", None) is not None:
        times = np.asarray(times, dtype="datetime64[ns]")
    try:
        array = unmasked(times)
    except ValueError:
        return times
    first = array.flat[0] if array.dtype.kind == "O" and array.size else None
    if isinstance(first, datetime.timedelta | datetime.date):
        import pandas as pd

        flat = array.ravel()
        is_span = isinstance(first, datetime.timedelta)
        stamps = (
            pd.to_timedelta(flat) if is_span else pd.to_datetime(flat, utc=True).tz_convert(None)
        )
        array = stamps.to_numpy().reshape(array.shape)
    if array.dtype.kind not in "mM":
        return times
    origin = np.datetime64(0, "s") if array.dtype.kind == "M" else np.timedelta64(0, "s")
    return (array - origin) / np.timedelta64(1, "s")


def floats(name: str, values: ArrayLike) -> Floats:
    try:
        array = unmasked(values)
        if array.dtype.kind in "fiuO" and values is not None:
            return array.astype(np.float64, copy=False)
    except (TypeError, ValueError, OverflowError):
        pass
    refuse(name, "real numbers", values)


def within(
    name: str, values: ArrayLike, allowed: str, low: float = -math.inf, high: float = math.inf
) -> Floats:
    """The values as an array, if none is NaN or outside [low, high]."""
    array = floats(name, values)
    if array.size and not (array.min() >= low and (high == math.inf or array.max() <= high)):
        refuse(name, allowed, array[~((array >= low) & (array <= high))].flat[0])
    return array


def finite_array(name: str, values: ArrayLike) -> Floats:
    return within(name, values, f"finite and at most {LARGEST:g} in size", -LARGEST, LARGEST)


def series(name: str, array: Floats) -> Floats:
    if array.ndim != 1 or array.size == 0:
        raise InputError(
            f"{name} must be one-dimensional and not empty, but its shape is {array.shape}"
        )
    return array


def rising(name: str, array: Floats) -> None:
    if not (rises := array[1:] > array[:-1]).all():
        refuse(name, "strictly rising", array[rises.argmin() + 1])


def seed_or_new(seed: object) -> int:
    if seed is None:
        # 53 bits survive JSON readers that know only doubles.
        return int.from_bytes(os.urandom(8), "little") >> 11
    if type(seed).__module__.startswith("numpy.random"):
        source: Any = seed
        return int(np.random.default_rng(source).integers(2**53))
    return whole("seed", seed, 0, 2**64 - 1)


def thread_count(threads: object) -> int:
    if threads is not None:
        return whole("threads", threads, 1, 4096)
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def fits_in_memory(what: str, numbers: int) -> None:
    needed = 8 * numbers
    # Windows has no sysconf. It does not overcommit memory, so there NumPy raises MemoryError.
    if needed < 2**28 or not hasattr(os, "sysconf"):
        return
    installed = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    if needed > installed:
        raise InputError(
            f"{what} would need {needed / 2**30:,.1f} GiB of memory, "
            f"and must fit in the {installed / 2**30:,.1f} GiB that this computer has"
        )


def settle(frozen: object, **values: Any) -> None:
    """Stores checked values in a frozen dataclass."""
    for name, value in values.items():
        object.__setattr__(frozen, name, value)
