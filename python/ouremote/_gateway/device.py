"""What a gateway knows of one device. A single sensor is a device with no schema."""

import math
from typing import Any, NamedTuple

from ouremote import _core
from ouremote._gateway.arrivals import Arrival, kept_arrival
from ouremote._gateway.decoders import Decoded, Decoder, Decoders, History
from ouremote._gateway.frames import FrameCount
from ouremote._gateway.uplinks import NO_RECEPTION, Reception

_NUMBERS, _ALL_STRETCHES = 2048, 255
_FOLLOWS_WITHIN = 4  # packets
_MOST_RETOLD = 64
_BACKFILL_SLACK = 3600  # seconds by which a device's clock may misdate a packet from its log


class Packet(NamedTuple):
    payload: bytes
    t: float  # on the source's clock
    date: float


def follows(number: int, before: int | None) -> bool:
    """Whether a packet's number is one of the next few after `before`."""
    return before is not None and 0 < (number - before) % _NUMBERS <= _FOLLOWS_WITHIN


class Device:
    """Its estimate comes from the last packet that was believed."""

    __slots__ = (
        "address",
        "alarms",
        "decoder",
        "doubted",
        "doubtful_dates",
        "duplicates",
        "fingerprint",
        "frames",
        "heard_at",
        "is_current",
        "key",
        "label",
        "missing",
        "name",
        "number",
        "packet",
        "port",
        "reception",
        "retold",
        "server_time",
        "unconfirmed",
    )

    def __init__(self, key: str) -> None:
        self.key = self.name = self.label = key  # no two devices have one label
        self.address = ""
        self.frames: FrameCount | None = None  # if a network server hands its uplinks on
        self.duplicates: _core.DuplicateFilter | _core.Receiver | None = None  # if none does
        self.is_current = False
        self.decoder: Decoder | None = None
        self.fingerprint: int | None = None  # of its last schema, even if that is no longer given
        self.packet: Packet | None = None
        self.number = 0
        self.port: int | None = None
        # The ports whose last payload fitted no schema, each with that payload's packet number.
        # There, a payload that does fit may do so by chance, and it waits for the next.
        self.doubted: dict[int | None, int | None] = {}
        self.unconfirmed: Arrival | None = None
        # Where a packet told of lost ones: its number, its stretches, and the dates on both sides.
        self.retold: list[list[int]] = []
        # Of its newest uplink, whatever that held.
        self.heard_at: float | None = None
        self.server_time: float | None = None
        self.reception = NO_RECEPTION
        self.doubtful_dates = 0
        self.missing: _core.MissingPackets | None = None  # if its packets have a history
        self.alarms: list[float] = []  # 1 for each that is raised

    def age(self, t: float) -> float:
        return max(t - self.packet.t, 0.0) if self.packet else math.inf

    def has_expired(self, t: float, expire_after: float) -> bool:
        return 0 < expire_after < self.age(t)

    def estimate(self, t: float, expire_after: float = 0) -> list[float] | None:
        holds = self.is_current and not self.has_expired(t, expire_after)
        if holds and self.decoder and self.packet:
            return self.decoder.estimate(self.packet.payload, self.age(t))
        return None

    def follows_on(self, found: Decoded) -> bool:
        return found.decoder is self.decoder and follows(found.number, self.number)

    def believe(self, found: Decoded, arrival: Arrival) -> History | None:
        """Gives the rows that no earlier packet has."""
        ahead = (found.number - self.number) % _NUMBERS if found.decoder is self.decoder else 0
        history = found.decoder.history(found.payload, ahead or _ALL_STRETCHES)
        if history and history.stretches > 1:
            since = self.packet.date if self.packet else 0
            self._note_retold(found.number, history.stretches, since, arrival.date)
        if found.decoder.fingerprint != self.fingerprint:
            self.missing, self.alarms, self.packet = None, [], None
        if history:
            self.missing = self.missing or _core.MissingPackets()
            self.missing.hear(found.number, history.stretches)
        self.decoder, self.fingerprint = found.decoder, found.decoder.fingerprint
        if found.is_latest or not self.packet:
            self.packet = Packet(found.payload, arrival.t, arrival.date)
            self.alarms = found.decoder.alarms_after(self.alarms, found.readings)
        self.number, self.port, self.is_current = found.number, arrival.port, True
        if self.doubted:
            self.doubted = {port: None for port in self.doubted if port != self.port}
        return history

    def note_backfilled(self, number: int, date: float) -> None:
        """The original may still come, from a gateway that had buffered it."""
        self._note_retold(
            (number + 1) % _NUMBERS, 2, date - _BACKFILL_SLACK, date + _BACKFILL_SLACK
        )

    def _note_retold(self, teller: int, stretches: int, since: float, until: float) -> None:
        told = [teller, stretches, math.floor(since), math.ceil(until)]
        self.retold = [*self.retold, told][-_MOST_RETOLD:]

    def was_retold(self, number: int, date: float) -> bool:
        """Whether a later packet has told of this one."""
        return any(
            0 < (teller - number) % _NUMBERS < stretches and since <= date <= until
            for teller, stretches, since, until in self.retold
        )

    def has_forgotten_retelling(self, date: float) -> bool:
        return len(self.retold) == _MOST_RETOLD and date < self.retold[0][2]

    def as_list(self) -> list[Any]:
        """The first 13 items are format 1 of the state, and the others were added by format 2."""
        waiting = self.unconfirmed
        return [
            self.name,
            self.label,
            self.address,
            self.frames and self.frames.as_list(),
            self.duplicates and self.duplicates.snapshot(),
            self.is_current,
            self.packet and [self.fingerprint, self.decoder and self.decoder.port],
            self.packet and [self.packet.payload.hex(), *self.packet[1:]],
            self.number,
            self.port,
            self.port in self.doubted,
            waiting and [waiting.content.text, waiting.t, waiting.date],
            self.retold,
            [*self.doubted.items()],
            self.heard_at,
            self.server_time,
            self.reception,
            self.doubtful_dates,
            self.missing and self.missing.snapshot(),
            self.alarms,
        ]

    @classmethod
    def from_list(
        cls, key: str, saved: list[Any], decoders: Decoders, expire_after: float
    ) -> "Device":
        device = cls(key)
        device.name, device.label, device.address, frames, duplicates, is_current = saved[:6]
        schema, packet, device.number, device.port, is_doubted, waiting, device.retold = saved[6:13]
        device.frames = frames and FrameCount.from_list(frames)
        device.packet = packet and Packet(bytes.fromhex(packet[0]), *packet[1:])
        device.unconfirmed = waiting and kept_arrival(waiting[1], waiting[2], key, waiting[0])
        if added := saved[13:18]:
            doubted, device.heard_at, device.server_time, reception, device.doubtful_dates = added
            device.doubted, device.reception = dict(doubted), Reception(*reception)
        else:
            device.doubted = {device.port: None} if is_doubted else {}
            device.heard_at = device.packet.date if device.packet else None
        missing, device.alarms = saved[18:] or (None, [])
        if missing:
            device.missing = _core.MissingPackets()
            device.missing.restore(missing)
        if schema:
            device.fingerprint = schema[0]
            alike = [each for each in decoders.all if each.fingerprint == schema[0]]
            device.decoder = decoders.by_key.get(tuple(schema), alike[0] if alike else None)
        device.is_current = is_current and device.decoder is not None
        if duplicates and device.decoder:
            has_schema = device.decoder.schema is not None
            device.duplicates = (
                _core.DuplicateFilter() if has_schema else _core.Receiver(expire_after)
            )
            device.duplicates.restore(duplicates)
        return device
