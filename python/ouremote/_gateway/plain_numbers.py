"""The sink for any MQTT dashboard: each estimate as a plain number, on a topic of its own."""

import re
from typing import Any

from ouremote._base.text import identifier, number_text
from ouremote._gateway.rows import Row, shown_kinds
from ouremote._mqtt.client import LatestPayloads


class PlainNumbers:
    """The estimate of `topic` goes on PREFIX/topic, and a device's on PREFIX/topic/field."""

    def __init__(self, client: Any, prefix: str, has_steps: bool) -> None:
        self.kinds = shown_kinds(has_steps)
        self._prefix, self._latest = prefix, LatestPayloads(client)

    def write(self, rows: list[Row]) -> None:
        for row in rows:
            for name, value in zip(row.decoder.names, row.all_values(), strict=True):
                level = f"/{_as_level(name)}" if row.decoder.schema else ""
                self._latest.put(f"{self._prefix}/{row.device.key}{level}", number_text(value))

    def flush(self) -> None:
        self._latest.flush()


def _as_level(name: str) -> str:
    return name if name.isprintable() and not re.search("[/+#]", name) else identifier(name)
