"""Processes, laws and policies as plain JSON data, and back. No code is ever stored or loaded."""

import hashlib
import math
from collections.abc import Mapping, MutableMapping
from dataclasses import dataclass, fields, is_dataclass
from typing import Any

import numpy as np

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._model.delays import clocked, composite, erasing, measured, parametric
from ouremote._model.delays.convert import as_law
from ouremote._model.delays.from_scipy import ScipyContinuous, ScipyDiscrete, Tabulated, Weighted
from ouremote._model.linear import AnyProcess, LinearProcess
from ouremote._model.policies import built_in
from ouremote._model.policies.custom import Policy, Wait
from ouremote._model.process import OUProcess

_PUBLIC_MODULES = ("ouremote.delays", "ouremote.policies")
_CLASSES: dict[str, type] = {
    "OUProcess": OUProcess,
    "LinearProcess": LinearProcess,
    "Tabulated": Tabulated,
    "Weighted": Weighted,
    **{
        name: cls
        for module in (clocked, composite, erasing, measured, parametric, built_in)
        for name, cls in vars(module).items()
        if is_dataclass(cls) and isinstance(cls, type) and cls.__module__ in _PUBLIC_MODULES
    },
}


@dataclass(frozen=True)
class UnsavedPolicy(Policy):
    """Stands for a user's policy, whose code a file does not hold."""

    name: str
    settings: dict[str, Any]

    def start(self, process: AnyProcess, runs: int) -> None:
        allowed = "given again, as in rerun(policy=...), since a file does not hold the code of"
        raise InputError(f"policy must be {allowed} {self.name}")

    def wait(self, delay: Floats) -> Wait:
        checks.refuse("policy", "one with code", self.name)


def describe(thing: Any, arrays: MutableMapping[str, Floats]) -> Any:
    """Arrays go into `arrays`, under a hash of their content."""
    if isinstance(thing, np.ndarray):
        name = hashlib.sha256(np.ascontiguousarray(thing, "<f8").tobytes()).hexdigest()[:24]
        arrays[name] = thing
        return {"array": name}
    if isinstance(thing, tuple | list):
        return [describe(item, arrays) for item in thing]
    if isinstance(thing, np.generic):
        return thing.item()
    if isinstance(thing, ScipyContinuous | ScipyDiscrete):
        return _describe_scipy(thing, arrays)
    if isinstance(thing, Policy):
        return _describe_user_policy(thing)
    if is_dataclass(thing):
        name, known = next(item for item in _CLASSES.items() if isinstance(thing, item[1]))
        settings = {
            key: describe(value, arrays) for key, value in stored_fields(thing, known).items()
        }
        return {"type": name, **settings}
    return thing


def stored_fields(thing: Any, known: type) -> dict[str, Any]:
    """The fields that the dataclass `known` has, less those added later that have their default."""
    return {
        field.name: getattr(thing, field.name)
        for field in fields(known)
        if field.metadata != checks.ADDED_LATER or getattr(thing, field.name) != field.default
    }


def rebuild(data: Any, arrays: Mapping[str, Floats]) -> Any:
    if isinstance(data, list):
        return [rebuild(item, arrays) for item in data]
    if not isinstance(data, dict):
        return data
    if "array" in data:
        return arrays[data["array"]]
    if data["type"] == "user":
        return UnsavedPolicy(data["name"], data["settings"])
    if data["type"] == "scipy":
        return as_law(scipy_family(data["name"])(*data["args"], **data["kwds"]))
    settings = {key: rebuild(value, arrays) for key, value in data.items() if key != "type"}
    return _CLASSES[data["type"]](**settings)


def scipy_family(name: str) -> Any:
    from scipy import stats

    family = getattr(stats, name, None)
    if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
        checks.refuse(
            "the name of a delay distribution", "that of a scipy.stats distribution", name
        )
    return family


def _describe_scipy(
    law: ScipyContinuous | ScipyDiscrete, arrays: MutableMapping[str, Floats]
) -> Any:
    from scipy import stats

    frozen = law.distribution
    family = getattr(frozen, "dist", None)
    name = str(getattr(family, "name", ""))
    if family is None or type(getattr(stats, name, None)) is not type(family):
        return describe(law.tabulated(), arrays)
    kwds = {key: describe(value, arrays) for key, value in frozen.kwds.items()}
    return {
        "type": "scipy",
        "name": name,
        "args": describe(frozen.args, arrays),
        "kwds": kwds,
    }


def _describe_user_policy(policy: Policy) -> dict[str, Any]:
    if isinstance(policy, UnsavedPolicy):
        return {"type": "user", "name": policy.name, "settings": policy.settings}
    settings = {
        key: value if isinstance(value, int | str) or math.isfinite(value) else repr(value)
        for key, value in vars(policy).items()
        if isinstance(value, int | float | str)
    }
    return {"type": "user", "name": type(policy).__qualname__, "settings": settings}
