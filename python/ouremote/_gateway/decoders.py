"""Reads the packets of a schema, or the messages of single sensors. It keeps no device's past."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ouremote import _core
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._device.schema import Schema, alarm_names, core_schema
from ouremote._device.sending import REFUSED


class History(NamedTuple):
    stretches: int
    ages: Floats  # the seconds from each row to the packet, oldest first
    values: Floats
    within: Floats

    @property
    def span(self) -> float:
        return float(self.ages[0] - self.ages[-1]) if self.ages.size else 0.0


class Decoded(NamedTuple):
    decoder: "Decoder"
    payload: bytes
    number: int
    digest: int
    readings: list[float]
    is_latest: bool = True  # if not, newer readings have gone ahead of its rows


class PacketDecoder:
    def __init__(self, schema: Schema) -> None:
        self.schema, self.names, self.port = schema, schema.names, schema.port
        self.fingerprint = core_schema(schema).fingerprint()
        self._reader = _core.PacketReader(core_schema(schema))
        self.rounding, self.alarm_names = self._reader.rounding(), alarm_names(schema)

    def read(self, payload: bytes) -> Decoded | None:
        found = self._reader.read(payload)
        return found and Decoded(self, payload, *found)

    def alarms_after(self, before: list[float], readings: list[float]) -> list[float]:
        """For each alarm, 1 if it is raised. Within the hysteresis it stays as it was."""
        if not self.alarm_names:
            return []
        states: list[float] = (
            core_schema(self.schema).alarm_states(np.array(readings), before)[0].tolist()
        )
        return states

    def is_resent(self, payload: bytes) -> bool:
        """Whether it is a sender's answer to a request for backfill."""
        return bool(self.schema.history) and _core.is_resent(self.fingerprint, payload)

    def estimate(self, payload: bytes, age: float) -> list[float]:
        return self._reader.estimate(payload, age)

    def history(self, payload: bytes, stretches: int) -> History | None:
        return History(*self._reader.history(payload, stretches)) if self.schema.history else None


class MessageDecoder:
    schema = port = None
    names, fingerprint = ("value",), 0
    rounding, alarm_names = (0.0,), ()

    def read(self, payload: bytes) -> Decoded | None:
        receiver = _core.Receiver(0.0)
        if receiver.receive(0.0, payload) == REFUSED:
            return None
        return Decoded(self, payload, 0, 0, [receiver.estimate(0.0)])

    def estimate(self, payload: bytes, age: float) -> list[float]:
        receiver = _core.Receiver(0.0)
        receiver.receive(0.0, payload)
        return [receiver.estimate(age)]

    def alarms_after(self, before: list[float], readings: list[float]) -> list[float]:
        return []

    def is_resent(self, payload: bytes) -> bool:
        return False

    def history(self, payload: bytes, stretches: int) -> None:
        return None


Decoder = PacketDecoder | MessageDecoder


def fitting(decoders: list[Decoder], payload: bytes) -> list[Decoded]:
    return [found for decoder in decoders if (found := decoder.read(payload))]


class Decoders:
    def __init__(self, schemas: Sequence[Schema]) -> None:
        self.schemas = list(dict.fromkeys(schemas))
        self.all: list[Decoder] = [*map(PacketDecoder, self.schemas)] or [MessageDecoder()]
        self.by_key = {(decoder.fingerprint, decoder.port): decoder for decoder in self.all}
        if len(self.by_key) < len(self.all):
            raise InputError(
                "two schemas differ only in units or tolerances, so no packet can tell them "
                "apart; give one of them, or a port to each"
            )
        self._on_port = {
            port: [decoder for decoder in self.all if decoder.port == port]
            for port in {None, *(decoder.port for decoder in self.all)}
        }

    def free_name(self, name: str) -> str:
        """The name, with as many underscores after it as keep it apart from every field's."""
        while any(name in decoder.names for decoder in self.all):
            name += "_"
        return name

    def bound_name(self, name: str) -> str:
        return self.free_name(f"{name}_within")

    def for_port(self, port: int | None) -> list[Decoder]:
        """Those that name it, or else those that name none."""
        return self.all if port is None else self._on_port.get(port, self._on_port[None])
