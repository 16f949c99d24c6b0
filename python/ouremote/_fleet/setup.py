"""All that decides the numbers of a fleet's simulation."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ouremote._base import checks
from ouremote._fleet.index import Sources
from ouremote._fleet.schedulers import AnyScheduler
from ouremote._model.delays.convert import DelayLike, as_law, as_laws
from ouremote._model.delays.interface import Law
from ouremote._model.link import Link, warn_of_heavy_tails

if TYPE_CHECKING:
    from ouremote._fleet.fleet import Fleet


@dataclass(frozen=True, repr=False, eq=False)
class FleetSetup:
    fleet: "Fleet"
    delay: Law | tuple[Law, ...]
    scheduler: AnyScheduler
    frames: int
    runs: int
    seed: int
    dt: float | None


def arguments_of(setup: FleetSetup) -> dict[str, Any]:
    return {field.name: getattr(setup, field.name) for field in fields(FleetSetup)}


def sources_of(fleet: "Fleet") -> Sources:
    thetas, sigmas = zip(*((each.theta, each.sigma) for each in fleet.processes), strict=True)
    return Sources(thetas, sigmas, fleet.weights)


def as_fleet_delay(delay: DelayLike, sources: int) -> Law | tuple[Law, ...]:
    """Call it straight from a public function, whose caller a warning then names."""
    is_listed = isinstance(delay, list | tuple) or getattr(delay, "ndim", 0) == 1
    laws = as_laws("each delay", delay) if is_listed else (as_law(delay),)
    if is_listed and len(laws) != sources:
        allowed = f"one distribution, or a list of {sources}, one for each source"
        checks.refuse("delay", f"{allowed} (wrap measured values in delays.Empirical)", delay)
    warn_of_heavy_tails(set(laws), stacklevel=4)
    return laws if is_listed else laws[0]


def links_of(delay: Law | tuple[Law, ...]) -> tuple[Link, ...]:
    """One that all sources share, or one for each."""
    return tuple(Link(law, None) for law in (delay if isinstance(delay, tuple) else (delay,)))
