"""What a device measures, and the file that says so."""

import dataclasses
import math
import os
import sys
from collections import Counter
from collections.abc import Iterable
from dataclasses import KW_ONLY, asdict, dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.files import check_format, replacing
from ouremote._base.public import public
from ouremote._base.text import printable
from ouremote._base.toml import read_toml
from ouremote._base.units import as_duration

KINDS = ("level", "counter", "angle", "state")
MOST_FIELDS = 64
# Format 2 adds the history and the port, and format 3 accuracies and alarms. A file gets the oldest
# format that can hold it.
_FORMAT = 3
GUARANTEES = ("accuracy", "alarm_below", "alarm_above", "hysteresis")
_SHORTEST_HISTORY, _LONGEST_HISTORY = 1e-9, 1e12
_LAST_PORT = 223
_MOST_STEPS = 2**48
_LONGEST_TEXT = 256
_HEADING = """\
# What this device measures. The sender and the receiver must have the same names, kinds, ranges and
# resolutions, in the same order. Only a unit or a tolerance can be changed on one side alone.
# A kind is "level", "counter", "angle" or "state".
"""
_SEEN_NOTE = "# Check this guessed range. The recording went from {:.10g} to {:.10g}.\n"
_HISTORY_NOTE = (
    "# The seconds between the rows that packets carry. Both sides must have the same.\n"
)


@public()
@dataclass(frozen=True, repr=False)
class Field:
    """One quantity that a device measures.

    Attributes:
        name: Any text. Readings are keyed by this name.
        low: The lowest value.
        high: The highest value. An angle or a counter wraps around from here to `low`.
        resolution: The step to which readings are rounded. The range and the resolution determine
            the number of bits.
        kind: A "level" is clipped to the range. A "counter" only increases, until it wraps or is
            reset. An "angle" is circular. A "state" takes one of a few discrete values.
        unit: Any text. It is used only for display.
        tolerance: The target for the largest error at the receiver. With 0, every change is sent.
        accuracy: The guaranteed error bound for every row of the schema's `history`. It must be at
            least half the resolution, and the same at both ends. If any field has an accuracy, the
            other fields are sent exactly.
        alarm_below: A reading below this level, after rounding, is sent immediately.
        alarm_above: A reading above this level, after rounding, is sent immediately.
        hysteresis: How far a reading must move back to clear an alarm. That reading is also sent
            immediately.
    """

    name: str
    low: float
    high: float
    resolution: float
    kind: str = "level"
    unit: str = ""
    tolerance: float | None = None
    _: KW_ONLY
    accuracy: float | None = None
    alarm_below: float | None = None
    alarm_above: float | None = None
    hysteresis: float | None = None

    def __post_init__(self) -> None:
        name = _text("a field's name", self.name, least=1)
        of = printable(f"of {name[:40]!r}")
        low, high = checks.finite(f"low {of}", self.low), checks.finite(f"high {of}", self.high)
        resolution = checks.positive(f"resolution {of}", self.resolution)
        if high <= low:
            checks.refuse(f"high {of}", f"above low, which is {low:g}", high)
        if high - low <= 0.999 * resolution:
            checks.refuse(f"resolution {of}", f"at most the range, {high - low:g}", resolution)
        if (reach := max(high - low, abs(low))) > _MOST_STEPS * resolution:
            allowed = f"at least {reach / _MOST_STEPS:.3g}, as a field has at most 2⁴⁸ steps"
            checks.refuse(f"resolution {of}", allowed, resolution)
        kind = str(checks.one_of(f"kind {of}", self.kind, KINDS))
        checks.settle(self, name=name, low=low, high=high, resolution=resolution, kind=kind)
        checks.settle(self, unit=_text(f"unit {of}", self.unit, least=0))
        if self.tolerance is not None:
            checks.settle(self, tolerance=checks.non_negative(f"tolerance {of}", self.tolerance))
        for key in GUARANTEES:
            if (value := getattr(self, key)) is not None:
                check = checks.finite if key.startswith("alarm") else checks.non_negative
                checks.settle(self, **{key: check(f"{key} {of}", value)})
        self._check_guarantees(of)

    def _check_guarantees(self, of: str) -> None:
        if self.accuracy is not None and self.accuracy < 0.4999995 * self.resolution:
            allowed = f"at least half the resolution, {self.resolution / 2:g}"
            checks.refuse(f"accuracy {of}", allowed, self.accuracy)
        below, above = self.alarm_below, self.alarm_above
        if below is not None and not self.low < below <= self.high:
            checks.refuse(f"alarm_below {of}", "above low and at most high", below)
        if above is not None and not self.low <= above < self.high:
            checks.refuse(f"alarm_above {of}", "at least low and below high", above)
        if below is not None and above is not None and below > above:
            checks.refuse(f"alarm_below {of}", f"at most alarm_above, {above:g}", below)
        if self.hysteresis is None:
            return
        if below is None and above is None:
            raise InputError(f"hysteresis {of} needs alarm_below or alarm_above")
        rooms = [self.high - below] if below is not None else []
        if self.hysteresis > min(rooms + ([above - self.low] if above is not None else [])):
            allowed = "small enough for a reading in the range to end the alarm"
            checks.refuse(f"hysteresis {of}", allowed, self.hysteresis)

    def __repr__(self) -> str:
        shown = ", ".join(f"{key}={value!r}" for key, value in plain_field(self).items())
        return f"{type(self).__qualname__}({shown})"


def plain_field(field: Field) -> dict[str, Any]:
    """Its attributes, less the guarantees that it does not have."""
    return {k: v for k, v in asdict(field).items() if v is not None or k not in GUARANTEES}


def has_accuracy(schema: "Schema") -> bool:
    return any(field.accuracy is not None for field in schema.fields)


def _format_of(schema: "Schema") -> int:
    if any(getattr(field, key) is not None for field in schema.fields for key in GUARANTEES):
        return 3
    return 2 if schema.history or schema.port else 1


def _text(name: str, text: object, least: int) -> str:
    if not isinstance(text, str) or not least <= len(text) <= _LONGEST_TEXT:
        checks.refuse(name, f"text of {least} to {_LONGEST_TEXT} characters", text)
    if any(c == "\0" or "\ud800" <= c <= "\udfff" for c in text):
        checks.refuse(name, "text that UTF-8 can hold, with no null character", text)
    return str(text)


@public()
@dataclass(frozen=True, init=False)
class Schema:
    """The fields of a device, which its sender and its receiver must share.

    Attributes:
        fields: From 1 to 64 fields with distinct names.
        history: The time between rows, or text such as "1min". If it is set, each packet also
            carries the rows since the previous packet.
        port: The LoRaWAN port of its packets, from 1 to 223. It tells a receiver with several
            schemas which one to use.
    """

    fields: tuple[Field, ...]
    history: float | None = None
    port: int | None = None

    def __init__(
        self, fields: Iterable[Field], history: float | str | None = None, port: int | None = None
    ) -> None:
        given = tuple(fields) if isinstance(fields, Iterable) else (None,)
        if not all(isinstance(field, Field) for field in given):
            checks.refuse("fields", "a list of Field", fields)
        if not 1 <= len(given) <= MOST_FIELDS:
            checks.refuse("the number of fields", f"from 1 to {MOST_FIELDS}", len(given))
        step = as_duration("history", history)
        if step is not None and not _SHORTEST_HISTORY <= step <= _LONGEST_HISTORY:
            checks.refuse("history", f"from {_SHORTEST_HISTORY:g} to {_LONGEST_HISTORY:g}", history)
        port = None if port is None else checks.whole("port", port, most=_LAST_PORT)
        checks.settle(self, fields=given, history=step, port=port)
        name, count = Counter(self.names).most_common(1)[0]
        if count > 1:
            raise InputError(
                printable(f"each field needs a different name, but {count} are {name!r}")
            )

    @property
    def names(self) -> tuple[str, ...]:
        """The names of the fields, in order."""
        return tuple(field.name for field in self.fields)

    @property
    def packet_size(self) -> int:
        """The size in bytes of a packet with no forecasts and no history, including its header."""
        return core_schema(self).plain_size(has_accuracy(self))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Writes the schema as a TOML file that can be edited."""
        with replacing(path) as partial:
            partial.write_bytes(schema_text(self).encode())

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Schema":
        """Reads a schema from a TOML file."""
        document = read_toml(Path(path).expanduser())
        try:
            check_format(checks.whole("format", document.pop("format", _FORMAT)), _FORMAT, "it")
            history, port = document.pop("history", None), document.pop("port", None)
            return cls(_fields_in(document), history, port)
        except ValueError as error:
            raise InputError(printable(f"{path}: {error}")) from None

    def __repr__(self) -> str:
        history = f", history={_plain(self.history)!r}" if self.history else ""
        rest = f"{history}, port={self.port}" if self.port else history
        return "Schema([\n" + "".join(f"    {field!r},\n" for field in self.fields) + f"]{rest})"


def with_seen(field: Field, lowest: float, highest: float) -> Field:
    """Marks its range as a guess from these readings, which its file then says in a comment."""
    checks.settle(field, _seen=(lowest, highest))
    return field


def schema_text(schema: Schema) -> str:
    import tomli_w

    def entry(field: Field) -> str:
        given = {
            key: _plain(value) for key, value in asdict(field).items() if value not in (None, "")
        }
        seen = getattr(field, "_seen", None)
        comment = _SEEN_NOTE.format(*seen) if seen else ""
        return "\n[[field]]\n" + comment + tomli_w.dumps(given)

    top = f"format = {_format_of(schema)}\n"
    if schema.history:
        top += f"{_HISTORY_NOTE}history = {_plain(schema.history)!r}\n"
    if schema.port:
        top += f"port = {schema.port}\n"
    return _HEADING + top + "".join(map(entry, schema.fields))


def _plain(value: object) -> object:
    is_whole = isinstance(value, float) and value.is_integer() and abs(value) < 2**53
    return int(value) if is_whole and isinstance(value, float) else value


def _fields_in(document: dict[str, Any]) -> list[Field]:
    tables = document.pop("field", None)
    for key in document:
        checks.one_of("a key", key, ("format", "history", "port", "field"))
    if not isinstance(tables, list) or not all(isinstance(table, dict) for table in tables):
        raise InputError("a schema needs a [[field]] table for each field")
    known = {field.name: field.default for field in dataclasses.fields(Field)}
    for number, table in enumerate(tables, 1):
        for key in table:
            checks.one_of(f"a key of field {number}", key, known)
        for key in known:
            if known[key] is dataclasses.MISSING and key not in table:
                raise InputError(f"field {number} has no {key}")
    return [Field(**table) for table in tables]


def as_schema(schema: object) -> Schema:
    if not isinstance(schema, Schema):
        checks.refuse("schema", "a Schema", schema)
    return schema


def plain_schema(schema: Schema) -> dict[str, Any]:
    """As the pickle of a sender or a receiver holds it."""
    rows = [dataclasses.astuple(field) for field in schema.fields]
    number, older = _format_of(schema), -len(GUARANTEES)
    state: dict[str, Any] = {"fields": [row[:older] for row in rows]}
    if number >= 2:
        state |= {"format": number, "history": schema.history, "port": schema.port}
    return state | ({"guarantees": [row[older:] for row in rows]} if number >= 3 else {})


def schema_from(state: dict[str, Any]) -> Schema:
    guarantees = state.get("guarantees", [()] * len(state["fields"]))
    fields = (
        Field(*field, **dict(zip(GUARANTEES, more, strict=False)))
        for field, more in zip(state["fields"], guarantees, strict=True)
    )
    return Schema(fields, state.get("history"), state.get("port"))


def timer_size(schema: Schema) -> int:
    """The bytes of the readings alone."""
    return core_schema(schema).readings_size()


def decimals_of(field: Field) -> int:
    """The digits after the point that its readings need."""
    numbers = field.low, field.resolution
    return next(
        (
            n
            for n in range(12)
            if all(abs(round(x, n) - x) < 1e-6 * field.resolution for x in numbers)
        ),
        12,
    )


def core_tolerance(field: Field) -> float:
    """The core has 0 for none."""
    return 0.0 if field.tolerance is None else max(field.tolerance, sys.float_info.min)


class _CoreField(NamedTuple):
    name: str
    low: float
    high: float
    resolution: float
    kind: int
    tolerance: float
    accuracy: float
    alarm_below: float
    alarm_above: float
    hysteresis: float


@lru_cache(maxsize=16)
def core_schema(schema: Schema) -> _core.Schema:
    return _core.Schema(
        [
            _CoreField(
                f.name,
                f.low,
                f.high,
                f.resolution,
                KINDS.index(f.kind),
                core_tolerance(f),
                (f.accuracy or 0.0) if schema.history else 0.0,
                -math.inf if f.alarm_below is None else f.alarm_below,
                math.inf if f.alarm_above is None else f.alarm_above,
                f.hysteresis or 0.0,
            )
            for f in schema.fields
        ],
        schema.history or 0.0,
    )


def alarm_names(schema: Schema) -> list[str]:
    """In the core's order."""
    return [
        f"{field.name} {side} {level:g}"
        for field in schema.fields
        for side, level in (("below", field.alarm_below), ("above", field.alarm_above))
        if level is not None
    ]
