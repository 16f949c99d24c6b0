"""The unit of a series, whose prefix may change from row to row."""

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers.cells import KNOWN_UNIT, MISSING
from ouremote._readers.notes import Note
from ouremote._readers.text import rows_with

_FACTORS = {"": 1.0, "p": 1e-12, "n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "c": 1e-2}
_FACTORS |= {"h": 1e2, "k": 1e3, "K": 1e3, "M": 1e6, "G": 1e9, "T": 1e12}
_FACTORS |= {f"{prefix}i": 1024.0**power for power, prefix in enumerate("KMGT", 1)}
_IN_NAME = re.compile(rf"(?:[(\[]|, ) ?({KNOWN_UNIT}) ?(?:[)\](]|$)")
_BEFORE_PHASE = re.compile(r"\b([kM]?(?:Wh?|VA?|VARh?)) ?[(\[][ABCLN][)\]]")  # as in Wh (A)
_SHORT = {"": 1.0, "k": 1e3, "K": 1e3, "M": 1e6, "Mil": 1e6, "G": 1e9, "Bil": 1e9}


def unit_named(name: str) -> str:
    """The unit in a name such as Temp (°C)."""
    found = _BEFORE_PHASE.search(name) or _IN_NAME.search(name)
    return found[1] if found else ""


def in_one_unit(values: Floats, units: Any, name: str, notes: list[Note]) -> tuple[Floats, str]:
    """With several prefixes, the values come in the unit that has none."""
    units = pc.if_else(np.isnan(values), None, units)
    used = [unit for unit in pc.unique(units).to_pylist() if unit and unit.lower() not in MISSING]
    if used and set(used) <= set(_SHORT) and (whole := _written_out(values, units)) is not None:
        letters = " and ".join(used)
        notes.append(Note(f"{letters} after a number were read as factors, such as a thousand"))
        return whole, ""
    if len(used) < 2:
        return values, "".join(used)
    bases = (used[0][start:] for start in range(min(len(used[0]), 3)))
    base = next((b for b in bases if all(_factor(unit, b) for unit in used)), None)
    if base is None:
        raise InputError(f"column {name!r} mixes the units {used[:5]}")
    factors = np.where(values == 0, 1.0, np.nan)
    for unit in used:
        factors[rows_with(units, unit)] = _factor(unit, base)
    if (np.isnan(factors) & ~np.isnan(values)).any():
        raise InputError(f"column {name!r} mixes the units {used[:5]} with numbers that have none")
    notes.append(Note(f"values in {' and '.join(used)} were brought to {base}"))
    return np.where(factors == 1, values, _rounded(values * factors)), base


def _written_out(values: Floats, units: Any) -> Floats | None:
    """1.02 K beside 990 is 1020, but 293 K beside 292 is a temperature."""
    places = pc.index_in(pc.fill_null(units, ""), pa.array(list(_SHORT))).to_numpy()
    factors, is_known = np.array(list(_SHORT.values()))[places], ~np.isnan(values)
    sizes = [np.nanmedian(np.abs(values[factors == f])) for f in np.unique(factors[is_known])]
    differ = len(sizes) > 1 and not 0.7 < sizes[1] / (sizes[0] or 1e-9) < 1.4
    return _rounded(values * factors) if differ else None


def _factor(unit: str, base: str) -> float | None:
    # The prefix of km² is squared too.
    if not unit.endswith(base) or re.match(r"[^/]*[²³23]", base):
        return None
    return _FACTORS.get(unit.removesuffix(base))


def _rounded(values: Floats) -> Floats:
    """To 14 digits, so that 1.15 kW is just 1150 W."""
    scale = 10 ** (13 - np.floor(np.log10(np.abs(values).clip(1e-9))))
    return np.asarray(np.round(values * scale) / scale)
