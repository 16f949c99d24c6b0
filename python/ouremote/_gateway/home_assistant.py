"""The sink for Home Assistant."""

import json
import math
import os
import zlib
from typing import Any

from ouremote import _core
from ouremote._base.text import identifier, number_text
from ouremote._device.device_receiver import DeviceReceiver
from ouremote._device.schema import Field, Schema, decimals_of
from ouremote._gateway.devices import DeviceState
from ouremote._gateway.loop import Row
from ouremote._mqtt.broker import Will
from ouremote._mqtt.client import LatestPayloads, add_callback, listen

# Units that mean one thing. A class gives an icon, conversions and a place on the energy page.
_LEVEL_CLASSES = {
    "°C": "temperature",
    "°F": "temperature",
    "hPa": "pressure",
    "W": "power",
    "kW": "power",
    "V": "voltage",
    "A": "current",
    "lx": "illuminance",
    "W/m²": "irradiance",
}
_COUNTER_CLASSES = {"Wh": "energy", "kWh": "energy"}


def bridge_will(topic: str) -> Will:
    return Will(f"ouremote/bridge_{zlib.crc32(topic.encode()):08x}/status", b"offline", retain=True)


class HomeAssistant:
    """Announces each device by MQTT discovery, and publishes its state and its availability.

    All is retained, since Home Assistant subscribes only after it has read an announcement.
    """

    needs_news = True

    def __init__(self, client: Any, topic: str, schema: Schema | None) -> None:
        self._schema, self._latest = schema, LatestPayloads(client, retain=True)
        self._keys = [identifier(name) for name in schema.names] if schema else ["value"]
        self._counters = [f.name for f in schema.fields if f.kind == "counter"] if schema else []
        self._status = bridge_will(topic).topic
        # What an earlier run retained must not count as alive because this run is.
        self._alive = f"online {os.urandom(4).hex()}"
        self._shown: dict[str, dict[str, str]] = {}  # the payloads of each sensor, by their topics
        self._must_announce = True
        add_callback(client, "on_connect", self._announce_again)
        listen(client, "homeassistant/status", self._on_status)

    def write(self, rows: list[Row]) -> None:
        for row in rows:
            self._show(row.device, row.estimate, row.is_current)
        if self._must_announce:
            self._must_announce = False
            for shown in self._shown.values():
                for topic, payload in shown.items():
                    self._latest.put(topic, payload)
            self._latest.put(self._status, self._alive)
        self._latest.flush()

    def _show(self, sensor: DeviceState, estimate: Any, is_current: bool) -> None:
        own = f"ouremote/{identifier(sensor.key)}"
        payloads = {}
        if sensor.key not in self._shown:
            payloads[f"homeassistant/device/{identifier(sensor.key)}/config"] = json.dumps(
                self._config(sensor, own)
            )
        if is_current:
            if isinstance(sensor.receiver, DeviceReceiver) and self._counters:
                # Home Assistant takes any fall of a counter for a reset, so it gets no forecast.
                readings = sensor.receiver.readings
                estimate = estimate | {name: readings[name] for name in self._counters}
            values = estimate.values() if self._schema else [estimate]
            state = [None if math.isnan(value) else float(number_text(value)) for value in values]
            payloads[f"{own}/state"] = json.dumps(dict(zip(self._keys, state, strict=True)))
        payloads[f"{own}/status"] = "online" if is_current else "offline"
        shown = self._shown.setdefault(sensor.key, {})
        for topic, payload in payloads.items():
            if shown.get(topic) != payload:
                shown[topic] = payload
                self._latest.put(topic, payload)

    def _on_status(self, message: Any) -> None:
        if message.payload == b"online":
            self._announce_again()

    def _announce_again(self, *given: Any) -> None:
        self._must_announce = True

    def _config(self, sensor: DeviceState, own: str) -> dict[str, Any]:
        device = f"ouremote_{identifier(sensor.key)}"
        parts = (
            map(_component, self._schema.fields)
            if self._schema
            else [{"name": None, "state_class": "measurement"}]
        )
        return {
            "device": {"identifiers": [device], "name": sensor.name},
            "origin": {"name": "ouremote", "sw_version": _core.version},
            "state_topic": f"{own}/state",
            "availability": [
                {"topic": self._status, "payload_available": self._alive},
                {"topic": f"{own}/status"},
            ],
            "availability_mode": "all",
            "components": {
                key: {
                    "platform": "sensor",
                    "unique_id": f"{device}_{key}",
                    "value_template": f"{{{{ value_json['{key}'] }}}}",
                }
                | part
                for key, part in zip(self._keys, parts, strict=True)
            },
        }


def _component(field: Field) -> dict[str, Any]:
    unit = {"degC": "°C", "degF": "°F", "deg": "°"}.get(field.unit, field.unit)
    classes = {"level": _LEVEL_CLASSES, "counter": _COUNTER_CLASSES}.get(field.kind, {})
    state_classes = {
        "level": "measurement",
        "counter": "total_increasing",
        "angle": "measurement_angle" * (unit == "°"),
    }
    given = {
        "unit_of_measurement": unit,
        "device_class": classes.get(unit),
        "state_class": state_classes.get(field.kind),
    }
    return {"name": field.name, "suggested_display_precision": decimals_of(field)} | {
        key: value for key, value in given.items() if value
    }
