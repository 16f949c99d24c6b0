"""What a gateway knows of one device. A single sensor is a device with no schema."""

import math
from typing import Any, NamedTuple

from ouremote import _core
from ouremote._device.sending import TAKEN
from ouremote._gateway.decoders import Decoded, Decoder, Decoders, History
from ouremote._gateway.frames import FrameCount

_NUMBERS, _ALL_STRETCHES = 2048, 255
_FOLLOWS_WITHIN = 4  # packets
_MOST_RETOLD = 64


class Packet(NamedTuple):
    payload: bytes
    t: float  # on the source's clock
    date: float


class Device:
    """Its estimate comes from the last packet that was believed."""

    __slots__ = (
        "address",
        "decoder",
        "duplicates",
        "frames",
        "is_current",
        "is_doubted",
        "key",
        "label",
        "name",
        "number",
        "packet",
        "port",
        "retold",
        "unconfirmed",
    )

    def __init__(self, key: str) -> None:
        self.key = self.name = self.label = key  # no two devices have one label
        self.address = ""
        self.frames: FrameCount | None = None  # if a network server hands its uplinks on
        self.duplicates: _core.DuplicateFilter | _core.Receiver | None = None  # if none does
        self.is_current = False
        self.decoder: Decoder | None = None
        self.packet: Packet | None = None
        self.number = 0
        self.port: int | None = None
        # Since a packet that fitted no schema, one that does may be chance. It waits for the next.
        self.is_doubted = False
        self.unconfirmed: Packet | None = None
        # Where a packet told of lost ones: its number, its stretches, and the dates on both sides.
        self.retold: list[list[int]] = []

    def age(self, t: float) -> float:
        return max(t - self.packet.t, 0.0) if self.packet else math.inf

    def has_expired(self, t: float, expire_after: float) -> bool:
        return 0 < expire_after < self.age(t)

    def estimate(self, t: float) -> list[float] | None:
        if self.is_current and self.decoder and self.packet:
            return self.decoder.estimate(self.packet.payload, self.age(t))
        return None

    def admits(self, found: Decoded, t: float, expire_after: float) -> bool:
        """Whether it is new, by its own number. That is all there is without a frame counter."""
        self.duplicates = self.duplicates or _new_filter(found.decoder, expire_after)
        if isinstance(self.duplicates, _core.DuplicateFilter):
            return self.duplicates.admits(
                found.number, found.digest, self.has_expired(t, expire_after)
            )
        return self.duplicates.receive(t, found.payload) == TAKEN

    def follows_on(self, found: Decoded) -> bool:
        ahead = (found.number - self.number) % _NUMBERS
        return found.decoder is self.decoder and 0 < ahead <= _FOLLOWS_WITHIN

    def believe(self, found: Decoded, packet: Packet) -> History | None:
        """Gives the rows that no earlier packet has."""
        ahead = (found.number - self.number) % _NUMBERS if found.decoder is self.decoder else 0
        history = found.decoder.history(found.payload, ahead or _ALL_STRETCHES)
        if history and history.stretches > 1:
            since = math.floor(self.packet.date) if self.packet else 0
            told = [found.number, history.stretches, since, math.ceil(packet.date)]
            self.retold = [*self.retold, told][-_MOST_RETOLD:]
        self.decoder, self.packet, self.number = found.decoder, packet, found.number
        self.is_current, self.is_doubted, self.unconfirmed = True, False, None
        return history

    def was_retold(self, number: int, date: float) -> bool:
        """Whether a later packet has told of this one, or may have."""
        return (len(self.retold) == _MOST_RETOLD and date < self.retold[0][2]) or any(
            0 < (teller - number) % _NUMBERS < stretches and since <= date <= until
            for teller, stretches, since, until in self.retold
        )

    def as_list(self) -> list[Any]:
        """This list is part of format 1 of the state, and never changes."""
        return [
            self.name,
            self.label,
            self.address,
            self.frames and self.frames.as_list(),
            self.duplicates and self.duplicates.snapshot(),
            self.is_current,
            self.decoder and [self.decoder.fingerprint, self.decoder.port],
            self.packet and [self.packet.payload.hex(), *self.packet[1:]],
            self.number,
            self.port,
            self.is_doubted,
            self.unconfirmed and [self.unconfirmed.payload.hex(), *self.unconfirmed[1:]],
            self.retold,
        ]

    @classmethod
    def from_list(
        cls, key: str, saved: list[Any], decoders: Decoders, expire_after: float
    ) -> "Device":
        own = cls(key)
        own.name, own.label, own.address, frames, duplicates, is_current, schema = saved[:7]
        packet, own.number, own.port, own.is_doubted, unconfirmed, own.retold = saved[7:]
        own.frames = frames and FrameCount.from_list(frames)
        own.packet, own.unconfirmed = (
            each and Packet(bytes.fromhex(each[0]), *each[1:]) for each in (packet, unconfirmed)
        )
        if schema:
            alike = [each for each in decoders.all if each.fingerprint == schema[0]]
            own.decoder = decoders.by_key.get(tuple(schema), alike[0] if alike else None)
        own.is_current = is_current and own.decoder is not None
        if duplicates and own.decoder:
            own.duplicates = _new_filter(own.decoder, expire_after)
            own.duplicates.restore(duplicates)
        return own


def _new_filter(decoder: Decoder, expire_after: float) -> _core.DuplicateFilter | _core.Receiver:
    return _core.DuplicateFilter() if decoder.schema else _core.Receiver(expire_after)
