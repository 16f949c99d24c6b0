"""The rows that a packet carries."""

from dataclasses import dataclass

from ouremote._base.checks import Floats
from ouremote._base.public import public


@public()
@dataclass(frozen=True, eq=False, repr=False)
class PacketHistory:
    """The rows that a packet added, oldest first. The last has its exact readings.

    Attributes:
        times: On the receiver's clock.
        values: Rows by fields, in the schema's order. NaN is no reading. A time in which the
            device did not read starts with one row that is all NaN.
        within: The most that each value can be off, in the field's unit.
    """

    times: Floats
    values: Floats
    within: Floats

    def __len__(self) -> int:
        return self.times.size

    def __repr__(self) -> str:
        return f"PacketHistory({len(self)} rows of {self.values.shape[1]} fields)"
