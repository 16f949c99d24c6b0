"""Many sensors or devices at one receiving end, each with a receiver of its own."""

import json
import math
from collections import OrderedDict
from contextlib import suppress
from typing import Any

from ouremote._base import checks
from ouremote._device.device_receiver import DeviceReceiver
from ouremote._device.schema import Schema, as_schema
from ouremote._device.sender import Receiver
from ouremote._device.uplinks import FrameCount, Uplink, uplink_in

MOST_SENSORS = 50_000
# A failure notice with the number 0. A broker sends it for a sender that is gone.
LAST_WILL = bytes.fromhex("80 00000000 0000 7fc00000")


class Followed:
    """One sensor. Its value is a number, or with a schema a dict of them."""

    __slots__ = ("device", "frames", "is_current", "key", "receiver", "stamp")

    def __init__(self, key: str, receiver: Receiver | DeviceReceiver) -> None:
        self.key, self.receiver, self.is_current = key, receiver, False
        # An uplink gives these.
        self.device: str | None = None
        self.stamp: float | None = None
        self.frames: FrameCount | None = None

    @property
    def name(self) -> str:
        return self.device or self.key

    def estimate(self, t: float) -> Any:
        if self.is_current:
            return self.receiver.estimate(t)
        return nothing(self.receiver.schema if isinstance(self.receiver, DeviceReceiver) else None)


def nothing(schema: Schema | None) -> Any:
    return math.nan if schema is None else dict.fromkeys(schema.names, math.nan)


class Sensors:
    def __init__(self, schema: Schema | None, expire_after: float | None, most: int) -> None:
        self.schema = None if schema is None else as_schema(schema)
        self._expire_after = checks.positive_or_none("expire_after", expire_after)
        self._most = checks.whole("max_sensors", most)
        self.by_key: OrderedDict[str, Followed] = OrderedDict()  # the longest silent is first
        self.counts = dict.fromkeys(("taken", "stale", "retained", "foreign", "forgotten"), 0)

    def take(
        self, t: float, key: str, payload: bytes, uplink: Uplink | None = None
    ) -> Followed | None:
        """Gives the sensor, if this was news of it."""
        if payload == LAST_WILL:
            if (sensor := self.by_key.get(key)) and sensor.is_current:
                sensor.is_current, sensor.stamp = False, None
                return sensor
            return None
        if uplink is None and payload[:1] == b"{":
            with suppress(ValueError, RecursionError):
                uplink = uplink_in(json.loads(payload))
        if uplink is not None:
            key, payload = key or uplink.address, uplink.payload
        sensor = self.by_key.get(key) or Followed(key, self._new_receiver())
        if uplink is not None:
            sensor.device, sensor.stamp = uplink.device, uplink.time
            sensor.frames = sensor.frames or FrameCount()
            sensor.frames.add(uplink.frame)
        try:
            outcome = "taken" if sensor.receiver.receive(t, payload) else "stale"
        except ValueError:
            outcome = "foreign"
        self.counts[outcome] += 1
        if outcome != "taken":
            return None
        sensor.is_current = True
        self.by_key[key] = sensor
        self.by_key.move_to_end(key)
        if len(self.by_key) > self._most:
            self.by_key.popitem(last=False)
            self.counts["forgotten"] += 1
        return sensor

    def expire(self, t: float) -> list[Followed]:
        """Gives those that have been silent for too long, once."""
        found = []
        for sensor in self.by_key.values() if self._expire_after else ():
            if sensor.is_current:
                if sensor.receiver.age(t) <= (self._expire_after or 0):
                    break
                found.append(sensor)
        return self._doubt(found)

    def cut_off(self) -> list[Followed]:
        """News may be missed from now on, so silence says nothing until each is heard again."""
        return self._doubt([sensor for sensor in self.by_key.values() if sensor.is_current])

    def _doubt(self, sensors: list[Followed]) -> list[Followed]:
        for sensor in sensors:
            sensor.is_current, sensor.stamp = False, None
        return sensors

    def _new_receiver(self) -> Receiver | DeviceReceiver:
        if self.schema is None:
            return Receiver(expire_after=self._expire_after)
        return DeviceReceiver(self.schema, expire_after=self._expire_after)
