"""The core's DeviceReceiver, in double precision."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._device.packet_history import PacketHistory
from ouremote._device.schema import Schema, as_schema, core_schema, plain_schema, schema_from
from ouremote._device.sending import REFUSED, TAKEN, check_pickle

_WITH_HISTORY = 2  # the first version of such a packet
_PICKLE_FORMAT = 3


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
        self._rows: Sequence[Floats] = ()

    def receive(self, t: float, packet: bytes) -> bool:
        """Takes what arrived at the time `t`. Returns False if it is late or a repeat.

        A missing packet that is sent again gives its rows in `history`, and changes nothing else.
        Bytes that are no packet of this schema raise InputError, and leave the receiver as it was.
        """
        data = bytes(packet) if isinstance(packet, bytes | bytearray | memoryview) else b""
        receipt, *rows = self._core.receive(checks.finite("t", t), data)
        if receipt == REFUSED:
            version = _core.packet_version(data)
            if version and (version >= _WITH_HISTORY) != bool(self._schema.history):
                ours, its = ("a history", "none") if self._schema.history else ("no history", "one")
                raise InputError(
                    f"packet must be of a DeviceSender with the same schema, but this schema has "
                    f"{ours} and the packet has {its}; after tune, receive with tuning.schema, or "
                    'tune with view="estimate" or history=False for packets with no history'
                )
            checks.refuse("packet", "the bytes of a DeviceSender with the same schema", packet)
        self._rows = rows
        return receipt == TAKEN

    @property
    def history(self) -> PacketHistory:
        """The rows that the last packet added. No row comes twice, so a repeat adds none.

        If the schema has no `history`, a packet adds only its readings.
        """
        none = np.empty((0, len(self._names)))
        return PacketHistory(*self._rows or (np.empty(0), none, none))

    def backfill_request(self, t: float) -> bytes | None:
        """The downlink that asks a sender with a log for the missing packets, if one is due.

        It gives at most 10 a day, for times in seconds, and only one between two packets.
        """
        return self._core.request(checks.finite("t", t)) or None

    @property
    def missing_packets(self) -> int:
        """The packets with a history that have not come, but may still be in the sender's log."""
        return self._core.gaps()[0]

    @property
    def lost_packets(self) -> int:
        """The packets with a history that are gone for good."""
        return self._core.gaps()[1]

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
            "format": 1,
            **plain_schema(self._schema),
            "expire_after": self._expire_after,
            "numbers": self._core.snapshot(),
            **({"rows": self._rows} if self._schema.history else {}),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _PICKLE_FORMAT)
        DeviceReceiver.__init__(self, schema_from(state), expire_after=state["expire_after"])
        self._core.restore(state["numbers"])
        self._rows = state.get("rows", ())

    def __repr__(self) -> str:
        expiry = f", expire_after={self._expire_after}" if self._expire_after else ""
        return f"DeviceReceiver({len(self._names)} fields{expiry})"
