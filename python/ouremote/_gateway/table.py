"""The sink that prints rows, as CSV or JSON lines. A packet with history gives all its rows."""

from collections.abc import Callable, Iterable
from typing import Any

from ouremote._base.text import csv_text, json_line, number_text
from ouremote._device.packet_history import PacketHistory
from ouremote._device.schema import Schema
from ouremote._gateway.loop import Row


class Table:
    needs_news = False

    def __init__(self, schema: Schema | None, as_json: bool, out: Callable[[str], None]) -> None:
        self._schema, self._as_json, self._out = schema, as_json, out
        self._has_names: bool | None = None

    def write_header(self, has_names: bool) -> None:
        """Only the first call counts. In a pipe, the first row says whether devices have names."""
        if self._has_names is None and not self._as_json:
            self._has_names = has_names
            name = "topic" if self._schema is None else "device"
            columns = ["estimate"] if self._schema is None else map(csv_text, self._schema.names)
            self._out(",".join(["time", *[name] * has_names, *columns]) + "\n")

    def write(self, rows: list[Row]) -> None:
        if rows:
            self.write_header(bool(rows[0].device.name))
        self._out("".join(map(self._json if self._as_json else self._csv, rows)))

    def _csv(self, row: Row) -> str:
        name = csv_text(row.device.name) + "," if self._has_names else ""
        values = [row.estimate] if self._schema is None else row.estimate.values()
        lines = _timed_rows(row.time, row.history) if row.history else [(row.time, values)]
        return "".join(f"{round(t, 6)!r},{name}{','.join(map(number_text, x))}\n" for t, x in lines)

    def _json(self, row: Row) -> str:
        device, record = row.device, dict[str, Any](time=round(row.time, 6))
        if device.key:
            record["topic"] = device.key
        if device.frames:
            record |= {"device": device.name, "loss": round(device.frames.loss, 4)}
        if not row.history:
            return json_line(record | {"estimate": row.estimate, "age": round(row.age, 6)}) + "\n"
        names, lines = list(row.estimate), []
        for (t, values), within in zip(
            _timed_rows(row.time, row.history), row.history.within.tolist(), strict=True
        ):
            record |= {
                "time": round(t, 6),
                "estimate": dict(zip(names, values, strict=True)),
                "age": 0.0,
            }
            lines.append(json_line(record | {"within": dict(zip(names, within, strict=True))}))
        return "\n".join(lines) + "\n"


def _timed_rows(date: float, history: PacketHistory) -> Iterable[tuple[float, Iterable[float]]]:
    dates = date + (history.times - history.times[-1])
    return zip(dates.tolist(), history.values.tolist(), strict=True)
