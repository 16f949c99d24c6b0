"""The sink that prints rows, as CSV or JSON lines. A packet with history gives all its rows."""

from collections.abc import Callable, Sequence
from typing import Any

from ouremote._base.text import csv_text, json_line, number_text
from ouremote._gateway.decoders import Decoders
from ouremote._gateway.rows import Kind, Row, shown_kinds


class Table:
    """CSV has a column for each name of any schema. It is empty for a device that lacks it."""

    def __init__(
        self,
        decoders: Decoders,
        out: Callable[[str], None],
        *,
        has_steps: bool,
        has_bounds: bool,
        as_json: bool,
    ) -> None:
        self.kinds = shown_kinds(has_steps) + (() if has_steps else (Kind.FILLED_IN,))
        self._has_bounds, self._as_json, self._out = has_bounds, as_json, out

        def columns(names: Sequence[str]) -> list[str]:
            return [*names, *map(decoders.bound_name, names if has_bounds else ())]

        self._names = columns([*dict.fromkeys(n for each in decoders.schemas for n in each.names)])
        self._lines = {}
        for decoder in decoders.all:
            places = {name: f"{{{k}}}" for k, name in enumerate(columns(decoder.names))}
            self._lines[decoder] = ",".join(places.get(n, "") for n in self._names or decoder.names)
        self._has_labels: bool | None = None

    def write_header(self, has_labels: bool) -> None:
        """Only the first call counts. In a pipe, the first row says whether devices have names."""
        if self._has_labels is None and not self._as_json:
            self._has_labels = has_labels
            label = "device" if self._names else "topic"
            columns = [*map(csv_text, self._names)] or ["estimate"]
            leading = ["time", label] if has_labels else ["time"]
            self._out(",".join(leading + columns) + "\n")

    def write(self, rows: list[Row]) -> None:
        self.write_header(bool(rows[0].device.label))
        self._out("".join(map(self._json if self._as_json else self._csv, rows)))

    def flush(self) -> None:
        pass

    def _csv(self, row: Row) -> str:
        label = csv_text(row.device.label) + "," if self._has_labels else ""
        line = self._lines[row.decoder]
        return "".join(
            f"{round(date, 6)!r},{label}{line.format(*map(number_text, values))}\n"
            for date, values in row.dated_values(self._has_bounds)
        )

    def _json(self, row: Row) -> str:
        device, names, record = row.device, row.decoder.names, dict[str, Any](time=None)
        if device.key:
            record["topic"] = device.key
        if device.frames:
            record |= {"device": device.label, "loss": round(device.frames.loss, 4)}
        lines, has_bounds = [], self._has_bounds or row.history is not None
        for date, values in row.dated_values(has_bounds):
            estimate = dict(zip(names, values, strict=False)) if self._names else values[0]
            record |= {"time": round(date, 6), "estimate": estimate, "age": round(row.age, 6)}
            if has_bounds:
                record["within"] = dict(zip(names, values[len(names) :], strict=True))
            lines.append(json_line(record) + "\n")
        return "".join(lines)
