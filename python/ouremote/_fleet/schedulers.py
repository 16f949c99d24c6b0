"""The built-in schedulers. The engine knows each by the name of its class."""

from dataclasses import dataclass
from typing import TypeAlias

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._fleet.custom import Scheduler, UnsavedScheduler


class BuiltInScheduler:
    """A scheduler that is implemented in C++."""


AnyScheduler: TypeAlias = BuiltInScheduler | Scheduler


@public("ouremote.schedulers")
@dataclass(frozen=True)
class Whittle(BuiltInScheduler):
    """Samples the source with the highest weighted `whittle_index`.

    The channel stays idle while all indices are negative. It needs the delay distribution.
    """


@public("ouremote.schedulers")
@dataclass(frozen=True)
class Learning(BuiltInScheduler):
    """Like `Whittle`, but it learns the delay distribution from the ACKs."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class LargestError(BuiltInScheduler):
    """Samples the source with the largest weighted squared error, and never idles."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class OldestFirst(BuiltInScheduler):
    """Samples the source whose newest delivered sample is the oldest, and never idles."""


@public("ouremote.schedulers")
@dataclass(frozen=True)
class AgeIndex(BuiltInScheduler):
    """Like `Whittle`, but it uses the age of each estimate and does not observe the signals.

    Its index is the price per sample at which that age is the optimal time to wait.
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
        if overridden := [method for method in _DECISIONS if callable(getattr(kind, method, None))]:
            raise InputError(
                f"{kind.__name__} must define `priority`, as ouremote.Scheduler has it: {name} "
                f"runs in C++, and would never call its `{overridden[0]}`"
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
