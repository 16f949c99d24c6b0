"""All that decides the numbers of a fleet's simulation."""

from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any

from ouremote._fleet.index import Sources
from ouremote._fleet.schedulers import Scheduler
from ouremote._model.delays.interface import Law

if TYPE_CHECKING:
    from ouremote._fleet.fleet import Fleet


@dataclass(frozen=True, repr=False, eq=False)
class FleetSetup:
    fleet: "Fleet"
    delay: Law
    scheduler: Scheduler
    frames: int
    runs: int
    seed: int
    dt: float | None


def arguments_of(setup: FleetSetup) -> dict[str, Any]:
    return {field.name: getattr(setup, field.name) for field in fields(FleetSetup)}


def sources_of(fleet: "Fleet") -> Sources:
    thetas, sigmas = zip(*((each.theta, each.sigma) for each in fleet.processes), strict=True)
    return Sources(thetas, sigmas, fleet.weights)
