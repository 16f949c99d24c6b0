"""A recording of a whole device: rows of readings at rising times."""

from dataclasses import KW_ONLY, dataclass, field
from typing import Any

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.text import without_unit
from ouremote._device.schema import Schema, as_schema
from ouremote._recordings.rows import Rows


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceRecording(Rows):
    """A recording of several fields. `read_device` makes one from a file.

    Attributes:
        times: Strictly increasing times, in seconds. Dates may be given, and count from 1970.
        values: An array of rows by fields, in the schema's order, with NaN for missing readings. A
            DataFrame's columns are matched to the fields by name if possible.
        schema: The description of the fields.
        notes: How it was read, and what was guessed.
        has_guessed_schema: Whether `read_device` proposed the schema. See `history` in `tune`.
    """

    times: Floats
    values: Floats
    schema: Schema
    _: KW_ONLY
    notes: tuple[str, ...] = ()
    has_guessed_schema: bool = field(default=False, init=False)

    def __post_init__(self) -> None:
        times = checks.floats("times", checks.in_seconds(self.times))
        names = as_schema(self.schema).names
        self._settle(times, checks.floats("values", _by_name(self.values, names)), (len(names),))

    def __setstate__(self, state: dict[str, Any]) -> None:
        renamed = {"has_guessed_schema": state.pop("_is_guessed", False)}  # its name in 0.4.0
        checks.settle(self, **renamed | state)

    def __repr__(self) -> str:
        fields = len(self.schema.fields)
        return f"DeviceRecording({fields} fields, {len(self):,} rows over {self.span:.6g} s)"


def _by_name(values: Any, names: tuple[str, ...]) -> Any:
    given = list(getattr(values, "columns", ()))
    columns = {without_unit(str(heading)): heading for heading in given} | {
        heading: heading for heading in given
    }
    if all(name in columns for name in names):
        return values[[columns[name] for name in names]]
    if any(name in columns and given.index(columns[name]) != k for k, name in enumerate(names)):
        checks.refuse("the columns of values", f"named as the fields, {list(names)}", given)
    return values


def mark_guessed(recording: DeviceRecording) -> DeviceRecording:
    checks.settle(recording, has_guessed_schema=True)
    return recording
