"""What goes over the link."""

from typing import Any, NoReturn

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public

# A failure notice with the number 0. A broker sends it for a sender that is gone.
LAST_WILL = bytes.fromhex("80 00000000 0000 7fc00000")


def refuse_bytes(data: object) -> NoReturn:
    checks.refuse("a message", "11 bytes of a version that this release knows", data)


@public()
class Message:
    """One reading with a forecast. `bytes(message)` gives its 11-byte encoding.

    At time t after its arrival, the estimate is
    target + (value - target) · exp(-t / time_constant).

    A `Sender` creates messages, and `Message.from_bytes` decodes one.
    """

    __slots__ = ("_data", "_fields")

    def __init__(self, data: bytes) -> None:
        fields = (
            _core.decode(bytes(data)) if isinstance(data, bytes | bytearray | memoryview) else None
        )
        if fields is None:
            refuse_bytes(data)
        self._data, self._fields = bytes(data), fields

    @classmethod
    def from_bytes(cls, data: bytes) -> "Message":
        """Decodes the result of `bytes(message)`. Any other bytes raise InputError."""
        return cls(data)

    @property
    def value(self) -> float:
        """The estimate on arrival, in signal units. NaN means that the sensor has failed."""
        return self._fields[0]

    @property
    def target(self) -> float:
        """The value that the forecast approaches. It equals `value` if there is no forecast."""
        return self._fields[1]

    @property
    def time_constant(self) -> float:
        """The time in which the estimate moves 63% of the way to `target`, or inf."""
        return self._fields[2]

    @property
    def sequence(self) -> int:
        """The sequence number, modulo 65536."""
        return self._fields[3]

    def __bytes__(self) -> bytes:
        return self._data

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Message) and bytes(other) == self._data

    def __hash__(self) -> int:
        return hash(self._data)

    def __reduce__(self) -> tuple[Any, ...]:
        return Message, (self._data,)

    def __repr__(self) -> str:
        return (
            f"Message(value={self.value:.7g}, target={self.target:.7g}, "
            f"time_constant={self.time_constant:.3g}, sequence={self.sequence})"
        )
