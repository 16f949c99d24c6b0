"""When the frame engine may work in floats, of which a register holds twice as many."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ouremote._model.delays.interface import terms_of
from ouremote._model.link import Link
from ouremote._model.policies.built_in import Online, SelfTuning
from ouremote._model.policies.interface import Plan
from ouremote._model.solver import Solution
from ouremote._simulation.setup import Setup

_MOST_FRAMES = 10**7  # a float counts exactly up to 2^24
_LARGEST_SIZE = 1e5  # of times and of sigma, so that no power of them leaves a float's range
_LEAST_DECAY, _MOST_DECAY = 1e-4, 100  # theta * time
_HIGHEST_Z = 6  # theta * (threshold / sigma)², up to which the core's polynomials reach
_MOST_GROWTH, _LOWEST_Z = 1, -2  # the same two for a signal that runs away


NEEDS_DOUBLES = ContextVar("needs_doubles", default=False)


@contextmanager
def needing_doubles(is_needed: bool) -> Iterator[None]:
    """A policy in Python works in doubles, and so must any that is held against it."""
    token = NEEDS_DOUBLES.set(is_needed)
    try:
        yield
    finally:
        NEEDS_DOUBLES.reset(token)


def fits_floats(setup: Setup, link: Link, plan: object, optimum: Solution | None) -> bool:
    """Only learners gain much. The answer must not depend on the runs, or run i would."""
    if not isinstance(plan, Plan) or not isinstance(rule := plan.rule, Online | SelfTuning):
        return False
    if setup.engine != "frame" or setup.frames > _MOST_FRAMES:
        return False
    if any(terms_of(law).changes_for_good for law in link.laws):
        return False
    times = [link.mean, plan.wait or link.mean]
    if isinstance(rule, Online):
        times += [rule.d_lb, rule.d_ub, rule.c or rule.d_ub]
    processes = [setup.process, setup.assumed_process or setup.process]
    sizes = [*times, *(process.sigma for process in processes), getattr(rule, "V", 1)]
    decays = [each.theta * time for each in processes for time in times]
    # For a stable signal the optimum matters to regret alone. For the other it bounds the errors.
    z = setup.process.theta * (optimum.threshold / setup.process.sigma) ** 2 if optimum else None
    return (
        all(1 / _LARGEST_SIZE <= size <= _LARGEST_SIZE for size in sizes)
        and all(
            abs(each) >= _LEAST_DECAY and -_MOST_GROWTH <= each <= _MOST_DECAY for each in decays
        )
        and (min(decays) > 0 if z is None else _LOWEST_Z <= z <= _HIGHEST_Z)
    )
