"""The public readers. The heavy libraries behind them load on first use."""

from collections.abc import Iterable
from datetime import datetime, tzinfo
from typing import TYPE_CHECKING, Any

from ouremote._base import checks
from ouremote._base.units import unit_size
from ouremote._readers.options import Options
from ouremote._recordings.signal import Signal, signal_from_arrays, tidy_signal
from ouremote.delays import Empirical

if TYPE_CHECKING:
    from ouremote._readers.recording import Recording

Labels = str | int | Iterable[str | int] | None


def read_signal(
    path: Any,
    *,
    column: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    period: float | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    missing: float | Iterable[float] | None = None,
    tz: str | tzinfo | None = None,
    label: Labels = None,
) -> Signal:
    """Reads a recording, with its times in seconds. The options settle what a file leaves open.

    Args:
        path: A table, an export or a device's log of up to 1 GiB, packed or not, or "-" for
            standard input. Or an open file, an object of pandas, polars, xarray or NumPy, or a
            tuple (times, values).
        column: The series: any unique part of its name, or its column's position from 1.
        time: The same for the column of times.
        time_unit: The unit of times that are numbers: ns, us, ms, s, min, h or d.
        period: The seconds between rows, if there are no times.
        dayfirst: Whether 01/02/2024 is the first of February.
        decimal: The decimal mark, "." or ",".
        sheet: The name of a workbook's sheet.
        missing: Values that mean no reading, besides known codes such as -9999. With `[]` every
            value stays.
        tz: The time zone of dates that state none, such as "Europe/Berlin". The default is UTC.
        label: The columns that tell sensors apart, in place of a guess. With `[]` none does.
    """
    if isinstance(path, Signal):
        return path
    options = signal_options(
        column, time, time_unit, period, dayfirst, decimal, sheet, missing, tz, label
    )
    if isinstance(path, tuple) and len(path) == 2:
        if tz is None:
            return signal_from_arrays(path[0], path[1], options.missing)
        path = {"time": path[0], "value": path[1]}
    from ouremote._readers.recording import open_recording
    from ouremote._readers.source import naming

    with naming(path):
        return signal_from(open_recording(path, options))


def signal_from(recording: "Recording") -> Signal:
    found = recording.readings(recording.chosen())
    notes = [found.origin, *found.notes]
    if recording.options.column is None:
        notes += left_out_notes(
            recording,
            [
                s.name
                for s in recording.series
                if len(recording.series) > 1 and s.name != found.name
            ],
        )
    return tidy_signal(
        found.times, found.values, notes, name=found.name, unit=found.unit, skipped=found.skipped
    )


def left_out_notes(recording: "Recording", unasked: Iterable[str] = ()) -> list[str]:
    """One for each reason."""
    names = {"it is not the one signal": [*map(repr, unasked)]}
    for name, _, reason in recording.account():
        names.setdefault(reason, []).append(repr(name[:60]))
    return [
        f"left out, as {reason}: {', '.join(own[:12])}" + ", and more" * (len(own) > 12)
        for reason, own in names.items()
        if reason and own
    ]


def signal_options(
    column: str | int | None = None,
    time: str | int | None = None,
    time_unit: str | None = None,
    period: float | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    missing: float | Iterable[float] | None = None,
    tz: str | tzinfo | None = None,
    label: Labels = None,
) -> Options:
    if time is not None and period is not None:
        checks.refuse("period", "None when time names a column", period)
    return Options(
        column=column,
        time=time,
        labels=_labels(label),
        time_unit=None if time_unit is None else unit_size("time_unit", time_unit),
        period=checks.positive_or_none("period", checks.in_seconds(period)),
        dayfirst=dayfirst,
        decimal=_decimal_mark(decimal),
        sheet=sheet,
        missing=_codes(missing),
        tz=_zone(tz),
    )


def read_delays(
    path: Any,
    *,
    column: str | int | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
) -> Empirical:
    """Reads measured delays as a law, with `.values` in seconds and the count of `.lost` packets.

    `path` is the log of a ping tool, or anything that `read_signal` takes. `unit` (ns, us, ms or s)
    is needed unless the data states it. `column` may also name a host, or two columns of times, as
    in "sent,received". The other options are those of `read_signal`.
    """
    from ouremote._readers.latency import read_latency

    size = None if unit is None else unit_size("unit", unit)
    options = Options(column=column, time_unit=size, decimal=_decimal_mark(decimal), sheet=sheet)
    return read_latency(path, options)


def _labels(label: Labels) -> tuple[str | int, ...] | None:
    if label is None:
        return None
    labels = (
        tuple(label) if isinstance(label, Iterable) and not isinstance(label, str) else (label,)
    )
    return () if labels == ("none",) else labels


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
