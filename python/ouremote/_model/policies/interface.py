"""How a built-in policy crosses to the core, which plans and runs it."""

from dataclasses import fields
from typing import Any, NamedTuple, cast

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._model.link import Link
from ouremote._model.matrices import as_semidefinite
from ouremote._model.process import OUProcess


class Rule:
    """A built-in policy."""

    def _settle(self, **settings: float | None) -> None:
        """Stores the settings, and has the core check them."""
        checks.settle(self, **settings)
        _core.check_policy(_settings_of(self))


class CorePolicy(NamedTuple):
    """A policy as the core takes it, with 0 for a setting that it lacks."""

    kind: _core.PolicyKind
    f_max: float = 0
    v: float = 0
    age: float = 0
    memory: float = 0
    d_lb: float = 0
    d_ub: float = 0
    V: float = 0
    floor: float = 0
    c: float = 0


def _settings_of(rule: Rule) -> CorePolicy:
    kind = next(cls for cls in type(rule).__mro__ if cls.__module__ == "ouremote.policies")
    names = [field.name for field in fields(cast(Any, kind)) if field.name != "trigger"]
    settings = {name: getattr(rule, name) or 0.0 for name in names}
    return CorePolicy(_core.PolicyKind[kind.__name__], **settings)


def core_policy(policy: object) -> CorePolicy:
    if not isinstance(policy, Rule):
        checks.refuse("policy", "one of ouremote.policies, such as policies.SelfTuning()", policy)
    if overridden := [name for name in ("start", "wait", "learn") if hasattr(type(policy), name)]:
        raise InputError(
            f"{type(policy).__name__} must be a subclass of ouremote.Policy: a built-in policy "
            f"runs in C++, and would never call its `{overridden[0]}`"
        )
    return _settings_of(policy)


def planned_rule(policy: object, process: OUProcess, link: Link | None) -> CorePolicy:
    """What the policy comes to on this process. `link` is None on a device."""
    if getattr(policy, "trigger", None) is not None:
        raise InputError("trigger must be left out on a device, which watches a single value")
    told = None if link is None else link.compiled()
    return CorePolicy(**_core.planned_rule(core_policy(policy), process, told))


def rate_limit_of(policy: object) -> float | None:
    return checks.positive_or_none("f_max", getattr(policy, "f_max", None))


def trigger_of(policy: object) -> list[list[float]]:
    """As the core takes it, which is empty for the weight."""
    trigger = getattr(policy, "trigger", None)
    return [] if trigger is None else as_semidefinite("trigger", trigger).tolist()
