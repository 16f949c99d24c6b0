"""From the axes of a study to its cells."""

import copy
import dataclasses
import itertools
import math
import numbers
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.text import printable
from ouremote._fleet.setup import FleetSetup
from ouremote._model.delays.convert import as_law
from ouremote._model.delays.interface import Law
from ouremote._model.linear import AnyProcess
from ouremote._model.link import as_ack_law, warn_of_heavy_tails
from ouremote._model.policies.custom import Policy
from ouremote._model.policies.interface import Rule, rate_limit_of
from ouremote._model.process import OUProcess
from ouremote._simulation.setup import RunOptions, Setup

_MOST_CELLS = 1_000_000


@dataclass(frozen=True)
class Cell:
    """One point of the grid. If it could not be set up, `setup` is the reason."""

    place: dict[str, Any]
    setup: Setup | FleetSetup | str
    f_max: float | None  # of the optimum that it is shown beside

    @property
    def ready(self) -> Setup:
        assert isinstance(self.setup, Setup)
        return self.setup

    def __str__(self) -> str:
        return printable(", ".join(f"{axis}={value!r}" for axis, value in self.place.items()))


@dataclass(frozen=True)
class Grid:
    """A study. The cells are in the order of a flattened array over the axes."""

    settings: dict[str, Any]
    axes: dict[str, list[Any]]
    cells: list[Cell]


def places_of(axes: dict[str, list[Any]]) -> Iterable[dict[str, Any]]:
    checks.whole("the number of cells", math.prod(map(len, axes.values())), 1, _MOST_CELLS)
    return (dict(zip(axes, values, strict=True)) for values in itertools.product(*axes.values()))


def error_text(error: BaseException) -> str:
    return f"{type(error).__name__}: {error}"


def named(what: str, given: Any, label: Callable[[Any], Any]) -> dict[Any, Any]:
    """By text, or by numbers if all the names are such."""
    is_named = isinstance(given, Mapping)
    pairs = list(given.items()) if is_named else [(label(item), item) for item in listed(given)]
    is_numeric = what not in ("policies", "schedulers") and all(
        isinstance(name, numbers.Real) and not isinstance(name, bool) and not math.isnan(name)
        for name, _ in pairs
    )
    names = [float(name) if is_numeric else str(name) for name, _ in pairs]
    _check_distinct(f"the names of {what} (give a dict to name them)", names)
    return dict(zip(names, (item for _, item in pairs), strict=True))


def named_laws(what: str, given: Any) -> dict[Any, Any]:
    """Several plain numbers name themselves."""
    is_plain = len(items := listed(given)) > 1 and all(
        isinstance(item, float | int) for item in items
    )
    laws = given if isinstance(given, Mapping) else items
    return named(what, laws, float if is_plain else lambda law: repr(as_law(law, what)))


def grid_of(
    base: AnyProcess,
    delay: Any,
    policies: Any,
    ack_delay: Any,
    sample_noise: Any,
    numeric: dict[str, Any],
    options: RunOptions,
) -> Grid:
    """`numeric` has the values of theta, sigma, f_max and V, or None for each that is no axis."""
    laws = {name: as_law(law) for name, law in named_laws("delay", delay).items()}
    has_ack_axis = isinstance(ack_delay, Iterable) and not isinstance(ack_delay, str)
    given_acks = {None: ack_delay}
    if has_ack_axis:
        acks = ack_delay if isinstance(ack_delay, Mapping) else [ack or 0 for ack in ack_delay]
        given_acks = named_laws("ack_delay", acks)
    ack_laws = {name: as_ack_law(law) for name, law in given_acks.items()}
    warn_of_heavy_tails([*laws.values(), *ack_laws.values()], stacklevel=4)
    rules = named("policies", policies, _policy_label)
    for rule in rules.values():
        if isinstance(rule, type) or not (isinstance(rule, Rule | Policy) or callable(rule)):
            checks.refuse("each of policies", "a policy, or a function of (process, delay)", rule)
    axes: dict[str, list[Any]] = {"policy": list(rules)}
    shared: dict[str, Any] = {}
    if isinstance(base, OUProcess):
        axes["theta"] = [base.theta]
        shared = {"sigma": base.sigma if numeric["sigma"] is None else None, "mu": base.mu}
    elif numeric["theta"] is not None or numeric["sigma"] is not None:
        raise InputError("theta and sigma must be left out for a LinearProcess, which has neither")
    axes["delay"] = list(laws)
    axes |= {name: _axis(name, given) for name, given in numeric.items() if given is not None}
    if has_ack_axis:
        axes["ack_delay"] = list(ack_laws)
    noises = _axis("sample_noise", sample_noise)
    if isinstance(sample_noise, Iterable):
        axes["sample_noise"] = noises
    elif noises[0] > 0:
        shared["sample_noise"] = noises[0]

    def cell_at(place: dict[str, Any]) -> Cell:
        law, ack_law = laws[place["delay"]], ack_laws[place.get("ack_delay")]
        settings: dict[str, Any] = {name: place[name] for name in ("f_max", "V") if name in place}
        if settings.get("f_max") == math.inf:
            settings["f_max"] = None
        try:
            process = base
            if isinstance(base, OUProcess):
                process = OUProcess(place["theta"], place.get("sigma", base.sigma), base.mu)
            noise = place.get("sample_noise", noises[0])
            policy = _policy_for(rules[place["policy"]], process, law, settings)
            setup = Setup(
                process,
                law,
                policy,
                ack_delay=ack_law,
                assumed_process=None,
                sample_noise=noise,
                **options,
            )
            return Cell(place, setup, settings.get("f_max", rate_limit_of(policy)))
        except Exception as error:
            return Cell(place, error_text(error), None)

    return Grid({**shared, **options}, axes, [cell_at(place) for place in places_of(axes)])


def _axis(name: str, given: Any) -> list[float]:
    check = {"theta": checks.finite, "sample_noise": checks.non_negative}.get(name, checks.positive)
    values = [
        math.inf if name == "f_max" and value in (None, math.inf) else check(name, value)
        for value in listed(given)
    ]
    _check_distinct(name, values)
    return values


def _policy_for(
    given: Any, process: AnyProcess, law: Law, settings: dict[str, Any]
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


def listed(given: Any) -> list[Any]:
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _policy_label(item: Any) -> str:
    if isinstance(item, Rule | Policy):
        return type(item).__name__
    return str(item.__name__) if hasattr(item, "__name__") else repr(item)


def _check_distinct(name: str, values: list[Any]) -> None:
    if not values or len(set(values)) < len(values):
        checks.refuse(name, "one or more different values", values)
