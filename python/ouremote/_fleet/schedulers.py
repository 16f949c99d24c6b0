"""The built-in schedulers. The engine knows each by the name of its class."""

from dataclasses import dataclass
from typing import TypeAlias

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._fleet.custom import Scheduler, UnsavedScheduler


class BuiltInScheduler:
    """It runs in the engine."""


AnyScheduler: TypeAlias = BuiltInScheduler | Scheduler


@public("ouremote.schedulers")
@dataclass(frozen=True)
class Whittle(BuiltInScheduler):
    """Take the source with the highest weighted `whittle_index`, and idle while all are below 0.

    It is told the delay law.
    """


@public("ouremote.schedulers")
@dataclass(frozen=True)
class Learning(BuiltInScheduler):
    """As `Whittle`, but it is told nothing of the delay, and learns the index from the ACKs."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class LargestError(BuiltInScheduler):
    """Take the source with the largest weighted squared error, and never idle."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class OldestFirst(BuiltInScheduler):
    """Take the source whose last sample that arrived is the oldest, and never idle."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class AgeIndex(BuiltInScheduler):
    """As `Whittle`, but it goes by the age of each estimate, and never looks at the signals.

    Its index is the price of a message at which that age is the best one to wait for.
    """


_BY_NAME = {
    kind.__name__: kind for kind in (Whittle, Learning, LargestError, OldestFirst, AgeIndex)
}
# A subclass with a method of one of these names expects it to be called.
_DECISIONS = ("pick", "choose", "select", "schedule", "wait", "learn")
_OWN = "own "  # in a file, before the name of a user's class


def built_in_name_of(scheduler: object) -> str | None:
    """None for a scheduler that runs in Python."""
    kind = type(scheduler)
    if isinstance(scheduler, BuiltInScheduler | Scheduler) and hasattr(kind, "priority"):
        return None
    for name, base in _BY_NAME.items():
        if not isinstance(scheduler, base):
            continue
        if own := [method for method in _DECISIONS if callable(getattr(kind, method, None))]:
            raise InputError(
                f"{kind.__name__} must define `priority`, as ouremote.Scheduler has it: {name} "
                f"runs in C++, and would never call its `{own[0]}`"
            )
        return name
    allowed = "one of ouremote.schedulers, such as schedulers.Whittle(), or an ouremote.Scheduler"
    checks.refuse("scheduler", allowed, scheduler)


def name_of(scheduler: object) -> str:
    if isinstance(scheduler, UnsavedScheduler):
        return scheduler.name
    return built_in_name_of(scheduler) or type(scheduler).__name__


def saved_name_of(scheduler: object) -> str:
    return built_in_name_of(scheduler) or _OWN + name_of(scheduler)


def scheduler_named(saved: str) -> AnyScheduler:
    return (
        UnsavedScheduler(saved.removeprefix(_OWN)) if saved.startswith(_OWN) else _BY_NAME[saved]()
    )
