"""The core's DeviceReceiver, in double precision."""

from typing import Any

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._device.schema import Schema, as_schema, core_schema, plain_schema, schema_from
from ouremote._device.sending import REFUSED, TAKEN, check_pickle

_PICKLE_FORMAT = 1


@public()
class DeviceReceiver:
    """The other end of a `DeviceSender`. Times are on its own clock. It pickles.

    Args:
        schema: The sender's.
        expire_after: Once the newest packet is older than this, the estimates are NaN. The sender
            then needs a `heartbeat`.
    """

    def __init__(self, schema: Schema, *, expire_after: float | None = None) -> None:
        self._schema, self._names = as_schema(schema), schema.names
        self._expire_after = checks.positive_or_none("expire_after", expire_after)
        self._core = _core.DeviceReceiver(core_schema(schema), self._expire_after or 0.0)

    def receive(self, t: float, packet: bytes) -> bool:
        """Takes what arrived at the time `t`. Returns False if it is late or a repeat.

        Bytes that are no packet of this schema raise ValueError, and leave the receiver as it was.
        """
        is_bytes = isinstance(packet, bytes | bytearray | memoryview)
        receipt = self._core.receive(checks.finite("t", t), bytes(packet)) if is_bytes else REFUSED
        if receipt == REFUSED:
            if is_bytes and (reason := later_version(bytes(packet))):
                raise ValueError(f"packet must be of a known version, but it {reason}")
            checks.refuse("packet", "the bytes of a DeviceSender with the same schema", packet)
        return receipt == TAKEN

    @property
    def schema(self) -> Schema:
        """What the device measures."""
        return self._schema

    @property
    def readings(self) -> dict[str, float]:
        """What the newest packet measured, by name, however old it is. NaN is no reading."""
        return dict(zip(self._names, self._core.readings(), strict=True))

    def estimate(self, t: float) -> dict[str, float]:
        """The forecast for the time `t`, by name. It is NaN with no reading, or once expired."""
        return dict(zip(self._names, self._core.estimate(checks.finite("t", t)), strict=True))

    def age(self, t: float) -> float:
        """The time since the newest packet came, which is each reading's age, or inf."""
        return self._core.age(checks.finite("t", t))

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": _PICKLE_FORMAT,
            **plain_schema(self._schema),
            "expire_after": self._expire_after,
            "numbers": self._core.snapshot(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _PICKLE_FORMAT)
        DeviceReceiver.__init__(self, schema_from(state), expire_after=state["expire_after"])
        self._core.restore(state["numbers"])

    def __repr__(self) -> str:
        expiry = f", expire_after={self._expire_after}" if self._expire_after else ""
        return f"DeviceReceiver({len(self._names)} fields{expiry})"


def later_version(packet: bytes) -> str | None:
    """Why it is refused, if a later release made it."""
    version = _core.packet_version(packet)
    if version <= _core.newest_packet_version:
        return None
    return (
        f"is of version {version}, and this release reads none later than "
        f"{_core.newest_packet_version}; upgrade ouremote"
    )
