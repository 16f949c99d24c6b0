"""The schedulers. The engine knows each by the name of its class."""

from dataclasses import dataclass

from ouremote._base import checks
from ouremote._base.public import public


class Scheduler:
    """A built-in scheduler."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class Whittle(Scheduler):
    """Take the source with the highest weighted `whittle_index`, and idle while all are below 0.

    It is told the delay law.
    """


@public("ouremote.schedulers")
@dataclass(frozen=True)
class Learning(Scheduler):
    """As `Whittle`, but it is told nothing of the delay, and learns the index from the ACKs."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class LargestError(Scheduler):
    """Take the source with the largest weighted squared error, and never idle."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class OldestFirst(Scheduler):
    """Take the source that was sampled longest ago, and never idle."""


BY_NAME = {kind.__name__: kind for kind in (Whittle, Learning, LargestError, OldestFirst)}


def name_of(scheduler: object) -> str:
    for name, kind in BY_NAME.items():
        if isinstance(scheduler, kind):
            return name
    allowed = "one of ouremote.schedulers, such as schedulers.Whittle()"
    checks.refuse("scheduler", allowed, scheduler)
