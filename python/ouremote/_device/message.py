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
    """A value, and a forecast that moves from it toward a target. `bytes(message)` is 11 bytes.

    A time t after it arrives, the estimate is target + (value - target) · exp(-t / time_constant).
    A `Sender` makes one, and `Message.from_bytes` reads one.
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
        """The message that `bytes(message)` gave. Any other bytes raise InputError."""
        return cls(data)

    @property
    def value(self) -> float:
        """The estimate at its arrival, in signal units. NaN says that the sensor has failed."""
        return self._fields[0]

    @property
    def target(self) -> float:
        """What the estimate tends to, in signal units. It is `value` if that is to be held."""
        return self._fields[1]

    @property
    def time_constant(self) -> float:
        """The time in which the estimate goes 63% of the way. It is inf if `value` is held."""
        return self._fields[2]

    @property
    def sequence(self) -> int:
        """Its number, modulo 65536."""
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
