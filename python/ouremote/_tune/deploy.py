"""The files that put a tuned device to work. Users' text enters them only as escaped strings."""

import json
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
from ouremote._tune.templates import render


def write_all(tuning: DeviceFindings, folder: Path, older: Sequence[Schema] = ()) -> list[Path]:
    """The decoder also serves the `older` schemas, which devices in the field may have."""
    schema, schema_file = tuning.schema, folder / "schema.toml"
    if schema_file.exists() and Schema.load(schema_file) != schema:
        raise InputError(
            printable(f"{schema_file} holds another schema; give it with --schema, or remove it")
        )
    folder.mkdir(parents=True, exist_ok=True)
    names, radio = _c_names(schema), tuning.replay.radio
    # The Arduino IDE wants a sketch to have its folder's name.
    edited = {
        schema_file: schema_text(schema),
        folder / f"{folder.resolve().name}.ino": render("sketch.ino", names=names),
        **{folder / name: render(name) for name in ("board.h", "lorawan.h")},
    }
    texts = {path: text for path, text in edited.items() if not path.exists()} | {
        folder / "schema.h": render(
            "schema.h",
            names=names,
            fields=list(map(_c_field, schema.fields)),
            history=schema.history,
            port=schema.port or 1,
            read_every_ms=_read_every_ms(tuning),
            region=radio and radio.region,
            counts_airtime="airtime" in tuning.sender,
            is_plain="forecast" in tuning.sender,
            settings=code.c_settings(tuning.sender),
        ),
        folder / "decoder.js": decoder_text(*older, schema),
    }
    for path, text in texts.items():
        with replacing(path) as partial:
            partial.write_bytes(text.encode())
    report.write_device_report(tuning, folder / "report.html")
    return [*texts, folder / "report.html"]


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
        {"name": field.name, "kind": field.kind, "high": field.high}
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
