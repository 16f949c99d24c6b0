"""The sink for any MQTT dashboard: each estimate as a plain number, on a topic of its own."""

import re
from typing import Any

from ouremote._base.text import identifier, number_text
from ouremote._gateway.loop import Row
from ouremote._mqtt.client import LatestPayloads


class PlainNumbers:
    """The estimate of `topic` goes on PREFIX/topic, and a device's on PREFIX/topic/field."""

    needs_news = False

    def __init__(self, client: Any, prefix: str) -> None:
        self._prefix, self._latest = prefix, LatestPayloads(client)

    def write(self, rows: list[Row]) -> None:
        for row in rows:
            topic = f"{self._prefix}/{row.device.key}"
            if not isinstance(row.estimate, dict):
                self._latest.put(topic, number_text(row.estimate))
                continue
            for name, value in row.estimate.items():
                is_safe = name.isprintable() and not re.search("[/+#]", name)
                self._latest.put(
                    f"{topic}/{name if is_safe else identifier(name)}", number_text(value)
                )
        self._latest.flush()
