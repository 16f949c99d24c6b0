"""The public readers. The heavy libraries behind them load on first use."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import tzinfo
from typing import TYPE_CHECKING, Any

from ouremote._base.units import unit_size
from ouremote._readers.notes import Note
from ouremote._readers.stated import Labels, stated_layout
from ouremote._recordings.signal import Signal, signal_from_arrays, tidy_signal
from ouremote.delays import Empirical

if TYPE_CHECKING:
    from ouremote._readers.recording import Recording


def read_signal(
    path: Any,
    *,
    column: str | int | None = None,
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
) -> Signal:
    """Reads one signal from a recording, with its times in seconds.

    The layout is detected. Use the options where it is ambiguous or detected wrongly.

    Args:
        path: A table, an export or a log of up to 1 GiB, optionally compressed, or "-" for standard
            input. It may also be an open file, a pandas, polars, xarray or NumPy object, or a tuple
            (times, values).
        column: The series: any unique part of its name, or its column's position from 1.
        time: The column of times, named like `column`, or a list of columns that together give the
            time.
        time_unit: The unit of times that are numbers: ns, us, ms, s, min, h or d.
        period: The seconds between rows, if there are no times.
        dayfirst: Whether 01/02/2024 is the first of February.
        decimal: The decimal mark, "." or ",".
        sheet: The name of a workbook's sheet.
        missing: Values that mark a missing reading, in addition to known codes such as -9999. `[]`
            keeps every value.
        tz: The time zone of dates that state none, such as "Europe/Berlin". The default is UTC.
        label: The columns that identify each row's sensor, or `[]` for none. By default they are
            detected.
        first_line: The line, counted from 1, of the header, or of the first row if there is none.
        last_line: The last line to read.
        time_format: The directives of `strftime`, such as "%d.%m.%y %H:%M". The cells of several
            columns of `time` are joined by spaces.
        delimiter: One character, or "tab", "space" for any run of blanks, or "none".
        encoding: The name of the text's encoding, such as "cp932".
    """
    if isinstance(path, Signal):
        return path
    layout = stated_layout(
        column,
        time=time,
        time_unit=time_unit,
        period=period,
        dayfirst=dayfirst,
        decimal=decimal,
        sheet=sheet,
        missing=missing,
        tz=tz,
        label=label,
        first_line=first_line,
        last_line=last_line,
        time_format=time_format,
        delimiter=delimiter,
        encoding=encoding,
    )
    if isinstance(path, tuple) and len(path) == 2:
        if tz is None:
            return signal_from_arrays(path[0], path[1], layout.missing)
        path = {"time": path[0], "value": path[1]}
    from ouremote._readers.recording import open_recording
    from ouremote._readers.source import naming

    with naming(path) as notes:
        return signal_from(open_recording(path, layout, notes))


def signal_from(recording: "Recording") -> Signal:
    found = recording.readings(recording.chosen())
    notes = [Note(found.origin), *found.notes]
    if recording.layout.column is None:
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


def left_out_notes(recording: "Recording", unasked: Iterable[str] = ()) -> list[Note]:
    """One for each reason."""
    names = {"it is not the one signal": [*map(repr, unasked)]}
    for name, _, reason in recording.account():
        names.setdefault(reason, []).append(repr(name[:60]))
    return [
        Note(
            f"left out, as {reason}: {', '.join(left_out[:12])}"
            + (", and more" if left_out[12:] else "")
        )
        for reason, left_out in names.items()
        if reason and left_out
    ]


def read_delays(
    path: Any,
    *,
    column: str | int | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    first_line: int | None = None,
    last_line: int | None = None,
    delimiter: str | None = None,
    encoding: str | None = None,
) -> Empirical:
    """Reads measured delays, with `.values` in seconds and the count of `.lost` packets.

    `path` is the log of a ping tool, or anything that `read_signal` takes. `unit` (ns, us, ms or s)
    is needed unless the data states it. `column` may also name a host, or two columns of times, as
    in "sent,received". The other options are those of `read_signal`.
    """
    from ouremote._readers.latency import read_latency

    size = None if unit is None else unit_size("unit", unit)
    layout = stated_layout(
        column,
        decimal=decimal,
        sheet=sheet,
        first_line=first_line,
        last_line=last_line,
        delimiter=delimiter,
        encoding=encoding,
    )
    return read_latency(path, replace(layout, time_unit=size))
