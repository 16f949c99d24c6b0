"""The rows that a packet carries."""

from dataclasses import dataclass

from ouremote._base.checks import Floats
from ouremote._base.public import public


@public()
@dataclass(frozen=True, eq=False, repr=False)
class PacketHistory:
    """The rows that a packet added, oldest first. The last row holds its exact readings.

    Attributes:
        times: The time of each row, on the receiver's clock.
        values: An array of rows by fields, in the schema's order. A failed reading is NaN. A gap in
            which the device did not read starts with a row that is all NaN.
        within: The error bound of each value, in the field's unit.
    """

    times: Floats
    values: Floats
    within: Floats

    def __len__(self) -> int:
        return self.times.size

    def __repr__(self) -> str:
        return f"PacketHistory({len(self)} rows of {self.values.shape[1]} fields)"
