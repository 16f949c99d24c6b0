"""The best threshold rule, which the core finds."""

from dataclasses import dataclass, field, fields
from typing import Any

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._model.delays.convert import DelayLike
from ouremote._model.linear import AnyProcess, SampledSignal, as_signal
from ouremote._model.link import Link, as_link
from ouremote._model.matrices import as_matrix


@public()
@dataclass(frozen=True, repr=False)
class Solution:
    """The best threshold rule for a known delay distribution.

    Attributes:
        threshold: The error at which to sample, in signal units.
        mse: The rule's long-run mean squared error, in signal². It leaves out any price.
        frame_length: The mean time between samples.
        alpha: The paper's alpha*, in signal² / time. None unless `is_optimal`.
        lam: The paper's lambda*, in signal² / time. None unless `is_optimal`. It is 0 unless
            `price` is above 0, and then has the sign of theta. So it is always 0 at theta = 0.
        price: The marginal value of a sample, in signal² · time: the magnitude of the slope of the
            MSE against the rate. It equals the `price` given to `solve` unless the rate limit is
            active. It is None in results saved before release 0.4.0.
    """

    threshold: float
    mse: float
    frame_length: float
    alpha: float | Any  # it is None only in cases that most callers never meet
    lam: float | Any
    price: float | None = None

    # These two are not fields, so that `asdict` gives only numbers for an OU process.
    @property
    def trigger(self) -> Floats | None:
        """For a `LinearProcess`, sample when error' trigger error reaches threshold². Else None."""
        return None

    @property
    def mse_stderr(self) -> float | None:
        """The standard error of `mse` if the rule was found by simulation, or else None."""
        return None

    @property
    def is_optimal(self) -> bool:
        """Whether the rule is exactly optimal. A rule found by simulation may not be."""
        return self.mse_stderr is None

    def __repr__(self) -> str:
        return f"Solution({', '.join(f'{k}={v!r}' for k, v in plain_data(self).items())})"

    def _repr_html_(self) -> str:
        title = "The best threshold rule" if self.is_optimal else "A good rule, found by simulation"
        return html_table(title, ("", "value"), plain_data(self).items())


@dataclass(frozen=True, repr=False)
class _FullSolution(Solution):
    trigger: Floats | None = field(default=None, compare=False)
    mse_stderr: float | None = None


def plain_data(solution: Solution) -> dict[str, Any]:
    """Its fields, with the trigger as lists."""
    values = {each.name: getattr(solution, each.name) for each in fields(solution)}
    if solution.trigger is not None:
        values["trigger"] = solution.trigger.tolist()
    return values


def solution_from(data: dict[str, Any]) -> Solution:
    """From what the core or `plain_data` gives."""
    values = dict(data)
    trigger, stderr = values.pop("trigger", None), values.pop("mse_stderr", None)
    if stderr is not None:
        values |= {"alpha": None, "lam": None}
    elif not trigger:
        return Solution(**values)
    matrix = as_matrix("trigger", trigger) if trigger else None
    return _FullSolution(**values, trigger=matrix, mse_stderr=stderr)


def solve(
    process: AnyProcess,
    delay: DelayLike,
    *,
    f_max: float | None = None,
    ack_delay: DelayLike = None,
    price: float = 0.0,
    sample_noise: float = 0.0,
) -> Solution:
    """Finds the threshold rule with the least MSE.

    The result is exact for an `OUProcess` and for an isotropic `LinearProcess`. For other signals
    it comes from simulation, as it does on a link that erases if there are several dimensions or
    noisy samples. `Solution.is_optimal` says which.

    Args:
        process: The signal.
        delay: The distribution of the time that a sample takes to reach the receiver.
        f_max: The limit on the mean rate, in samples per unit of time.
        ack_delay: The distribution of the time that the ACK takes. By default it takes none.
        price: The cost of a sample, in signal² · time. The rule minimises MSE + price * rate.
        sample_noise: The standard deviation of the error in each coordinate of a sample.
    """
    f_max, price = checks.positive_or_none("f_max", f_max), checks.non_negative("price", price)
    return optimum(as_signal(process, sample_noise), as_link(delay, ack_delay), f_max, price)


def optimum(signal: SampledSignal, link: Link, f_max: float | None, price: float = 0.0) -> Solution:
    threads = checks.thread_count(None)
    return solution_from(_core.solve(signal, link.compiled(), f_max or 0.0, price, threads))
