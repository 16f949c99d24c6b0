"""The devices that one receiving end follows, and what each arrival means for them."""

from collections import OrderedDict
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from ouremote import _core
from ouremote._base import checks
from ouremote._device.message import LAST_WILL
from ouremote._device.schema import Schema
from ouremote._gateway.decoders import Decoded, Decoder, Decoders
from ouremote._gateway.device import Device, Packet
from ouremote._gateway.events import Arrival, ConnectionLost, Event, Kind, Row
from ouremote._gateway.frames import FrameCount, Order
from ouremote._gateway.uplinks import Uplink

MOST_DEVICES = 50_000


class Devices:
    """`on_foreign` gets a payload that fits no schema, and its device if that is news of it.

    `on_unknown_port` hears of what looks like a packet, on a port that no schema serves.
    """

    def __init__(self, schemas: Sequence[Schema], expire_after: float | None, most: int) -> None:
        self.decoders = Decoders(schemas)
        self.expire_after = checks.positive_or_none("expire_after", expire_after) or 0.0
        self._most = checks.whole("max_sensors", most)
        self.on_foreign: Callable[[Arrival, Device | None], None] = lambda *_: None
        self.on_unknown_port: Callable[[Device, int | None], None] = lambda *_: None
        # In both, the longest silent is first.
        self.by_key: OrderedDict[str, Device] = OrderedDict()
        self._current: OrderedDict[str, Device] = OrderedDict()
        self._labels: set[str] = set()
        self.changed: set[str] = set()  # the keys of those that a state must save, or drop
        self.counts = dict.fromkeys(("taken", "stale", "retained", "foreign", "forgotten"), 0)

    def restore(self, saved: Iterable[tuple[str, list[Any]]]) -> None:
        found = [Device.from_list(*each, self.decoders, self.expire_after) for each in saved]
        for device in sorted(found, key=lambda each: each.packet.t if each.packet else 0):
            self.by_key[device.key] = device
            self._labels.add(device.label)
            if device.is_current:
                self._current[device.key] = device

    def take(self, event: Event) -> list[Row]:
        if isinstance(event, ConnectionLost):
            # Silence says nothing until each is heard again.
            return self._silence(list(self._current.values()), event.t, event.date)
        if event.is_retained:
            self.counts["retained"] += 1
            return []
        device = self.by_key.get(event.key) or Device(event.key)
        if event.uplink:
            rows = self._take_uplink(device, event, event.uplink)
        elif event.payload == LAST_WILL:
            return self._silence([device], event.t, event.date)
        else:
            rows = self._take_bare(device, event)
        while len(self.by_key) > self._most:
            rows += self._forget_one(event.date)
        return rows

    def expire(self, t: float, date: float) -> list[Row]:
        """Those that have been silent for too long, once."""
        found = []
        for device in self._current.values():
            if not device.has_expired(t, self.expire_after):
                break
            found.append(device)
        return self._silence(found, t, date)

    def estimate(self, device: Device, t: float) -> list[float] | None:
        return None if device.has_expired(t, self.expire_after) else device.estimate(t)

    def at_step(self, t: float, date: float) -> list[Row]:
        return [
            Row(Kind.STEP, date, device, device.decoder, self.estimate(device, t), device.age(t))
            for device in self.by_key.values()
            if device.decoder
        ]

    def _take_uplink(self, device: Device, arrival: Arrival, uplink: Uplink) -> list[Row]:
        frames = device.frames or FrameCount()
        order, decoders = frames.add(uplink), self.decoders.for_port(uplink.port)
        if order is Order.REPEAT:
            return self._count("stale")
        device.frames = frames
        if order is Order.NEW and (device.name, device.address) != (uplink.device, uplink.address):
            self._rename(device, uplink)
        self._keep(device)
        if not decoders and _is_packet(uplink.payload):
            self.on_unknown_port(device, uplink.port)
        if not uplink.payload or not decoders:
            return []
        fits = _fits(decoders, arrival.payload)
        if order is Order.LATE:
            return self._take_late(device, arrival, fits)
        if fits:
            device.port = uplink.port
            return self._take_new(device, arrival, fits)
        is_its_own = _is_packet(arrival.payload) or device.port in (None, uplink.port)
        return self._take_foreign(device if is_its_own else None, arrival)

    def _take_bare(self, device: Device, arrival: Arrival) -> list[Row]:
        if not (fits := _fits(self.decoders.all, arrival.payload)):
            is_its_own = bool(self.decoders.schemas) and _is_packet(arrival.payload)
            return self._take_foreign(device if is_its_own else None, arrival)
        found = next((each for each in fits if each.decoder is device.decoder), fits[0])
        if found.decoder is not device.decoder and not device.unconfirmed:
            device.duplicates = None  # new firmware numbers its packets anew
        if not device.admits(found, arrival.t, self.expire_after):
            return self._count("stale")
        self._keep(device)
        return self._take_new(device, arrival, fits)

    def _take_new(self, device: Device, arrival: Arrival, fits: list[Decoded]) -> list[Row]:
        """One packet in 1,024 fits a schema by chance. Where that may be, the next must agree."""
        packet = Packet(arrival.payload, arrival.t, arrival.date)
        if len(fits) > 1 or device.is_doubted or device.unconfirmed:
            earlier, rows = device.unconfirmed, list[Row]()
            own = [each for each in fits if device.follows_on(each)]
            if not own and earlier and earlier.payload != packet.payload:
                own = [each for each in fits if each.decoder.read(earlier.payload)]
            if not own and not device.is_doubted:
                own = [each for each in fits if each.decoder is device.decoder or len(fits) == 1]
            if len(own) != 1:
                device.unconfirmed = packet
                return []
            if earlier and (confirmed := own[0].decoder.read(earlier.payload)):
                rows.append(self._believe(device, confirmed, earlier))
            return [*rows, self._believe(device, own[0], packet)]
        return [self._believe(device, fits[0], packet)]

    def _believe(self, device: Device, found: Decoded, packet: Packet) -> Row:
        history = device.believe(found, packet)
        self.counts["taken"] += 1
        self._current[device.key] = device
        self._current.move_to_end(device.key)
        return Row(Kind.NEWS, packet.date, device, found.decoder, found.readings, 0.0, history)

    def _take_late(self, device: Device, arrival: Arrival, fits: list[Decoded]) -> list[Row]:
        self.counts["stale"] += 1
        fits = [each for each in fits if each.decoder is device.decoder] or fits
        if len(fits) != 1 or device.is_doubted or device.was_retold(fits[0].number, arrival.date):
            return []
        decoder, history = fits[0].decoder, fits[0].decoder.history(arrival.payload, 1)
        return [Row(Kind.LATE, arrival.date, device, decoder, fits[0].readings, 0.0, history)]

    def _take_foreign(self, device: Device | None, arrival: Arrival) -> list[Row]:
        self.counts["foreign"] += 1
        self.on_foreign(arrival, device if device and not device.is_doubted else None)
        if device is None:
            return []
        device.is_doubted, device.unconfirmed = True, None
        self._keep(device)
        return self._silence([device], arrival.t, arrival.date)

    def _count(self, name: str) -> list[Row]:
        self.counts[name] += 1
        return []

    def _keep(self, device: Device) -> None:
        self.by_key[device.key] = device
        self.by_key.move_to_end(device.key)
        self.changed.add(device.key)

    def _rename(self, device: Device, uplink: Uplink) -> None:
        self._labels.discard(device.label)
        device.name = device.label = uplink.device
        device.address = uplink.address
        if device.label in self._labels:
            device.label = f"{uplink.device} ({uplink.address})"
        self._labels.add(device.label)

    def _silence(self, devices: list[Device], t: float, date: float) -> list[Row]:
        rows = []
        for device in devices:
            if self._current.pop(device.key, None) and device.decoder:
                device.is_current = False
                self.changed.add(device.key)
                rows.append(Row(Kind.SILENCE, date, device, device.decoder, None, device.age(t)))
        return rows

    def _forget_one(self, date: float) -> list[Row]:
        key, device = self.by_key.popitem(last=False)
        self._current.pop(key, None)
        self._labels.discard(device.label)
        self.changed.add(key)
        self.counts["forgotten"] += 1
        return [Row(Kind.FORGOTTEN, date, device, device.decoder, None)] if device.decoder else []


def _fits(decoders: list[Decoder], payload: bytes) -> list[Decoded]:
    return [found for decoder in decoders if (found := decoder.read(payload))]


def _is_packet(payload: bytes) -> bool:
    return _core.packet_version(payload) > 0
