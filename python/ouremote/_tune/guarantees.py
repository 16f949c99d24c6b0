"""The guarantees that `tune` is asked for, and how they held on the recording."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.text import printable
from ouremote._base.units import duration_text
from ouremote._device.device_sender import SHORTFALL_TEXTS
from ouremote._device.schema import Field, Schema, alarm_names, core_schema, has_accuracy
from ouremote._recordings.player import Outcome

# By an argument of `Field`, and then by the field's name or a part of it.
FieldOptions = Mapping[str, Mapping[str, float]]


def with_options(schema: Schema, options: FieldOptions) -> Schema:
    changes: dict[str, dict[str, Any]] = {name: {} for name in schema.names}
    for key, values in options.items():
        for name, value in values.items():
            changes[_field_called(schema, key, name).name][key] = value
    fields = (replace(field, **changes[field.name]) for field in schema.fields)
    return Schema(fields, schema.history, schema.port)


def _field_called(schema: Schema, key: str, name: str) -> Field:
    found = [field for field in schema.fields if field.name == name] or [
        field for field in schema.fields if str(name).casefold() in field.name.casefold()
    ]
    if len(found) != 1:
        names = ", ".join(map(repr, schema.names))
        problem = "several fields" if found else "no field"
        raise InputError(printable(f"{key} names {name!r}, which fits {problem} of {names}"))
    return found[0]


def is_bounded(schema: Schema, sender: Mapping[str, Any]) -> bool:
    return "max_delay" in sender or has_accuracy(schema)


def alarm_delays(
    schema: Schema, times: Floats, values: Floats, runs: list[Outcome]
) -> dict[str, dict[str, Any]]:
    """For each alarm, how often it was raised, and how late the latest values showed that."""
    names, states_of = alarm_names(schema), core_schema(schema).alarm_states
    if not names:
        return {}
    actual = states_of(values, []) > 0
    shown = [states_of(run.shown("latest", range(len(times))), []) > 0 for run in runs]
    found = {}
    for k, name in enumerate(names):
        edges = np.flatnonzero(np.diff(actual[:, k], prepend=False, append=False))
        starts, ends = edges[::2], edges[1::2]
        rows = [np.r_[np.flatnonzero(each[:, k]), len(times)] for each in shown]
        firsts = np.array([each[np.searchsorted(each, starts)] for each in rows])
        is_seen = firsts < ends
        delays = times[firsts[is_seen]] - np.broadcast_to(times[starts], firsts.shape)[is_seen]
        found[name] = {
            "count": starts.size,
            "worst_delay": float(delays.max(initial=0)),
            "missed": int(np.sum(~is_seen, axis=1).max()),
        }
    return found


def shortfall_notes(shortfalls: Mapping[str, int]) -> Iterator[str]:
    for name, count in shortfalls.items():
        if count:
            yield f"{SHORTFALL_TEXTS[name]} ({count:,} times)"


def promise(schema: Schema, sender: Mapping[str, Any], shortfalls: Mapping[str, int]) -> str:
    if shortfalls["late_rows"] or shortfalls["dropped_rows"]:
        return "This sender could not keep its guarantees on this recording; see below for why."
    exactness = "within its accuracy" if has_accuracy(schema) else "exactly"
    delay = sender.get("max_delay")
    return f"This sender sent every row {exactness}" + (
        f", and none waited longer than {duration_text(delay)}." if delay else "."
    )
