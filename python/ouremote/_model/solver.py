"""The best threshold rule, which the core finds."""

from dataclasses import asdict, dataclass

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._model.delays.convert import DelayLike
from ouremote._model.link import Link, as_link
from ouremote._model.process import OUProcess, as_process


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
            has the sign of theta. So it is 0 at theta = 0: `price` is the one to compare.
        price: What one more sample would save, in signal² · time: the slope of the MSE against
            `f_max`, without its sign. It is 0 unless the limit binds, for any theta. It is None in
            a result of a release before 0.4.0.
    """

    threshold: float
    mse: float
    frame_length: float
    alpha: float
    lam: float
    price: float | None = None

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


def optimum(process: OUProcess, link: Link, f_max: float | None) -> Solution:
    return Solution(**_core.optimum(process, link.compiled(), f_max or 0.0))
