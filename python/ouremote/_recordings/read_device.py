"""A whole device's recording, from a file or from arrays."""

from typing import Any

from ouremote._base.text import printable
from ouremote._device.schema import Schema
from ouremote._recordings.device_recording import DeviceRecording


def as_recording(source: Any, schema: Schema) -> DeviceRecording:
    """With the fields of this schema, in its order."""
    if not isinstance(source, DeviceRecording):
        return DeviceRecording(source[0], source[1], schema)
    if source.schema == schema:
        return source
    names = source.schema.names
    for name in schema.names:
        if name not in names:
            raise ValueError(
                printable(f"the recording has no field {name!r}, only {', '.join(names)}")
            )
    columns = [names.index(name) for name in schema.names]
    return DeviceRecording(source.times, source.values[:, columns], schema, notes=source.notes)
