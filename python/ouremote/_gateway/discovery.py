"""How a device is described to Home Assistant, by MQTT discovery."""

import re
from typing import Any

from ouremote import _core
from ouremote._base.text import identifier
from ouremote._device.schema import Field, decimals_of
from ouremote._gateway.decoders import Decoder

# A class gives an icon, conversions and a place on the energy page. Each has its kind of field, its
# units, and where those can mean several things, what the name must hold.
_CLASSES = (
    ("temperature", "level", "°C °F", ""),
    ("pressure", "level", "hPa", ""),
    ("power", "level", "W kW", ""),
    ("voltage", "level", "V", ""),
    ("current", "level", "A", ""),
    ("illuminance", "level", "lx", ""),
    ("irradiance", "level", "W/m²", ""),
    ("moisture", "level", "%", "moist|soil"),
    ("humidity", "level", "%", r"hum|feucht|\brh\b"),
    ("battery", "level", "%", "batt"),
    ("carbon_dioxide", "level", "ppm", "co[2₂]|carbon.?dioxide"),
    ("energy", "counter", "Wh kWh", ""),
    ("gas", "counter", "m³ ft³", "gas"),
    ("water", "counter", "m³ ft³", "water|wasser"),
    ("water", "counter", "L gal", "^(?!.*(gas|oil|fuel))"),
)
_UNITS = {"degC": "°C", "degF": "°F", "deg": "°", "m3": "m³", "l": "L", "%RH": "%", "% RH": "%"}


def alarm_keys(decoder: Decoder) -> list[str]:
    """The keys of the alarms in a device's state, which differ from those of its fields."""
    prefix = "alarm "
    while any(name.startswith(prefix) for name in decoder.names):
        prefix = f"_{prefix}"
    return [identifier(prefix + name) for name in decoder.alarm_names]


def config_of(key: str, name: str, decoder: Decoder, availability: list[Any]) -> dict[str, Any]:
    device, schema = f"ouremote_{identifier(key)}", decoder.schema
    parts = (
        map(_component, schema.fields) if schema else [{"name": None, "state_class": "measurement"}]
    )
    alarms = [
        {"platform": "binary_sensor", "name": alarm, "device_class": "problem"}
        for alarm in decoder.alarm_names
    ]
    ids = [*map(identifier, decoder.names), *alarm_keys(decoder)]
    components = {}
    for component_id, part in zip(ids, [*parts, *alarms], strict=True):
        # After an update, a field that is gone shows as unknown.
        template = f"{{{{ value_json.get('{component_id}') }}}}"
        usual = {
            "platform": "sensor",
            "unique_id": f"{device}_{component_id}",
            "value_template": template,
        }
        components[component_id] = usual | part
    return {
        "device": {"identifiers": [device], "name": name},
        "origin": {"name": "ouremote", "sw_version": _core.version},
        "state_topic": f"ouremote/{identifier(key)}/state",
        "availability": availability,
        "availability_mode": "all",
        "components": components,
    }


def _component(field: Field) -> dict[str, Any]:
    if field.kind == "state" and field.high - field.low < 1.001 * field.resolution:
        on, off = map(repr, (field.high, field.low))
        return {
            "name": field.name,
            "platform": "binary_sensor",
            "payload_on": on,
            "payload_off": off,
        }
    unit = _UNITS.get(field.unit, field.unit)
    words = f"{field.name} {field.unit}".lower().replace("_", " ").replace("%", " ")
    classes = (
        name
        for name, kind, units, pattern in _CLASSES
        if kind == field.kind and unit in units.split() and re.search(pattern, words)
    )
    state_classes = {
        "level": "measurement",
        "counter": "total_increasing",
        "angle": "measurement_angle" if unit == "°" else "",
    }
    given = {
        "unit_of_measurement": unit,
        "device_class": next(classes, None),
        "state_class": state_classes.get(field.kind),
    }
    return {"name": field.name, "suggested_display_precision": decimals_of(field)} | {
        key: value for key, value in given.items() if value
    }
