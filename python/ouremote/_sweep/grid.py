"""From the axes of a study to its cells."""

import copy
import dataclasses
import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ouremote._base import checks
from ouremote._base.text import printable
from ouremote._model.delays.convert import as_law
from ouremote._model.delays.interface import Law
from ouremote._model.policies.custom import Policy
from ouremote._model.policies.interface import Rule, rate_limit_of
from ouremote._model.process import OUProcess
from ouremote._simulation.setup import RunOptions, Setup


@dataclass(frozen=True)
class Cell:
    """One point of the grid. If it could not be set up, `setup` is the reason."""

    place: dict[str, Any]
    setup: Setup | str
    f_max: float | None  # of the optimum that it is shown beside

    @property
    def ready(self) -> Setup:
        assert isinstance(self.setup, Setup)
        return self.setup

    def __str__(self) -> str:
        return printable(", ".join(f"{axis}={value!r}" for axis, value in self.place.items()))


def error_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def named(what: str, given: Any) -> dict[str, Any]:
    if isinstance(given, Mapping):
        pairs = [(str(name), item) for name, item in given.items()]
    else:
        pairs = [(_label(item), item) for item in _listed(given)]
    _check_distinct(f"the names of {what} (give a dict to name them)", [name for name, _ in pairs])
    return dict(pairs)


def numeric_axes(process: OUProcess, theta: Any, f_max: Any, V: Any) -> dict[str, list[float]]:
    thetas = _listed(process.theta if theta is None else theta)
    axes = {"theta": [checks.finite("theta", value) for value in thetas]}
    if f_max is not None:
        axes["f_max"] = [
            math.inf if value in (None, math.inf) else checks.positive("f_max", value)
            for value in _listed(f_max)
        ]
    if V is not None:
        axes["V"] = [checks.positive("V", value) for value in _listed(V)]
    for name, values in axes.items():
        _check_distinct(name, values)
    return axes


def cells_of(
    axes: dict[str, list[Any]],
    base: OUProcess,
    policies: Mapping[str, Any],
    laws: Mapping[str, Law],
    ack_delay: Law | None,
    options: RunOptions,
) -> list[Cell]:
    """In the order of a flattened array over the axes."""
    cells = []
    for values in itertools.product(*axes.values()):
        place = dict(zip(axes, values, strict=True))
        law = laws[place["delay"]]
        settings: dict[str, Any] = {name: place[name] for name in ("f_max", "V") if name in place}
        if settings.get("f_max") == math.inf:
            settings["f_max"] = None
        try:
            process = OUProcess(place["theta"], base.sigma, base.mu)
            policy = _policy_for(policies[place["policy"]], process, law, settings)
            setup = Setup(
                process, law, policy, ack_delay=ack_delay, assumed_process=None, **options
            )
            cells.append(Cell(place, setup, settings.get("f_max", rate_limit_of(policy))))
        except Exception as error:
            cells.append(Cell(place, error_text(error), None))
    return cells


def _policy_for(
    given: Any, process: OUProcess, law: Law, settings: dict[str, Any]
) -> Rule | Policy:
    policy = given if isinstance(given, Rule | Policy) else given(process, law)
    if not isinstance(policy, Rule | Policy):
        checks.refuse("what a function in policies returns", "a policy", policy)
    changes = {name: value for name, value in settings.items() if hasattr(policy, name)}
    if isinstance(policy, Rule):
        changed: Rule = dataclasses.replace(policy, **changes)  # type: ignore[type-var]
        return changed
    policy = copy.copy(policy)
    checks.settle(policy, **changes)
    return policy


def _listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _label(item: Any) -> str:
    if isinstance(item, Rule | Policy):
        return type(item).__name__
    return str(item.__name__) if hasattr(item, "__name__") else repr(as_law(item))


def _check_distinct(name: str, values: list[Any]) -> None:
    if not values or len(set(values)) < len(values):
        checks.refuse(name, "one or more different values", values)
