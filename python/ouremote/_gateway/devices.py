"""The set of devices that one receiving end follows: their names, their silence and their limit."""

from collections import OrderedDict
from collections.abc import Iterable, Sequence
from itertools import takewhile
from typing import Any

from ouremote._base import checks
from ouremote._device.schema import Schema
from ouremote._gateway.arrivals import Arrival
from ouremote._gateway.decoders import Decoders
from ouremote._gateway.device import Device
from ouremote._gateway.rows import Kind, Row
from ouremote._gateway.uplinks import Uplink

MOST_DEVICES = 50_000


class Devices:
    def __init__(self, schemas: Sequence[Schema], expire_after: float | None, most: int) -> None:
        self.decoders = Decoders(schemas)
        self.expire_after = checks.positive_or_none("expire_after", expire_after) or 0.0
        self._most = checks.whole("max_sensors", most)
        # In both, the longest silent is first.
        self.by_key: OrderedDict[str, Device] = OrderedDict()
        self._current: OrderedDict[str, Device] = OrderedDict()
        self._by_address: dict[str, Device] = {}
        self._labels: set[str] = set()
        self.changed: set[str] = set()  # the keys of those that a state must save, or drop

    def restore(self, saved: Iterable[tuple[str, list[Any]]]) -> None:
        found = [Device.from_list(*each, self.decoders, self.expire_after) for each in saved]
        for device in sorted(found, key=lambda each: each.packet.t if each.packet else 0):
            self.by_key[device.key] = self._by_address[device.address] = device
            self._labels.add(device.label)
            if device.is_current:
                self._current[device.key] = device

    def find(self, arrival: Arrival) -> Device:
        """Its device, or a new one. A device is the same in a file as on its topic at a broker."""
        if device := self.by_key.get(arrival.key):
            return device
        uplink = arrival.content.uplink
        device = self._by_address.get(uplink.address) if uplink else None
        if not device or device.address not in (arrival.key, device.key):
            return Device(arrival.key)
        if device.key == device.address:  # it takes its topic as its key
            self._drop(device.key)
            device.key = arrival.key
            self.keep(device)
            if device.is_current:
                self._current[device.key] = device
        return device

    def keep(self, device: Device) -> None:
        self.by_key[device.key] = device
        self.by_key.move_to_end(device.key)
        self.changed.add(device.key)

    def make_current(self, device: Device) -> None:
        self.keep(device)
        self._current[device.key] = device
        self._current.move_to_end(device.key)

    def rename(self, device: Device, uplink: Uplink) -> None:
        if (device.name, device.address) == (uplink.device, uplink.address):
            return
        self._release_names(device)
        device.name = device.label = uplink.device
        device.address = uplink.address
        if device.label in self._labels:
            device.label = f"{uplink.device} ({uplink.address})"
        self._labels.add(device.label)
        self._by_address[device.address] = device

    def silence(self, devices: Iterable[Device] | None, t: float, date: float) -> list[Row]:
        """Their readings no longer hold. None stands for all devices."""
        rows = []
        for device in list(self._current.values() if devices is None else devices):
            if self._current.pop(device.key, None) and device.decoder:
                device.is_current = False
                self.changed.add(device.key)
                rows.append(Row(Kind.SILENCE, date, device, device.decoder, None, device.age(t)))
        return rows

    def expire(self, t: float, date: float) -> list[Row]:
        """Those that have been silent for too long, once."""
        expired = takewhile(lambda d: d.has_expired(t, self.expire_after), self._current.values())
        return self.silence(expired, t, date)

    def at_step(self, t: float, date: float) -> list[Row]:
        return [
            Row(Kind.STEP, date, d, d.decoder, d.estimate(t, self.expire_after), d.age(t))
            for d in self.by_key.values()
            if d.decoder
        ]

    def forget_surplus(self) -> list[Device]:
        forgotten = []
        while len(self.by_key) > self._most:
            forgotten.append(self._drop(next(iter(self.by_key))))
            self._release_names(forgotten[-1])
        return forgotten

    def _drop(self, key: str) -> Device:
        self._current.pop(key, None)
        self.changed.add(key)
        return self.by_key.pop(key)

    def _release_names(self, device: Device) -> None:
        self._labels.discard(device.label)
        if self._by_address.get(device.address) is device:
            del self._by_address[device.address]
