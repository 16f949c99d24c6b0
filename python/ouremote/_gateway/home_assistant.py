"""The sink for Home Assistant."""

import json
import math
import zlib
from collections import OrderedDict
from functools import cache
from typing import Any, NamedTuple

from ouremote._base.log import log
from ouremote._base.text import identifier, number_text
from ouremote._gateway.decoders import Decoder
from ouremote._gateway.devices import Devices
from ouremote._gateway.discovery import alarm_keys, config_of
from ouremote._gateway.rows import Kind, Row
from ouremote._mqtt.broker import Will
from ouremote._mqtt.client import add_callback

_AT_ONCE = 1000  # devices; the others wait here, and not as payloads in the client


class _Shown(NamedTuple):
    config: tuple[Decoder, str]
    state: str | None
    is_online: bool


class HomeAssistant:
    """Announces each device by MQTT discovery, and publishes its state and its availability.

    All is retained, since Home Assistant subscribes only after it has read an announcement. Each
    `identity` has a status topic of its own. So what another run retained does not count as alive,
    and Home Assistant finds this status whenever it reads an announcement that names it.
    """

    kinds = Kind.NEWS, Kind.SILENCE, Kind.STEP, Kind.FORGOTTEN

    def __init__(self, topic: str, identity: str, devices: Devices) -> None:
        self._bridges = f"ouremote/bridge_{zlib.crc32(topic.encode()):08x}"
        # An empty payload also takes the topic off the broker.
        self.will = Will(f"{self._bridges}/{identity}/status", b"", retain=True)
        self._devices, self._must_announce, self._has_warned = devices, False, False
        self._waiting: OrderedDict[str, Row] = OrderedDict()
        self._shown: dict[str, _Shown] = {}

    def attach(self, client: Any) -> None:
        self._client = client
        client.message_callback_add("homeassistant/status", self._on_status)
        client.message_callback_add(f"{self._bridges}/+/status", self._on_status)
        add_callback(client, "on_connect", self._on_connect)

    def write(self, rows: list[Row]) -> None:
        self._waiting.update((row.device.key, row) for row in rows)
        self._show_waiting()

    def flush(self) -> None:
        if self._must_announce and self._client.is_connected():
            self._must_announce = False
            self._announce()
        self._show_waiting()

    def _announce(self) -> None:
        self._shown.clear()
        for key, device in self._devices.by_key.items():
            if device.decoder and device.packet:
                real = device.estimate(device.packet.t)
                row = Row(Kind.NEWS, device.packet.date, device, device.decoder, real)
                self._waiting.setdefault(key, row)
            elif device.packet:  # its schema is no longer given
                self._publish(f"ouremote/{identifier(key)}/status", "offline")
        self._publish(self.will.topic, "online")

    def _show_waiting(self) -> None:
        if self._client.is_connected() and not self._client.want_write():
            for _ in range(min(len(self._waiting), _AT_ONCE)):
                self._show(self._waiting.popitem(last=False)[1])

    def _show(self, row: Row) -> None:
        key, device_id = row.device.key, identifier(row.device.key)
        old = self._shown.pop(key, None)
        new = _Shown((row.decoder, row.device.label), _state_of(row), row.values is not None)
        if row.kind is not Kind.FORGOTTEN:
            self._shown[key] = new
            if not old or old.config != new.config:
                availability = [
                    {"topic": self.will.topic, "payload_not_available": ""},
                    {"topic": f"ouremote/{device_id}/status"},
                ]
                config = config_of(key, row.device.label, row.decoder, availability)
                self._publish(f"homeassistant/device/{device_id}/config", json.dumps(config))
        if new.state and (not old or old.state != new.state):
            self._publish(f"ouremote/{device_id}/state", new.state)
        if not old or old.is_online != new.is_online:
            self._publish(f"ouremote/{device_id}/status", "online" if new.is_online else "offline")

    def _publish(self, topic: str, payload: str) -> None:
        self._client.publish(topic, payload, retain=True)

    def _on_connect(self, client: Any, *rest: Any) -> None:
        client.subscribe([("homeassistant/status", 0), (f"{self._bridges}/+/status", 0)])
        self._must_announce = True

    def _on_status(self, client: Any, userdata: Any, message: Any) -> None:
        client.ack(message.mid, message.qos)
        is_online = message.payload == b"online"
        if message.topic == "homeassistant/status":
            self._must_announce |= is_online
        elif message.topic != self.will.topic and not is_online:
            self._must_announce = True  # devices that it announced last are ours again
        elif message.topic != self.will.topic and not self._has_warned:
            self._has_warned = True
            log.warning("another receive shows the devices of this --topic in Home Assistant")


@cache
def _keys_of(decoder: Decoder) -> list[str]:
    return [*map(identifier, decoder.names)]


def _state_of(row: Row) -> str | None:
    if row.values is None:
        return None
    values, schema, packet = row.values, row.decoder.schema, row.device.packet
    if row.kind is Kind.STEP and schema and packet and row.decoder is row.device.decoder:
        # Home Assistant takes any fall of a counter for a reset, so it gets no forecast.
        real = row.decoder.estimate(packet.payload, 0)
        triples = zip(schema.fields, real, values, strict=True)
        values = [read if field.kind == "counter" else value for field, read, value in triples]
    state = [None if math.isnan(value) else float(number_text(value)) for value in values]
    alarms = ["ON" if is_raised else "OFF" for is_raised in row.device.alarms]
    named = dict(zip(_keys_of(row.decoder), state, strict=True))
    return json.dumps(named | dict(zip(alarm_keys(row.decoder), alarms, strict=False)))
