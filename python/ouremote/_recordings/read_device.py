"""A whole device's recording, from a file or from arrays."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from datetime import tzinfo
from functools import reduce
from typing import TYPE_CHECKING, Any

import numpy as np

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.text import printable, without_unit
from ouremote._device.schema import MOST_FIELDS, Field, Schema, as_schema, with_seen
from ouremote._readers.cells import PAYLOAD
from ouremote._readers.layout import Layout
from ouremote._readers.notes import CodeLeftOut, Note, texts
from ouremote._readers.stated import Labels, stated_layout
from ouremote._recordings.device_recording import DeviceRecording, mark_guessed
from ouremote._recordings.guess import doubt_of_range, guess_field
from ouremote._recordings.read import left_out_notes, signal_from
from ouremote._recordings.signal import Signal, first_copies, tidy_signal

if TYPE_CHECKING:
    from ouremote._readers.recording import Readings, Recording
    from ouremote._readers.series import Series

Wishes = Sequence[str | int]


def read_device(
    path: Any,
    columns: Iterable[str | int] | None = None,
    *,
    schema: Schema | None = None,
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
) -> DeviceRecording:
    """Reads the series that share a time column, and proposes a schema for them.

    The recording's `notes` list what was guessed.

    Args:
        path: Anything that `read_signal` takes. In a tuple (times, values), the values are rows by
            fields.
        columns: The series to read, named as for `read_signal`. If their times differ, each reading
            is held until the next one.
        schema: A schema to use instead of a guess. Its fields are matched to the series by name, or
            to `columns` in order.
        time: This and the options after it are those of `read_signal`.
    """
    if isinstance(path, DeviceRecording):
        return path if schema is None else as_recording(path, schema)
    wishes = [columns] if isinstance(columns, str | int) else list(columns or ())
    layout = stated_layout(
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
    found = read_any(path, wishes, schema and as_schema(schema), layout, is_device=True)
    assert isinstance(found, DeviceRecording)
    return found


def read_any(
    path: Any,
    wishes: Wishes,
    schema: Schema | None,
    layout: Layout,
    is_device: bool | None,
    may_lack_fields: bool = False,
    by_device: bool | str = False,
) -> DeviceRecording | Signal | dict[str, DeviceRecording]:
    """If `is_device` is None, it is a device only if it has several series.

    With `by_device`, a table of several devices gives them all. Text names their column.
    """
    from ouremote._readers.recording import open_recording
    from ouremote._readers.series import main_series
    from ouremote._readers.source import naming

    if isinstance(path, Signal):
        path = path.times, path.values
    if isinstance(path, tuple) and len(path) == 2:
        values = checks.floats("values", path[1])
        values = values.reshape(len(values), -1)
        count = values.shape[1]
        names = (
            schema.names
            if schema and len(schema.names) == count
            else [f"field {k + 1}" for k in range(count)]
        )
        path = {"time": checks.in_seconds(path[0]), **dict(zip(names, values.T, strict=True))}
        layout = dataclasses.replace(layout, time=(1,), time_unit=1.0)

    def device(recording: Recording) -> DeviceRecording:
        if may_lack_fields and schema and not wishes:
            return _with_new_fields(recording, schema)
        return _device_from(recording, wishes, schema)

    with naming(path) as notes:
        recording = open_recording(path, layout, notes)
        if is_device is False or (is_device is None and len(main_series(recording.series)) == 1):
            return signal_from(recording)
        # Fields that are named with their device, as in "node 3 temperature", are of one device.
        columns = {_field_name(series.column.name) for series in recording.series}
        asked = {_field_name(str(name)) for name in wishes or (schema.names if schema else ())}
        if isinstance(by_device, str):
            parts = recording.by_device(by_device)
        elif by_device and recording.has_several_devices() and asked <= columns:
            parts = recording.by_device(None)
        else:
            return device(recording)
        return {name: device(part) for name, part in parts.items()}


def as_recording(source: Any, schema: Schema) -> DeviceRecording:
    """With the fields of this schema, in its order."""
    if isinstance(source, tuple) and len(source) == 2:
        return DeviceRecording(source[0], source[1], schema)
    if not isinstance(source, DeviceRecording):
        return read_device(source, schema=schema)
    if source.schema == schema:
        return source
    names = source.schema.names
    for name in schema.names:
        if name not in names:
            raise InputError(
                printable(f"the recording has no field {name!r}, only {', '.join(names)}")
            )
    columns = [names.index(name) for name in schema.names]
    return DeviceRecording(source.times, source.values[:, columns], schema, notes=source.notes)


def _series_finder(recording: Recording) -> Callable[[str], Series]:
    """Gives the series of a field's name."""
    by_name = {_field_name(series.name): series for series in recording.series}
    return lambda name: by_name.get(name) or recording.one_called(name)


def _with_new_fields(recording: Recording, schema: Schema) -> DeviceRecording:
    """A field that was never recorded stands still at its lowest value."""
    series_of, known = _series_finder(recording), []
    for field in schema.fields:
        with suppress(InputError):
            series_of(field.name)
            known.append(field)
    found = _device_from(recording, [], Schema(known) if known else schema)
    columns = dict(zip(known, found.values.T, strict=True))
    values = [columns.get(field, np.full(len(found), field.low)) for field in schema.fields]
    notes = [
        f"the recording has no {field.name!r}, so these figures leave out the packets that it needs"
        for field in schema.fields
        if field not in known
    ]
    return DeviceRecording(
        found.times, np.column_stack(values), schema, notes=(*found.notes, *notes)
    )


def _device_from(recording: Recording, wishes: Wishes, schema: Schema | None) -> DeviceRecording:
    notes: list[Note] = []
    if wishes:
        chosen = [series for wish in wishes for series in recording.all_called(wish)]
    elif schema:
        chosen = [*map(_series_finder(recording), schema.names)]
    else:
        chosen = recording.of_one_device()
        notes += left_out_notes(recording)
    if schema and len(chosen) != len(schema.fields):
        raise InputError(
            f"{len(chosen)} series are named, and the schema has {len(schema.fields)} fields"
        )
    found = _readings(recording, chosen, bool(wishes or schema), notes)
    times, values = _on_one_clock(found, notes)
    fields = schema or _guess_schema(found, times, values, notes)
    read = DeviceRecording(times, values, fields, notes=texts(dict.fromkeys(notes)))
    return read if schema else mark_guessed(read)


def _readings(
    recording: Recording, chosen: list[Series], are_named: bool, notes: list[Note]
) -> list[Readings]:
    found, errors = [], []
    for series in chosen:
        try:
            readings = recording.readings(series)
            if np.isfinite(readings.values).sum() < 2:
                codes = texts(note for note in readings.notes if isinstance(note, CodeLeftOut))
                raise InputError("; ".join([f"{series.name!r} has under two readings", *codes]))
        except InputError as error:
            errors.append(error)
            if are_named or len(errors) == len(chosen):
                raise errors[0] from None
            notes.append(Note(f"{series.name!r} is left out: {error}"))
            continue
        found.append(readings)
    if not are_named and found:
        found = _sharing_a_clock(found, notes)
    if not 1 <= len(found) <= MOST_FIELDS:
        raise InputError(
            f"a device has 1 to {MOST_FIELDS} fields, and it has {len(found)}; "
            "choose with --column (columns= in Python)"
        )
    shared = set.intersection(*(set(readings.notes) for readings in found))
    notes += [
        note if note in shared else Note(f"{r.name}: {note.text}")
        for r in found
        for note in r.notes
    ]
    return found


def _sharing_a_clock(found: list[Readings], notes: list[Note]) -> list[Readings]:
    clock = max(found, key=lambda readings: readings.times.size).times
    shares = [np.isin(np.nan_to_num(r.times), np.nan_to_num(clock)).mean() >= 0.9 for r in found]
    if others := ", ".join(repr(r.name) for r, has in zip(found, shares, strict=True) if not has):
        if sum(shares) < 2:
            names = ", ".join(repr(readings.name) for readings in found[:12])
            raise InputError(
                f"its several series, {names}, share no clock; choose "
                "with --column (columns= in Python)"
            )
        notes.append(Note(f"these are left out, as they have different times: {others}"))
    return [readings for readings, has in zip(found, shares, strict=True) if has]


def _on_one_clock(found: list[Readings], notes: list[Note]) -> tuple[Floats, Floats]:
    first = found[0].times
    if all(np.array_equal(readings.times, first, equal_nan=True) for readings in found):
        table = np.column_stack([readings.values for readings in found])
        kept = np.flatnonzero(first_copies(first, table, notes))
        rows = tidy_signal(first[kept], kept.astype(np.float64), notes, warns=False)
        table = table[rows.values.astype(np.intp)]
        return rows.times, np.where(np.isfinite(table), table, np.nan)
    signals = [
        tidy_signal(readings.times, readings.values, notes, warns=False) for readings in found
    ]
    times = reduce(np.union1d, (signal.times for signal in signals))
    checks.fits_in_memory("its series on one clock", times.size * len(signals))
    notes.append(Note("the series have different times, so each reading is held until the next"))
    held = [np.r_[np.nan, s.values][np.searchsorted(s.times, times, "right")] for s in signals]
    return times, np.column_stack(held)


def _field_name(name: str) -> str:
    return (PAYLOAD.sub("", without_unit(name)) or name)[:256]


def _guess_schema(
    found: list[Readings], times: Floats, values: Floats, notes: list[Note]
) -> Schema:
    names, fields = [_field_name(readings.name) for readings in found], []
    for number, (readings, name, column) in enumerate(zip(found, names, values.T, strict=True), 1):
        if names.count(name) > 1:
            is_unique = [other.name for other in found].count(readings.name) == 1
            name = readings.name[:256] if is_unique else f"{name[:250]} {number}"
        known = column[np.isfinite(column)]
        if not known.size:  # all its readings were in rows that repeat a time
            known = readings.values[np.isfinite(readings.values)]
        if readings.are_states:
            field, reason = Field(name, 0, 1, 1, "state"), "a state, as its values are words"
        else:
            field, reason = guess_field(name, readings.unit, known, float(np.ptp(times)))
        fields.append(with_seen(field, float(known.min()), float(known.max())))
        if reason:
            notes.append(Note(f"{name!r} is taken for {reason}"))
        if doubt := doubt_of_range(field, known):
            notes.append(
                Note(
                    f"the recording does not determine the range of {name!r}, as {doubt}; check it"
                )
            )
    notes.append(
        Note(
            "each resolution is taken from the readings, and each range from the field's name "
            "and unit, or else from the readings with a margin"
        )
    )
    return Schema(fields)
