"""A recording of a whole device: rows of readings at rising times."""

from dataclasses import KW_ONLY, dataclass

import numpy as np

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._device.schema import Schema, as_schema


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceRecording:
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

    def __post_init__(self) -> None:
        times = checks.series("times", checks.finite_array("times", checks.in_seconds(self.times)))
        values, count = checks.floats("values", self.values), len(as_schema(self.schema).fields)
        if values.shape != (times.size, count) or times.size < 2:
            raise ValueError(
                f"a recording needs two or more times, and a row of {count} values for each, "
                f"not the shapes {times.shape} and {values.shape}"
            )
        checks.rising("times", times)
        checks.settle(self, times=np.ascontiguousarray(times), values=np.ascontiguousarray(values))

    @property
    def span(self) -> float:
        """The time from the first row to the last, in seconds."""
        return float(self.times[-1] - self.times[0])

    def __len__(self) -> int:
        return self.times.size

    def __repr__(self) -> str:
        fields = len(self.schema.fields)
        return f"DeviceRecording({fields} fields, {len(self):,} rows over {self.span:.6g} s)"
