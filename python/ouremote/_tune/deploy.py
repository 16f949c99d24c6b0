"""The files that put a tuned device to work. Users' text enters them only as escaped strings."""

import json
import math
import re
from collections.abc import Sequence
from pathlib import Path

from ouremote._base.errors import InputError
from ouremote._base.files import replacing
from ouremote._base.text import printable
from ouremote._device.schema import Field, Schema, core_schema, schema_text
from ouremote._recordings.rows import usual_gap
from ouremote._tune import code, report
from ouremote._tune.findings import DeviceFindings
from ouremote._tune.firmware import RTC_ROOM, firmware_of
from ouremote._tune.guarantees import is_bounded
from ouremote._tune.templates import render


def write_all(tuning: DeviceFindings, folder: Path, older: Sequence[Schema] = ()) -> list[Path]:
    """The decoder also serves the `older` schemas, which devices in the field may have."""
    schema, schema_file = tuning.schema, folder / "schema.toml"
    if schema_file.exists() and Schema.load(schema_file) != schema:
        raise InputError(
            printable(f"{schema_file} holds another schema; give it with --schema, or remove it")
        )
    folder.mkdir(parents=True, exist_ok=True)
    names = _c_names(schema)
    # The Arduino IDE wants a sketch to have its folder's name.
    edited = {
        schema_file: schema_text(schema),
        folder / f"{folder.resolve().name}.ino": render("sketch.ino", names=names),
        **{folder / name: render(name, rtc_room=RTC_ROOM) for name in ("board.h", "lorawan.h")},
    }
    texts = {path: text for path, text in edited.items() if not path.exists()} | {
        folder / "schema.h": _header(tuning, names),
        folder / "decoder.js": decoder_text(*older, schema),
    }
    for path, text in texts.items():
        with replacing(path) as partial:
            partial.write_bytes(text.encode())
    report.write_device_report(tuning, folder / "report.html")
    return [*texts, folder / "report.html"]


def _header(tuning: DeviceFindings, names: list[str]) -> str:
    schema, sender, radio = tuning.schema, tuning.sender, tuning.replay.radio
    compiled = core_schema(schema)
    return render(
        "schema.h",
        names=names,
        fields=list(map(_c_field, schema.fields)),
        coded_fields=[_c_coded_field(schema, k) for k in range(len(names))],
        fingerprint=compiled.fingerprint(),
        bits=8 * compiled.readings_size(),
        least_size=compiled.plain_size(is_bounded(schema, sender)),
        alarms=compiled.alarms(),
        history=schema.history,
        # A pickle of 0.4.0 has no figures for its firmware.
        firmware=tuning.firmware or firmware_of(schema, sender, math.inf)._asdict(),
        port=schema.port or 1,
        read_every_ms=_read_every_ms(tuning),
        region=radio and radio.region,
        counts_airtime="airtime" in sender,
        is_plain="forecast" in sender,
        is_bounded=is_bounded(schema, sender),
        settings=code.c_settings(sender),
        **{name: sender.get(name, 0) for name in ("max_delay", "log_size", "max_payload")},
    )


def _read_every_ms(tuning: DeviceFindings) -> int:
    """A clock of 32 bits tells times apart up to 24 days."""
    seconds = tuning.read_every or usual_gap(tuning.replay.recording)
    return min(max(round(1000 * seconds), 1), 20 * 86_400_000)


def _c_names(schema: Schema) -> list[str]:
    words = [
        "_".join(re.findall("[A-Z0-9]+", name.upper()))[:40].strip("_") for name in schema.names
    ]
    return [
        f"FIELD_{word}" if word and words.count(word) == 1 else f"FIELD{k}_{word}"
        for k, word in enumerate(words)
    ]


def _c_field(field: Field) -> str:
    name = "".join(
        chr(b) if re.fullmatch(rb"[\w .,()-]", bytes([b])) else f"\\{b:03o}"
        for b in field.name.encode()
    )
    tolerance = "OUREMOTE_EVERY_CHANGE" if field.tolerance == 0 else repr(field.tolerance or 0)
    numbers = ", ".join(map(repr, (field.low, field.high, field.resolution)))
    return f'{{"{name}", {numbers}, OUREMOTE_{field.kind.upper()}, {tolerance}}}'


def _c_coded_field(schema: Schema, k: int) -> str:
    low, per_step, steps, short_by, tolerance, slack = core_schema(schema).constants(k)
    kind = f"OUREMOTE_{schema.fields[k].kind.upper()}"
    return f"{{{low!r}, {per_step!r}, {steps}, {short_by!r}f, {tolerance!r}f, {slack}, {kind}}}"


def decoder_text(*schemas: Schema) -> str:
    distinct = {(core_schema(each).fingerprint(), each.port): each for each in schemas}
    return render(
        "decoder.js",
        schemas=[*map(_js_schema, distinct.values())],
        has_history=any(schema.history for schema in schemas),
    )


def _js_schema(schema: Schema) -> dict[str, list[str]]:
    compiled = core_schema(schema)
    numbers = "width", "top", "first", "step", "tens"
    fields = [
        {
            "name": field.name,
            "kind": field.kind,
            "high": field.high,
            "slack": compiled.constants(k)[-1],
        }
        | dict(zip(numbers, compiled.layout(k), strict=True))
        for k, field in enumerate(schema.fields)
    ]
    facts = {
        "fingerprint": compiled.fingerprint(),
        "port": schema.port,
        "least": schema.packet_size,
        "most": compiled.largest_size(),
        "history": schema.history,
        "historyKey": _free_key("history", schema),
        "timeKey": _free_key("time", schema),
    }
    return {
        "facts": [f"{name}: {json.dumps(value)}" for name, value in facts.items()],
        "fields": [*map(json.dumps, fields)],
    }


def _free_key(key: str, schema: Schema) -> str:
    """A field keeps its name, so the decoder's own key gives way."""
    return _free_key(f"{key}_", schema) if key in schema.names else key
