"""The best fixed rules. The core gives each frame's means."""

import math
from dataclasses import asdict, dataclass
from functools import cache, lru_cache

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._model.delays.convert import DelayLike
from ouremote._model.delays.quadrature import Nodes, thinned
from ouremote._model.link import Link, as_link
from ouremote._model.process import OUProcess, as_process, longest_wait, why_no_higher


@public()
@dataclass(frozen=True)
class Solution:
    """The best threshold rule for a known delay law.

    Attributes:
        threshold: The error at which to sample, in signal units.
        mse: The least long-run mean squared error, in signal².
        frame_length: The mean time between samples.
        alpha: The paper's alpha*, in signal² / time.
        lam: The paper's lambda*, in signal² / time. It is 0 unless the rate limit binds, and then
            has the sign of theta.
    """

    threshold: float
    mse: float
    frame_length: float
    alpha: float
    lam: float

    def _repr_html_(self) -> str:
        return html_table("The best threshold rule", ("", "value"), asdict(self).items())


def solve(
    process: OUProcess,
    delay: DelayLike,
    *,
    f_max: float | None = None,
    ack_delay: DelayLike = None,
) -> Solution:
    """The rule with the least MSE, among those that take at most `f_max` samples per unit time.

    `delay` is the law of the time that a sample takes, and `ack_delay` that of its ACK.
    """
    f_max = checks.positive_or_none("f_max", f_max)
    return optimum(as_process(process), as_link(delay, ack_delay), f_max)


@lru_cache(maxsize=1)  # a loop over seeds or policies asks for the same one each time
def optimum(process: OUProcess, link: Link, f_max: float | None) -> Solution:
    link.need_independence("an optimum")
    if f_max is None:
        link.need_delay()
    theta, sigma2 = process.theta, process.sigma**2
    link = link.for_finite_mse(theta)
    nodes = thinned(link.round_trip())

    @cache
    def means(penalty: float) -> _core.FrameMeans:
        return _core.means_at_penalty(theta, penalty, nodes)

    def best_reply(penalty: float) -> float:
        return _core.penalty_with_price(theta, means(penalty).price())

    def is_too_quick(penalty: float) -> bool:
        return f_max is not None and means(penalty).length(theta) < 1 / f_max

    # The optimum is the penalty that is the best reply to its own means. Replies fall toward it as
    # Newton's steps do (Dinkelbach), so after a step of 1e-7 the next would be lost in rounding.
    penalty, last = 0.0, math.inf
    if not link.is_zero:
        penalty = best_reply(penalty)
        while penalty < (1 - 1e-7) * last and not is_too_quick(penalty):
            penalty, last = best_reply(penalty), penalty
    highest = _core.highest_penalty(theta)
    binds = is_too_quick(penalty)
    if f_max is not None and binds:
        # A stable frame is longer than its penalty.
        top = highest if theta < 0 else min(1 / f_max, highest)
        check_rate_is_reachable(process, f_max)
        penalty = _core.rising_root(
            lambda y: math.log1p(means(y).length(theta) * f_max) - math.log(2), penalty, top
        )
    elif penalty >= highest:
        raise ValueError(
            f"theta * delay must be nearer to 0 than {theta * link.mean:.3g}: "
            "such a late sample says nothing of the signal"
        )
    best = means(penalty)
    lam = sigma2 * best.lam(theta, penalty) if binds else 0.0
    return Solution(
        threshold=process.sigma * math.sqrt(penalty),
        mse=mse_of(process, link, best),
        frame_length=best.length(theta),
        alpha=sigma2 * best.alpha(theta),
        lam=lam if lam * math.copysign(1, theta) > 0 else 0.0,
    )


def check_rate_is_reachable(process: OUProcess, f_max: float) -> None:
    if f_max * (longest := longest_wait(process)) < 1:
        checks.refuse("f_max", f"at least {1 / longest:.3g}, or {why_no_higher(process)}", f_max)


def best_age(link: Link, f_max: float | None) -> float:
    """The age threshold with the least mean age of information."""
    link.need_independence("an optimum")
    link.need_variance("the mean age")
    if f_max is None:
        link.need_delay()

    def surplus(age: float) -> float:
        lengths = frame_lengths(link, age)
        return age - mean_age(lengths)

    age = 0.0 if link.is_zero else _core.rising_root(surplus, 0.0, -surplus(0.0))
    if f_max is None:
        return age

    def spare_time(age: float) -> float:
        lengths = frame_lengths(link, age)
        return lengths.mean(lengths.times) - 1 / f_max

    return _core.rising_root(spare_time, age, 1 / f_max)


def frame_lengths(link: Link, age: float) -> Nodes:
    nodes = link.round_trip([age])
    return Nodes(np.maximum(nodes.times, age), nodes.weights)


def mean_age(lengths: Nodes) -> float:
    """The mean time since the last sample was taken."""
    return lengths.mean(lengths.times**2) / (2 * lengths.mean(lengths.times))


def mse_of(process: OUProcess, link: Link, means: _core.FrameMeans) -> float:
    carried = _core.means_of_lengths(process.theta, link.one_way()).penalty
    return process.sigma**2 * means.mse(process.theta, carried)
