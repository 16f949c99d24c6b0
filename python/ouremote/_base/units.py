"""Units of time, as people write them."""

import math
import re

from ouremote._base import checks

_SPELLINGS = {
    1e-9: "ns nsec nanos nanosecond nanoseconds",
    1e-6: "us µs μs usec micros microsecond microseconds",
    1e-3: "ms msec millis millisecond milliseconds",
    1.0: "s sec secs second seconds",
    60.0: "min mins minute minutes",
    3600.0: "h hr hour hours",
    86400.0: "d day days",
}
SECONDS = {word: size for size, words in _SPELLINGS.items() for word in words.split()}
UNIT_NAMES = {size: words.split()[0] for size, words in _SPELLINGS.items()}


def unit_size(name: str, unit: object) -> float:
    """The unit, in seconds."""
    if not isinstance(unit, str) or unit.strip().lower() not in SECONDS:
        checks.refuse(name, "one of " + ", ".join(UNIT_NAMES.values()), unit)
    return SECONDS[unit.strip().lower()]


def unit_in_name(name: str) -> float | None:
    """The unit that a name such as latency_ms, Time (s) or rttMs ends with."""
    words = re.findall(r"[^\W\d_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())
    if not words:
        return None
    # rtt_min is a minimum, and a column called d is no count of days.
    if words[-1] in ("min", "d", "h") and not re.search(r"[(\[/]\s*\w+\s*[)\]]?$", name):
        return None
    return SECONDS.get(words[-1])


def epoch_unit(count: float) -> float:
    """The unit of a time since 1970, from its size."""
    return (1.0, 1e-3, 1e-6, 1e-9)[min(int(math.log10(count / 1e8) // 3), 3)]


def parse_duration(name: str, text: str) -> float:
    """A number, or one with a unit such as 20ms, which gives seconds."""
    match = re.fullmatch(r"\s*([-+\d.]+(?:[eE][-+]?\d+)?|nan|inf)\s*([^\W\d]*)\s*", text)
    try:
        if match:
            return float(match[1]) * (SECONDS[match[2].lower()] if match[2] else 1)
    except (ValueError, KeyError):
        pass
    checks.refuse(name, "a number, with or without a unit of time such as ms", text)


def parse_rate(name: str, text: str) -> float:
    """A number, or a count per time such as 60/h or 1/20s, which gives a rate per second."""
    count, slash, per = text.strip().lower().removesuffix("hz").partition("/")
    try:
        span = SECONDS.get(per.strip()) or parse_duration(name, per) if slash else 1
        rate = float(count) / span
    except (ValueError, ZeroDivisionError):
        checks.refuse(name, "a rate such as 0.02, 3/min or 60/h", text)
    return checks.positive(name, rate)


def as_rate(name: str, rate: float | str | None) -> float | None:
    return parse_rate(name, rate) if isinstance(rate, str) else checks.positive_or_none(name, rate)


def as_share(name: str, share: float | str | None) -> float | None:
    """A share of the time: a number, a percentage, or a time per time such as 30s/d."""
    if share is None:
        return None
    allowed, number = 'a share of the time above 0 and up to 1, or text such as "30s/d"', share
    if isinstance(share, str):
        part, slash, whole = share.strip().replace("%", "/100").partition("/")
        try:
            span = SECONDS.get(whole.strip().lower()) or parse_duration(name, whole) if slash else 1
            number = parse_duration(name, part) / span
        except (ValueError, ZeroDivisionError):
            checks.refuse(name, allowed, share)
    if not checks.SMALLEST <= (found := checks.finite(name, number, allowed)) <= 1:
        checks.refuse(name, allowed, share)
    return found


def fitting_unit(seconds: float) -> float:
    return max((s for s in UNIT_NAMES if seconds >= (2 * s if s > 1 else s)), default=1.0)


def duration_text(seconds: float) -> str:
    size = fitting_unit(seconds)
    count = seconds / size
    return f"{count:{',.0f' if 1000 <= count < 1e9 else '.3g'}} {UNIT_NAMES[size]}"


def rate_unit(per_second: float) -> float:
    return next((s for s in (1.0, 60.0, 3600.0) if per_second * s >= 1 - 1e-9), 86400.0)


def rate_text(per_second: float) -> str:
    size = rate_unit(per_second)
    return f"{per_second * size:.3g}/{UNIT_NAMES[size]}"


def exact_rate(per_second: float) -> tuple[str, float]:
    """A count, and the unit of time in which it is shortest."""
    counts = [(f"{per_second * size:.10g}", size) for size in (1.0, 60.0, 3600.0, 86400.0)]
    return min(counts, key=lambda pair: len(pair[0]) + 4 * (float(pair[0]) < 1))


def as_duration(name: str, value: float | str | None) -> float | None:
    """A time above 0, from a number or from text such as "6h"."""
    return checks.positive_or_none(
        name, parse_duration(name, value) if isinstance(value, str) else value
    )
