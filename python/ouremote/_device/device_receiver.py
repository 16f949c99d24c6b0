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
    """Decodes the packets of a `DeviceSender`. It can be pickled.

    All times are on the receiver's clock.

    Args:
        schema: The same schema that the sender uses.
        expire_after: The estimates become NaN once the newest packet is older than this. Give the
            sender a `heartbeat` if you set it.
    """

    def __init__(self, schema: Schema, *, expire_after: float | None = None) -> None:
        self._schema, self._names = as_schema(schema), schema.names
        self._expire_after = checks.positive_or_none("expire_after", expire_after)
        self._core = _core.DeviceReceiver(core_schema(schema), self._expire_after or 0.0)
        self._rows: Sequence[Floats] = ()

    def receive(self, t: float, packet: bytes) -> bool:
        """Decodes a packet that arrived at time `t`. Returns False if it is late or a duplicate.

        A packet that was resent for backfill adds its rows to `history` and changes nothing else.
        Bytes that are not a packet of this schema raise InputError and leave the receiver
        unchanged.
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
        """The rows that the last packet added. A duplicate packet adds none.

        If the schema has no `history`, each packet adds one row, with its readings.
        """
        none = np.empty((0, len(self._names)))
        return PacketHistory(*self._rows or (np.empty(0), none, none))

    def backfill_request(self, t: float) -> bytes | None:
        """Returns a downlink that asks the sender for missing packets, or None if none is due.

        It returns at most 10 requests a day (for times in seconds), and at most one between two
        received packets.
        """
        return self._core.request(checks.finite("t", t)) or None

    @property
    def missing_packets(self) -> int:
        """The number of missing packets that backfill may still recover."""
        return self._core.gaps()[0]

    @property
    def lost_packets(self) -> int:
        """The number of missing packets that backfill can no longer recover."""
        return self._core.gaps()[1]

    @property
    def schema(self) -> Schema:
        """The fields that the device measures."""
        return self._schema

    @property
    def readings(self) -> dict[str, float]:
        """The readings in the newest packet, by field name. A failed reading is NaN."""
        return dict(zip(self._names, self._core.readings(), strict=True))

    def estimate(self, t: float) -> dict[str, float]:
        """The forecast of each field at time `t`. It is NaN for a failed or expired reading."""
        return dict(zip(self._names, self._core.estimate(checks.finite("t", t)), strict=True))

    def age(self, t: float) -> float:
        """The time since the newest packet arrived, or inf before the first packet."""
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
