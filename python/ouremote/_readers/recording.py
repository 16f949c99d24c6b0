"""A sensor's recording: the one step that chooses a series of any format, and cleans it."""

from contextlib import suppress
from copy import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._readers import roles
from ouremote._readers.choice import find_column, named_in_part
from ouremote._readers.cleaning import (
    check_times,
    repeated_ends,
    stands_apart,
    without_codes,
    without_strays,
    without_unset_clock,
)
from ouremote._readers.formats.home_assistant import hourly_means
from ouremote._readers.labels import Rows
from ouremote._readers.layout import Layout, Name
from ouremote._readers.notes import CodeLeftOut, Note
from ouremote._readers.numbers import read_numbers
from ouremote._readers.opening import as_table, open_source
from ouremote._readers.prefixes import in_one_unit, unit_named
from ouremote._readers.series import Series, choose, column_named, series_of
from ouremote._readers.table import Column, Table, names_of
from ouremote._readers.times import Times, read_times, with_spelling
from ouremote._readers.zones import from_local, from_zones, summer_time_hint

_COLUMN = "--column (column= in Python)"
_NO_TIMES = "it has no times, so rows are taken to be 1 s apart; --period sets that"


class Readings(NamedTuple):
    """One series, in the file's order. A row with no time or no value has NaN there."""

    name: str
    unit: str
    times: Floats  # s
    values: Floats
    skipped: int
    origin: str  # the columns that they come from
    notes: list[Note]
    are_states: bool  # they were words


def open_recording(source: Any, stated: Layout, notes: list[Note]) -> "Recording":
    return Recording(*as_table(*open_source(source, stated, notes), notes), notes)


class Recording:
    """A table with its times read, and its series found. Its layout has all that was detected."""

    def __init__(self, table: Table, layout: Layout, notes: list[Note]) -> None:
        self.table, self.layout, self.notes = table, layout, notes
        self.column = column_named(table, layout.column)
        self.clock = roles.clock_of(table, layout, self.column)
        if self.column and self.column in self.clock:
            raise InputError(
                f"column {self.column.name!r} cannot hold both the times and the values"
            )
        self.times = None
        if self.clock:
            self.layout = with_spelling(self.clock, layout, notes)
            self.times = read_times(self.clock, self.layout, notes)
        elif layout.time_format:
            raise InputError(f"--time-format needs --time, with some of {names_of(table.columns)}")
        self._zones = roles.zones_of(table) if self.times else []
        if self._zones and self.times and self.times.is_local:
            notes.append(Note(f"dates are local to the zones in {self._zones[0].name!r}"))
            self.times = Times(from_zones(self.times.seconds, self._zones[0].cells))
        self._roles = self._roles_with(self.column)
        self.series = series_of(self._roles)
        read = {each.labels: each.rows.size for each in self.series if each.rows is not None}
        if read and not self.column and (unread := table.rows - sum(read.values())):
            notes.append(Note(f"rows of series that hold no numbers: {unread:,}"))

    def whole_layout(self, found: list[Readings]) -> Layout:
        """With the columns of the times and the labels, and the codes that no series has kept."""
        names = [column.name for column in self.table.columns]

        def name_of(column: Column) -> Name:
            is_unique = names.count(column.name) == 1
            return column.name if is_unique else self.table.columns.index(column) + 1

        codes = {
            note.code for each in found for note in each.notes if isinstance(note, CodeLeftOut)
        }
        codes = {code for code in codes if not any(code in each.values for each in found)}
        labels = [column for column in self._roles.labels if column.role != "label"]
        return replace(
            self.layout,
            time=tuple(map(name_of, self.clock)) or None,
            labels=tuple(map(name_of, labels)) or self.layout.labels,
            missing=tuple(sorted({*codes, *(self.layout.missing or ())})) or self.layout.missing,
        )

    def _roles_with(self, only: Column | None) -> roles.Roles:
        times = self.times.seconds if self.times else None
        return roles.roles_of(self.table, self.layout, self.clock + self._zones, times, only)

    def account(self) -> list[tuple[str, str, str]]:
        """Each column's name and role, and why if it is left out."""
        fields = self._roles.having(roles.FIELD) + self._roles.having(roles.EXTRA)
        every = self._roles.of | dict.fromkeys(fields, "it holds text")
        every |= {series.column: roles.FIELD for series in self.series}
        named = [(column.name, role) for column, role in every.items()]
        named += [(name, "it holds lists or bytes") for name in self.table.nested]
        return [
            (n, role, "") if role in roles.ROLES else (n, "left out", role) for n, role in named
        ]

    def chosen(self) -> Series:
        wanted = None if self.column else self.layout.column
        return choose(self.series, None, _COLUMN) if wanted is None else self.one_called(wanted)

    def one_called(self, wanted: str | int) -> Series:
        """A column that is left out is read if it is named."""
        column = column_named(self.table, wanted)
        if not column and not named_in_part(self.series, wanted, lambda series: series.labels):
            left_out = [
                unused for unused, role in self._roles.of.items() if role not in roles.ROLES
            ]
            spare = named_in_part(left_out, wanted, lambda _: ())
            column = spare[0] if len(spare) == 1 and spare[0].kind == "number" else None
        if column:
            matching = [series for series in self.series if series.column is column]
            return choose(matching or series_of(self._roles_with(column)), None, _COLUMN)
        return choose(self.series, wanted, _COLUMN)

    def all_called(self, wanted: str | int) -> list[Series]:
        """The name of a sensor stands for all its series."""
        matching = [series for series in self.series if wanted in series.labels]
        return matching or [self.one_called(wanted)]

    def has_several_devices(self) -> bool:
        """Several columns for each of several sensors are several devices."""
        sensors, columns = {s.labels for s in self.series}, {s.column for s in self.series}
        return len(sensors) > 1 and len(columns) > 1

    def of_one_device(self) -> list[Series]:
        return [choose(self.series, None, _COLUMN)] if self.has_several_devices() else self.series

    def by_device(self, name: str | None) -> dict[str, "Recording"]:
        """The same table with only one device's series, for each device.

        The column `name` tells the devices apart. With no name, all columns of labels do.
        """
        labels, whole = self._roles.labels, self
        if name is not None:
            column = find_column(self.table, name, "--device-column (device_column= in Python)")
            if column not in labels:
                stated = (*(label.name for label in labels), name)
                whole = Recording(self.table, replace(self.layout, labels=stated), self.notes)
                labels = whole._roles.labels
        places = [k for k, label in enumerate(labels) if name is None or label is column]
        varies = [
            len({series.labels[k] for series in whole.series}) > 1 for k in range(len(labels))
        ]
        has_columns = len({series.column for series in whole.series}) > 1
        parts: dict[str, Recording] = {}
        for series in whole.series:
            words = [(k, word) for k, word in enumerate(series.labels) if varies[k]]
            device = " ".join(word for k, word in words if k in places)
            field = [word for k, word in words if k not in places]
            if has_columns or not field:
                field.append(series.column.name)
            if device not in parts:
                parts[device] = copy(whole)
                parts[device].series = []
            parts[device].series.append(replace(series, name=" ".join(field)))
        return parts

    def readings(self, series: Series) -> Readings:
        clock = " and ".join(repr(column.name) for column in self.clock)
        origin = f"values from column {series.name!r}"
        if clock:
            origin += f", times from {clock}"
        notes = [*self.notes]
        values, unit = self._values(series, notes)
        times = self._times(series, values.size, notes)
        if (has_no_time := np.isnan(times)).any():
            values = np.where(has_no_time, np.nan, values)
        check_times(times[~np.isnan(values)], values[~np.isnan(values)])
        if any(column.name == "entity_id" for column in self.table.columns):
            notes += hourly_means(times)
        values = without_codes(values, self.layout.missing, notes)
        if self.layout.missing != () and (shared := self._shared_codes(series, values)):
            values = without_codes(values, shared, notes)
            notes.append(Note("other columns have that code at once; --missing none keeps it"))
        known = values[~np.isnan(values)]
        if (usual := without_strays(known)).size < known.size:
            text = f"readings such as {np.setdiff1d(known, usual)[0]:.10g}"
            notes.append(Note(f"{text} lie far from the others; if they are wrong, give --missing"))
        name = series.name if series.column.is_named or series.rows is not None else "value"
        are_states = series.values.kind == "text" and set(values[~np.isnan(values)]) <= {0, 1}
        return Readings(
            name, unit, times, values, self.table.broken_rows, origin, notes, are_states
        )

    def _shared_codes(self, series: Series, values: Floats) -> tuple[float, ...]:
        def numbers(column: Column) -> Floats:
            return read_numbers(column, self.layout.decimal, []).values

        def shares(other: Column, code: float, rows: Rows) -> bool:
            with suppress(InputError):
                if np.sum(numbers(other.at(rows)) == code) > 1:
                    return stands_apart(code, values) or stands_apart(code, numbers(other))
            return False

        others = [c for c in self.table.columns if c is not series.column and c.kind == "number"]
        return tuple(
            end
            for end, rows in repeated_ends(values)
            if any(shares(c.at(series.rows), end, rows) for c in others)
        )

    def _values(self, series: Series, notes: list[Note]) -> tuple[Floats, str]:
        (values, units), unit = read_numbers(series.values, self.layout.decimal, notes), ""
        if units is None and (column := roles.unit_column(self.table, series.column)):
            units = column.at(series.rows).cells
        if units is not None:
            values, unit = in_one_unit(values, units, series.name, notes)
        return values, unit or series.column.unit or unit_named(series.name)

    def _times(self, series: Series, rows: int, notes: list[Note]) -> Floats:
        if self.times is None:
            if not self.layout.period:
                notes.append(Note(_NO_TIMES))
            return np.arange(rows, dtype=np.float64) * (self.layout.period or 1.0)
        seconds = self.times.seconds if series.rows is None else self.times.seconds[series.rows]
        seconds = without_unset_clock(seconds, notes)
        if zone := self.layout.tz:
            if self.times.is_local:
                notes.append(Note(f"dates are local to {zone}"))
                return from_local(seconds, zone)
            notes.append(Note("the time zone was not needed"))
        elif self.times.is_local and (hint := summer_time_hint(seconds)):
            notes.append(Note(hint))
        return seconds
