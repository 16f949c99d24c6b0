"""The devices that one receiving end follows. A single sensor is a device with no schema."""

import math
from collections import OrderedDict
from typing import Any, NamedTuple

from ouremote._base import checks
from ouremote._device.device_receiver import DeviceReceiver
from ouremote._device.message import LAST_WILL
from ouremote._device.packet_history import PacketHistory
from ouremote._device.schema import Schema, as_schema
from ouremote._device.sender import Receiver
from ouremote._gateway.uplinks import FrameCount, Uplink

MOST_DEVICES = 50_000


class Arrival(NamedTuple):
    t: float  # on the source's clock
    key: str  # the topic, or the device's address
    payload: bytes
    uplink: Uplink | None = None
    origin: str = ""  # where the source found it, for a warning
    is_retained: bool = False


class ConnectionLost(NamedTuple):
    t: float


class DeviceState:
    """Its estimate is a number, or with a schema a dict of them."""

    __slots__ = ("frames", "is_current", "key", "name", "receiver")

    def __init__(self, key: str, receiver: Receiver | DeviceReceiver) -> None:
        self.key, self.name, self.receiver, self.is_current = key, key, receiver, False
        self.frames: FrameCount | None = None  # if a network server hands its uplinks on

    @property
    def history(self) -> PacketHistory | None:
        """What its last packet added, if packets carry more than their readings."""
        receiver = self.receiver
        is_kept = (
            self.is_current and isinstance(receiver, DeviceReceiver) and receiver.schema.history
        )
        return getattr(receiver, "history", None) if is_kept else None

    def estimate(self, t: float) -> Any:
        if self.is_current:
            return self.receiver.estimate(t)
        return no_estimate(getattr(self.receiver, "schema", None))


def no_estimate(schema: Schema | None) -> Any:
    return math.nan if schema is None else dict.fromkeys(schema.names, math.nan)


class Devices:
    def __init__(self, schema: Schema | None, expire_after: float | None, most: int) -> None:
        self.schema = None if schema is None else as_schema(schema)
        self._expire_after = checks.positive_or_none("expire_after", expire_after)
        self._most = checks.whole("max_sensors", most)
        self.by_key: OrderedDict[str, DeviceState] = OrderedDict()  # the longest silent is first
        self.counts = dict.fromkeys(("taken", "stale", "retained", "foreign", "forgotten"), 0)

    def take(self, event: Arrival | ConnectionLost) -> list[DeviceState] | None:
        """Gives the devices of which this is news, or None for a payload that is foreign."""
        if isinstance(event, ConnectionLost):
            # News may be missed from now on, so silence says nothing until each is heard again.
            return _mark_silent(list(self.by_key.values()))
        if event.is_retained:
            self.counts["retained"] += 1
            return []
        device = self.by_key.get(event.key)
        if event.payload == LAST_WILL and event.uplink is None:
            return _mark_silent([device] if device else [])
        device = device or DeviceState(event.key, self._new_receiver())
        if event.uplink is not None:
            device.name, device.frames = event.uplink.device, device.frames or FrameCount()
            device.frames.add(event.uplink.frame)
        try:
            is_taken = device.receiver.receive(event.t, event.payload)
        except ValueError:
            self.counts["foreign"] += 1
            return None
        self.counts["taken" if is_taken else "stale"] += 1
        if not is_taken:
            return []
        device.is_current = True
        self.by_key[event.key] = device
        self.by_key.move_to_end(event.key)
        if len(self.by_key) > self._most:
            self.by_key.popitem(last=False)
            self.counts["forgotten"] += 1
        return [device]

    def expire(self, t: float) -> list[DeviceState]:
        """Gives those that have been silent for too long, once."""
        found = []
        for device in self.by_key.values() if self._expire_after else ():
            if device.is_current:
                if device.receiver.age(t) <= (self._expire_after or 0):
                    break
                found.append(device)
        return _mark_silent(found)

    def _new_receiver(self) -> Receiver | DeviceReceiver:
        if self.schema is None:
            return Receiver(expire_after=self._expire_after)
        return DeviceReceiver(self.schema, expire_after=self._expire_after)


def _mark_silent(devices: list[DeviceState]) -> list[DeviceState]:
    changed = [device for device in devices if device.is_current]
    for device in changed:
        device.is_current = False
    return changed
