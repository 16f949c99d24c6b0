"""A study's TOML file, as the arguments of `sweep`."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.toml import parse_toml
from ouremote._base.units import parse_duration, parse_rate
from ouremote._cli.names import law_from, policy_class, policy_from
from ouremote._model.policies.interface import Rule
from ouremote._model.process import OUProcess
from ouremote._readers.source import as_utf8, encoding_of, naming, read_bytes
from ouremote.delays import Constant, Erasing, Law
from ouremote.policies import FrequencyConservative, Online

_PASSED_ON = ("theta", "V", "frames", "runs", "seed", "engine", "detection")
_REQUIRED = ("theta", "sigma", "delays", "policies")
_KEYS = (*_PASSED_ON, "sigma", "mu", "f_max", "dt", "delays", "ack_delay", "policies", "out")


def read_study(path: Path) -> dict[str, Any]:
    with naming(path) as notes:
        data = read_bytes(path)
        study = parse_toml(as_utf8(data, encoding_of(data, notes)).decode())
        for key in study:
            checks.one_of("each key", key, _KEYS)
        for key in _REQUIRED:
            if key not in study:
                raise InputError(f"it needs the key {key}; docs/sweeps.md has an example")
        arguments = {key: study[key] for key in _PASSED_ON if key in study}
        if "f_max" in study:
            rates = study["f_max"] if isinstance(study["f_max"], list) else [study["f_max"]]
            arguments["f_max"] = [_setting("f_max", rate) for rate in rates]
        if "ack_delay" in study:
            arguments["ack_delay"] = (
                _law(study["ack_delay"], path.parent)
                if not isinstance(study["ack_delay"], list)
                else _laws(study, "ack_delay", path.parent)
            )
        if isinstance(study["sigma"], list):
            arguments["sigma"], study["sigma"] = study["sigma"], 1
        if "out" in study:
            arguments["out"] = path.parent / str(study["out"])
        return arguments | {
            "process": OUProcess(0, study["sigma"], study.get("mu", 0.0)),
            "dt": _setting("dt", study.get("dt")),
            "delay": _laws(study, "delays", path.parent),
            "policies": {
                name: _policy(name, entry, "f_max" in study)
                for name, entry in _named(study, "policies").items()
            },
        }


def _laws(study: dict[str, Any], key: str, folder: Path) -> dict[Any, Law]:
    laws = {name: _law(law, folder) for name, law in _named(study, key).items()}
    try:
        numbered = {float(name): law for name, law in laws.items()}
    except ValueError:
        return laws
    return numbered if len(numbered) == len(laws) > 1 else laws


def _named(study: dict[str, Any], key: str) -> dict[str, Any]:
    entries = study[key]
    if isinstance(entries, dict):
        return entries
    entries = entries if isinstance(entries, list) else [entries]
    if any(isinstance(entry, dict | list) for entry in entries):
        checks.refuse(key, f"a table [{key}] of named entries, or a list of text", entries)
    return {str(entry): entry for entry in entries}


def _setting(name: str, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if name == "f_max":
        return None if value.lower() in ("none", "inf") else parse_rate(name, value)
    return parse_duration(name, value)


def _law(entry: Any, folder: Path) -> Law:
    if not isinstance(entry, dict):
        return law_from(str(entry), folder)
    if "law" in entry:
        for key in entry:
            checks.one_of("each key of a link that erases", key, ("law", "loss", "give_up"))
        give_up = _setting("give_up", entry.get("give_up"))
        return Erasing(_law(entry["law"], folder), entry.get("loss", 0), give_up)
    for key in entry:
        checks.one_of("each key of a delay", key, ("file", "unit", "column", "decimal", "sheet"))
    options = {key: value for key, value in entry.items() if key != "file"}
    return law_from(str(entry.get("file")), folder, **options)


def _policy(name: str, entry: Any, has_rate_axis: bool) -> Callable[[OUProcess, Law], Rule]:
    settings = dict(entry) if isinstance(entry, dict) else {"policy": entry}
    kind = str(settings.pop("policy", name))
    settings = {key: _setting(key, value) for key, value in settings.items()}
    chosen = policy_class(kind.partition(":")[0])
    if chosen is FrequencyConservative and has_rate_axis:
        settings.setdefault("f_max", 1.0)  # each cell replaces it

    def for_cell(process: OUProcess, delay: Law) -> Rule:
        bounds = {}
        if chosen is Online:
            bounds["d_lb"] = min(delay.mean, settings.get("d_ub", delay.mean))
            bounds["d_ub"] = max(delay.mean, settings.get("d_lb", delay.mean))
        return policy_from(kind, bounds | settings)

    for_cell(OUProcess(1, 1), Constant(1))  # a mistake in the file is found before any work
    return for_cell
