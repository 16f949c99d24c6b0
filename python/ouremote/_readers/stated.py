"""Checks the options that state a layout."""

import re
from collections.abc import Iterable
from datetime import datetime, tzinfo
from typing import Any

from ouremote._base import checks
from ouremote._base.units import unit_size
from ouremote._readers.layout import DELIMITERS, Layout

Labels = str | int | Iterable[str | int] | None


def stated_layout(
    column: str | int | None = None,
    *,
    time: Labels = None,
    time_unit: str | None = None,
    period: float | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    missing: float | Iterable[float] | None = None,
    tz: str | tzinfo | None = None,
    label: Labels = None,
    first_line: int | None = None,
    last_line: int | None = None,
    time_format: str | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Layout:
    if time is not None and period is not None:
        checks.refuse("period", "None when time names a column", period)
    if time_format is not None and (time_unit is not None or period is not None):
        checks.refuse("time_format", "None when time_unit or period is given", time_format)
    first = None if first_line is None else checks.whole("first_line", first_line)
    last = None if last_line is None else checks.whole("last_line", last_line, first or 1)
    labels = _names(label)
    return Layout(
        first_line=first,
        last_line=last,
        encoding=_encoding(encoding),
        delimiter=_delimiter(delimiter),
        column=column,
        time=_names(time) or None,
        time_format=_time_format(time_format),
        labels=() if labels == ("none",) else labels,
        time_unit=None if time_unit is None else unit_size("time_unit", time_unit),
        period=checks.positive_or_none("period", checks.in_seconds(period)),
        dayfirst=dayfirst,
        decimal=_decimal_mark(decimal),
        sheet=sheet,
        missing=_codes(missing),
        tz=_zone(tz),
    )


def _names(names: Labels) -> tuple[str | int, ...] | None:
    if names is None:
        return None
    return tuple(names) if isinstance(names, Iterable) and not isinstance(names, str) else (names,)


def _encoding(name: str | None) -> str | None:
    try:
        "".encode("utf-8" if name is None else name)
    except (LookupError, TypeError, ValueError):
        checks.refuse("encoding", "the name of one, such as utf-8 or cp1252", name)
    return name


def _delimiter(given: str | None) -> str | None:
    mark = None if given is None else {**DELIMITERS, "\\t": "\t"}.get(str(given), str(given))
    if mark is not None and not (len(mark) == 1 and mark.isascii() and mark not in '"\r\n\0'):
        checks.refuse("delimiter", "one character of ASCII, or tab, space or none", given)
    return mark


def _time_format(given: str | None) -> str | None:
    if given is None or given == "ISO8601":
        return given
    letters = re.findall("%(.?)", str(given).replace("%%", ""))
    if not (
        isinstance(given, str) and 0 < len(letters) == len({*letters} & {*"YymbBdjHIpMSfzZaA"})
    ):
        checks.refuse("time_format", "directives of strftime, such as %d.%m.%Y %H:%M", given)
    return given


def _decimal_mark(decimal: str | None) -> str | None:
    return None if decimal is None else checks.one_of("decimal", decimal, (".", ","))


def _codes(missing: object) -> tuple[float, ...] | None:
    if missing is None:
        return None
    if missing is False or (isinstance(missing, str) and missing.lower() in ("none", "off")):
        return ()
    is_list = isinstance(missing, Iterable) and not isinstance(missing, str)
    codes: Any = missing if is_list else [missing]
    return tuple(checks.finite("missing", code, "numbers, or [] for none") for code in codes)


def _zone(tz: str | tzinfo | None) -> tzinfo | None:
    if tz is None or isinstance(tz, tzinfo):
        return tz
    from zoneinfo import ZoneInfo

    try:
        return datetime.strptime(tz, "%z").tzinfo if tz[:1] in "+-" else ZoneInfo(tz)
    except (KeyError, OSError, TypeError, ValueError):
        checks.refuse("tz", "a time zone such as Europe/Berlin or +01:00", tz)
