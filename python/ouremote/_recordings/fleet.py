"""The recordings of several devices, under one schema."""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import TypeAlias

import numpy as np

from ouremote._base.errors import InputError
from ouremote._device.schema import Field, Schema, decimals_of, with_seen
from ouremote._recordings.device_recording import DeviceRecording, mark_guessed

Devices: TypeAlias = dict[str, DeviceRecording]


def with_one_schema(devices: Devices) -> Devices:
    """Guessed schemas are merged into one that holds all readings. Stated ones must be equal."""
    first = next(iter(devices.values()))
    if len(devices) == 1:
        return devices
    if not all(device.has_guessed_schema for device in devices.values()):
        if any(device.schema != first.schema for device in devices.values()):
            raise InputError("the devices of a fleet need one schema; read each with schema=")
        return devices
    if not set.intersection(*(set(device.schema.names) for device in devices.values())):
        raise InputError("the recordings share no field, so they are not of one kind of device")
    names = dict.fromkeys(name for device in devices.values() for name in device.schema.names)
    schema = Schema(_merged_field(name, [*devices.values()]) for name in names)
    return {name: _under(schema, device) for name, device in devices.items()}


def _merged_field(name: str, devices: Sequence[DeviceRecording]) -> Field:
    places = [
        (each, each.schema.names.index(name)) for each in devices if name in each.schema.names
    ]
    fields = [device.schema.fields[k] for device, k in places]
    units = sorted({field.unit for field in fields} - {""})
    if len(units) > 1:
        raise InputError(f"the recordings give {name!r} in different units: {', '.join(units)}")
    # The range stays on the grid of the finest field. A level can hold readings of any kind.
    finest = min(fields, key=lambda field: field.resolution)
    step, digits = finest.resolution, decimals_of(finest)
    below = math.ceil((finest.low - min(field.low for field in fields)) / step - 1e-6)
    above = math.ceil((max(field.high for field in fields) - finest.high) / step - 1e-6)
    merged = replace(
        finest,
        low=round(finest.low - below * step, digits),
        high=round(finest.high + above * step, digits),
        kind=finest.kind if all(field.kind == finest.kind for field in fields) else "level",
        unit=units[0] if units else "",
    )
    readings = np.concatenate([device.values[:, k] for device, k in places])
    return with_seen(merged, float(np.nanmin(readings)), float(np.nanmax(readings)))


def _under(schema: Schema, device: DeviceRecording) -> DeviceRecording:
    columns = dict(zip(device.schema.names, device.values.T, strict=True))
    values = [columns.get(name, np.full(len(device), np.nan)) for name in schema.names]
    notes = [f"it has no readings of {name!r}" for name in schema.names if name not in columns]
    return mark_guessed(
        DeviceRecording(
            device.times, np.column_stack(values), schema, notes=(*device.notes, *notes)
        )
    )
