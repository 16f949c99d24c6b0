"""What the engines need of a built-in policy."""

from dataclasses import astuple
from typing import Any, cast

from . import _checks
from ._link import Link
from ._process import OUProcess
from ._solver import check_rate_is_reachable


class Rule:
    """A built-in policy. Its fields are the settings of the core's class of the same name."""

    def _given(self, process: OUProcess, link: Link | None) -> "Rule":
        """The core's policy that this one comes to, once it knows the process and the link."""
        return self

    def _check(self, process: OUProcess) -> None:
        if f_max := rate_limit_of(self):
            check_rate_is_reachable(process, f_max)

    def _planned_wait(self, process: OUProcess) -> float:
        """Roughly the mean time for which it would wait, if there were no delay."""
        f_max = rate_limit_of(self)
        return 1 / f_max if f_max else 0.0

    @property
    def _spec(self) -> tuple[str, list[float]]:
        settings = astuple(cast(Any, self))
        return type(self).__name__, [0.0 if value is None else value for value in settings]


def rate_limit_of(policy: object) -> float | None:
    return _checks.positive_or_none("f_max", getattr(policy, "f_max", None))


def as_core_rule(policy: object, process: OUProcess, link: Link | None) -> Rule:
    if not isinstance(policy, Rule):
        _checks.refuse("policy", "one of ouremote.policies, such as policies.SelfTuning()", policy)
    rule = policy._given(process, link)
    rule._check(process)
    return rule
