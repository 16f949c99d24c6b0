"""Whatever users give as a delay, as a law."""

import datetime
import numbers
from collections.abc import Iterable
from typing import Any, TypeAlias

from ouremote._base import checks
from ouremote._model.delays.from_scipy import from_scipy
from ouremote._model.delays.interface import Law
from ouremote._model.delays.measured import Constant

# A law, a number or a frozen scipy.stats distribution, for which scipy has no public type.
DelayLike: TypeAlias = Any


def as_law(delay: DelayLike, name: str = "delay") -> Law:
    if isinstance(delay, Law):
        if type(delay).sample is not Law.sample:
            allowed = (
                "a distribution that does not override `sample`, which the engines would not call"
            )
            checks.refuse(
                name, f"{allowed}; use a scipy.stats distribution or delays.Empirical", delay
            )
        return delay
    if isinstance(delay, numbers.Real | datetime.timedelta):  # NumPy's timedelta is Real
        return Constant(checks.non_negative(name, checks.in_seconds(delay)))
    if hasattr(delay, "support") and hasattr(delay, "cdf"):
        return from_scipy(name, delay)
    allowed = (
        "a distribution from ouremote.delays, a frozen scipy.stats one or a number "
        "(wrap measured values in delays.Empirical)"
    )
    checks.refuse(name, allowed, delay)


def as_laws(name: str, given: Iterable[DelayLike]) -> tuple[Law, ...]:
    laws = tuple(as_law(law, name) for law in given) if isinstance(given, Iterable) else ()
    if not laws:
        checks.refuse(name, "a list of one or more delay distributions", given)
    return laws
