"""A recording of a whole device: rows of readings at rising times."""

from dataclasses import KW_ONLY, dataclass

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._device.schema import Schema, as_schema
from ouremote._recordings.rows import Rows


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceRecording(Rows):
    """A recording of several fields. `read_device` makes one from a file.

    Attributes:
        times: Strictly rising times, in seconds. Dates may be given, and count from 1970.
        values: Rows by fields, in the schema's order. NaN is no reading.
        schema: What the fields are.
        notes: How it was read, and what was guessed, in plain words.
    """

    times: Floats
    values: Floats
    schema: Schema
    _: KW_ONLY
    notes: tuple[str, ...] = ()

    _is_guessed = False  # whether its schema is a guess, to which `tune` may add a history

    def __post_init__(self) -> None:
        times = checks.floats("times", checks.in_seconds(self.times))
        count = len(as_schema(self.schema).fields)
        self._settle(times, checks.floats("values", self.values), (count,))

    def __repr__(self) -> str:
        fields = len(self.schema.fields)
        return f"DeviceRecording({fields} fields, {len(self):,} rows over {self.span:.6g} s)"


def mark_guessed(recording: DeviceRecording) -> DeviceRecording:
    checks.settle(recording, _is_guessed=True)
    return recording


def is_guessed(recording: DeviceRecording) -> bool:
    return recording._is_guessed  # noqa: SLF001
