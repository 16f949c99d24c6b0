"""Whether a simulation meets enough of its longest delays for its error bar to hold."""

import math
import warnings
from collections.abc import Iterable, Iterator
from functools import lru_cache

import numpy as np

from ouremote import _core
from ouremote._model.delays.growth import within_reach
from ouremote._model.delays.interface import Law, Terms, terms_of
from ouremote._model.delays.quadrature import Nodes

# At this much unseen error for each standard error, a 95% interval covers about 92%.
_MOST_UNSEEN = 1.0
_FEWEST_FRAMES = 5000  # a smaller trial is judged as this, so that only the tail gives a warning
_MOST_FRAMES = 1e11  # that are worth advising


def warn_of_rare_delays(
    theta: float, laws: Iterable[Law], wait: float, frames: int, stacklevel: int
) -> None:
    """`wait` is about the shortest frame, and `frames` counts those of all runs."""
    judged = max(frames, _FEWEST_FRAMES)
    enough = _frames_needed(theta, tuple(laws), wait, judged)
    if enough > judged:
        more = f"raise frames * runs to {enough:.0e}, or " * (enough <= _MOST_FRAMES)
        warnings.warn(
            "the standard error cannot be trusted: delays too rare to show in "
            f"{frames:,} frames carry much of the error, so the MSE is mostly too low; {more}"
            "use evaluate or solve, which are exact, or bound the delay with "
            "delays.Erasing(give_up=...)",
            stacklevel=stacklevel + 1,
        )


@lru_cache(maxsize=1)  # a loop over seeds asks the same each time
def _frames_needed(theta: float, laws: tuple[Law, ...], wait: float, frames: int) -> int:
    growth = max(-2 * theta, 0)
    tails = [
        within_reach(part.nodes((), growth), growth)
        for law in laws
        for part in _independent_parts(terms_of(law))
        # Those with no variance have warnings of their own.
        if part.has_variance and (not growth or 2 * growth < part.least_tail_rate)
    ]
    enough = frames
    for tail in tails:
        while enough <= _MOST_FRAMES and _unseen_error(theta, tail, wait, enough) > _MOST_UNSEEN:
            enough = 10 ** (math.floor(math.log10(enough) + 1e-9) + 1)
    return enough


def _independent_parts(law: Terms) -> Iterator[Terms]:
    if law.is_independent:
        yield law
    else:
        for part in law.tails:
            yield from _independent_parts(part)


def _unseen_error(theta: float, delays: Nodes, wait: float, frames: float) -> float:
    """What delays that come less than once add to the MSE, over the standard error of the rest."""
    order = np.argsort(delays.times)
    lengths, weights = np.maximum(delays.times[order], wait), delays.weights[order]
    is_seen = np.cumsum(weights[::-1])[::-1] * frames > 1
    if is_seen.all() or not is_seen.any():
        return 0.0
    costs = _core.error_integrals(theta, lengths)
    excess = costs - lengths * (weights @ costs) / (weights @ lengths)
    noise = _core.error_integrals(theta, np.array([wait]))[0] ** 2  # that of the wait itself
    variance = weights[is_seen] @ excess[is_seen] ** 2 + noise
    unseen = abs(weights[~is_seen] @ excess[~is_seen])
    return float(unseen / math.sqrt(variance / frames)) if variance > 0 else 0.0
