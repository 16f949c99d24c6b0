"""Laws and policies as they are spelled on the command line and in a study's file."""

import dataclasses
import re
import sys
from pathlib import Path
from typing import Any

from ouremote import delays, policies
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.text import printable
from ouremote._base.units import parse_duration
from ouremote._model.delays.clocked import by_the_clock
from ouremote._model.delays.convert import as_law
from ouremote._model.delays.measured import remarks
from ouremote._model.description import scipy_family
from ouremote._model.policies.interface import Rule
from ouremote._recordings.read import read_delays

_LAWS: dict[str, Any] = {
    law.__name__.lower(): law
    for law in (delays.LogNormal, delays.Exponential, delays.Gamma, delays.Uniform, delays.Constant)
}
POLICIES: dict[str, Any] = {
    re.sub(r"(?<!^)(?=[A-Z][a-z])", "-", name).lower(): getattr(policies, name)
    for name in policies.__all__
}


def law_from(text: str, folder: Path = Path(), **file_options: Any) -> delays.Law:
    name, _, rest = text.partition(":")
    name = name.lower()
    if name == "trace" and rest:
        measured = read_delays(folder / rest, **file_options)
        return delays.Trace(measured.values, lost=measured.lost, notes=measured.notes)
    if name == "timeline" and rest:
        if isinstance(
            law := by_the_clock(read_delays(folder / rest, **file_options)), delays.Timeline
        ):
            return law
        raise InputError(f"{rest} gives its delays no times; use trace:{rest} for their order")
    if text == "-" or (folder / text).expanduser().exists():
        return read_delays(folder / text, **file_options)
    if re.fullmatch(r"[-+]?[\d.]+(e[-+]?\d+)?[a-zµ]{0,3}", text):
        return as_law(parse_duration("delay", text))
    if name not in _LAWS and not (rest and name.isidentifier() and len(name) > 1):
        allowed = (
            f"a file that exists, or a distribution such as lognormal:1,1 ({', '.join(_LAWS)})"
        )
        raise InputError(f"delay must be {allowed}, not {text!r}")
    numbers = [parse_duration("each number of delay", part) for part in rest.split(",") if rest]
    if name == "empirical":
        return delays.Empirical(numbers)
    try:
        return as_law((_LAWS.get(name) or scipy_family(name))(*numbers))
    except TypeError:
        fields = (
            [field.name for field in dataclasses.fields(_LAWS[name])] if name in _LAWS else ["..."]
        )
        checks.refuse("delay", f"written {name}:{','.join(fields)}", text)


def laws_from(*texts: str | None, **file_options: Any) -> list[delays.Law | None]:
    laws = [None if text is None else law_from(text, **file_options) for text in texts]
    if file_options["unit"] and not any(
        getattr(law, "notes", ()) or isinstance(law, delays.Timeline) for law in laws
    ):
        raise InputError(
            "--delay-unit is for a file; give a distribution's parameters a unit, as in "
            "constant:20ms"
        )
    return laws


def policy_class(name: str) -> Any:
    plain = {key.replace("-", ""): value for key, value in POLICIES.items()}
    found = plain.get(re.sub("[-_ ]", "", str(name)).lower())
    return found or checks.one_of("policy", name, POLICIES)


def policy_from(name: str, settings: dict[str, Any]) -> Rule:
    """Settings that are None were not given."""
    name, colon, value = name.partition(":")
    chosen = policy_class(name)
    fields = dataclasses.fields(chosen)
    given = {key: value for key, value in settings.items() if value is not None}
    if colon and fields:
        given[fields[0].name] = parse_duration(fields[0].name, value)
    for key in given.keys() - {field.name for field in fields}:
        raise InputError(f"the policy {name} has no setting {_spelled(key)}")
    for field in fields:
        if field.default is dataclasses.MISSING and field.name not in given:
            raise InputError(f"the policy {name} needs the setting {_spelled(field.name)}")
    rule: Rule = chosen(**given)
    return rule


def _spelled(setting: str) -> str:
    return f"{setting} (--{'threshold' if setting == 'v' else setting.replace('_', '-')})"


def say_what_was_read(*laws: object) -> None:
    for law in laws:
        if notes := remarks(law):
            print(printable(f"note: {law}: {'; '.join(notes)}"), file=sys.stderr)
