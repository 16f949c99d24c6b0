"""What `receive` prints."""

import os
import sys
import threading
from collections import deque
from typing import Any, NamedTuple

from ouremote._base.text import csv_text, number_text
from ouremote._cli.options import json_line
from ouremote._device.schema import Schema
from ouremote._device.sensors import Followed

_MOST_WAITING = 2**25  # characters
_LAST_PATIENCE = 2  # seconds


class Row(NamedTuple):
    time: float
    sensor: Followed
    estimate: Any
    age: float = 0


class Table:
    """CSV or JSON lines. Whether sensors have names may not be known until the first row."""

    def __init__(self, schema: Schema | None, as_json: bool) -> None:
        self._schema, self._as_json = schema, as_json
        self._has_names: bool | None = None

    def header(self, has_names: bool) -> str:
        if self._has_names is not None or self._as_json:
            return ""
        self._has_names = has_names
        name, columns = (
            ("topic", ["estimate"])
            if self._schema is None
            else ("device", list(map(csv_text, self._schema.names)))
        )
        return ",".join(["time", *[name] * has_names, *columns]) + "\n"

    def text(self, rows: list[Row]) -> str:
        if self._as_json:
            return "".join(map(self._json, rows))
        return (self.header(bool(rows[0].sensor.name)) if rows else "") + "".join(
            map(self._csv, rows)
        )

    def _csv(self, row: Row) -> str:
        cells = (
            number_text(row.estimate)
            if self._schema is None
            else ",".join(map(number_text, row.estimate.values()))
        )
        name = csv_text(row.sensor.name) + "," if self._has_names else ""
        return f"{round(row.time, 6)!r},{name}{cells}\n"

    def _json(self, row: Row) -> str:
        sensor, record = row.sensor, dict[str, Any](time=round(row.time, 6))
        if sensor.key:
            record["topic"] = sensor.key
        if sensor.frames:
            record |= {"device": sensor.device, "loss": round(sensor.frames.loss, 4)}
        return json_line(record | {"estimate": row.estimate, "age": round(row.age, 6)}) + "\n"


class Printer:
    """Prints from a thread of its own, so that a reader who stalls holds nothing else up."""

    def __init__(self) -> None:
        self._waiting: deque[str] = deque()
        self._size = self._dropped = 0
        self._changed = threading.Condition()
        self._error: OSError | None = None
        threading.Thread(target=self._run, daemon=True).start()

    def print(self, text: str) -> None:
        with self._changed:
            if self._error:
                raise self._error
            if self._size > _MOST_WAITING:
                self._dropped += text.count("\n")
            elif text:
                self._waiting.append(text)
                self._size += len(text)
                self._changed.notify_all()
            if self._dropped and self._size <= _MOST_WAITING:
                self._warn()

    def close(self) -> None:
        with self._changed:
            self._changed.wait_for(lambda: not self._waiting or self._error, _LAST_PATIENCE)
            self._dropped += sum(text.count("\n") for text in self._waiting) * (not self._error)
            if self._dropped:
                self._warn()

    def _warn(self) -> None:
        print(
            f"warning: standard output was stalled, and {self._dropped:,} rows were left out",
            file=sys.stderr,
        )
        self._dropped = 0

    def _run(self) -> None:
        while not self._error:
            with self._changed:
                self._changed.wait_for(lambda: self._waiting)
            try:
                _write(self._waiting[0])
            except OSError as error:
                self._error = error
            with self._changed:
                self._size -= len(self._waiting.popleft())
                self._changed.notify_all()


def _write(text: str) -> None:
    """Python cannot exit while a thread is stuck in sys.stdout, so this goes around it."""
    try:
        number = sys.stdout.fileno()
    except (OSError, ValueError):
        print(text, end="", flush=True)
        return
    data = memoryview(text.encode(sys.stdout.encoding, errors="backslashreplace"))
    while data:
        data = data[os.write(number, data) :]
