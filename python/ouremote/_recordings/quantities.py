"""What a series' name and unit say of its range."""

import re
from math import inf
from typing import NamedTuple

from ouremote._base.checks import Floats


class Quantity(NamedTuple):
    """It holds only if the readings lie between `least` and `most`."""

    name: str  # a pattern, for the name's words in small letters
    units: str | None  # the same for the whole unit, or None for any
    least: float
    most: float
    low: float | None = None  # with `high`, a sensor's range, which no short recording spans
    high: float | None = None
    is_coarse: bool = True  # no sensor resolves more than 18 bits of that range


_TEMPERATURE = r"temp(?![ost])|dew ?point"
_ROOM = r"^t\d*$|^(room|air|water|in ?(door|side)|out ?(door|side)|ambient)$"
_CONCENTRATION = r"pp[mb]|[µμum]?g/(m[³3]|l|kg)|[µμum]s/cm|ntu"

# The first that fits counts.
_QUANTITIES = (
    Quantity("", r"% ?(rh)?", 0, 100, 0, 100),
    Quantity(r"^(?!.*(abs|ratio|spec)).*(hum|feucht|\brh\b)", "", 0, 100, 0, 100),
    Quantity(r"percent|\b(pct|soc)\b", "", 0, 100, 0, 100),
    Quantity("", "(°|deg) ?f", -40, inf, -40, 185),
    Quantity("", "(°|deg) ?c", -40, inf, -40, 85),
    Quantity(_TEMPERATURE, "f", -40, inf, -40, 185),
    Quantity(_TEMPERATURE, "k", 200, inf, 233, 358),
    Quantity(_TEMPERATURE, "c?", -40, inf, -40, 85),
    Quantity(_ROOM, "c?", -40, 85, -40, 85),
    Quantity("co[2₂]", "(ppm)?", 0, inf, 0, 5000),
    Quantity(r"\bpm ?\d", None, 0, inf, 0, 1000),
    Quantity("", "hpa|mbar", 300, 1100, 850, 1100),
    Quantity("press|baro|druck", "", 300, 1100, 850, 1100),
    Quantity(r"wind|gust", "m/s|kn|mph", 0, inf, 0, 60),
    Quantity(r"wind|gust", "km/h", 0, inf, 0, 200),
    Quantity("", r"w/m\^?[²2]", -50, 2000, 0, 2000),  # a little below 0 at night
    Quantity(r"\bph\b", "(ph)?", 0, 14, 0, 14),
    Quantity(r"\blat(itude)?$", "°?", -90, 90, -90, 90, is_coarse=False),
    Quantity(r"\b(lon|lng|longitude)$", "°?", -180, 180, -180, 180, is_coarse=False),
    Quantity("rssi", None, -150, 0, -150, 0),
    # These may fall to 0 at any time.
    Quantity("", rf"{_CONCENTRATION}|lx|lux|rpm|m?v|volts?|[km]?wh|m[³3]", 0, inf, 0),
    Quantity(
        r"voc|light|lux|illum|radiat|wind|gust|speed|rain|precip|moist|batt(?!.*(power|current))"
        r"|volt|vbat|vdd|vcc|energy|usage|conc|turbid|\b(co|no[2x]|o3|so2|nh[34]|ch4)\b",
        None,
        0,
        inf,
        0,
    ),
    Quantity(r"power|current|leistung|flow", None, -inf, inf, 0),
    Quantity("", r"k?w|m?a", -inf, inf, 0),
    Quantity(r"hum|press|count", None, 0, inf),
    Quantity("", r"% ?(rh)?", 0, inf),
)
_LAST_WORD = re.compile(r"(?<= )([cfk]|deg[cf]|hpa|mbar|ppm|m?v|k?wh?|ma)$")


def quantity_of(name: str, unit: str, values: Floats) -> Quantity | None:
    words = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z]{3})|[_.]", " ", name).lower()
    if not unit and (last := _LAST_WORD.search(words)):  # as in pressure_hPa
        unit, words = last[0], words[: last.start() - 1]
    least, most = values.min(), values.max()
    for known in _QUANTITIES:
        has_unit = known.units is None or re.fullmatch(known.units, unit.lower())
        is_within = known.least <= least and most <= known.most
        if has_unit and is_within and re.search(known.name, words):
            return known
    return None
