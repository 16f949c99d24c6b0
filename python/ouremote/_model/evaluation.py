"""Long-run values of fixed rules, without simulation."""

from dataclasses import dataclass

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._model.delays.convert import DelayLike
from ouremote._model.linear import AnyProcess, as_signal
from ouremote._model.link import as_link
from ouremote._model.policies.interface import Rule, core_policy, trigger_of


@public()
@dataclass(frozen=True)
class Evaluation:
    """The exact long-run values of a fixed rule.

    Attributes:
        mse: The mean squared error, in signal².
        frame_length: The mean time between samples.
        aoi: The mean age of information, in time units. None if the rule waits for a threshold.
        threshold: The rule's threshold, in signal units, if it has one.
        age: The age, in time units, that the rule waits for, if it has one.
    """

    mse: float
    frame_length: float
    aoi: float | None = None
    threshold: float | None = None
    age: float | None = None


def evaluate(
    process: AnyProcess,
    delay: DelayLike,
    policy: Rule,
    *,
    ack_delay: DelayLike = None,
    sample_noise: float = 0.0,
) -> Evaluation:
    """The exact long-run MSE (signal²), frame length and AoI (time) of a fixed rule.

    The arguments are those of `simulate`. A threshold is refused where `solve` is not exact.
    """
    signal, link = as_signal(process, sample_noise), as_link(delay, ack_delay)
    if not isinstance(policy, Rule):
        allowed = "a fixed rule from ouremote.policies; use simulate for a policy of your own"
        checks.refuse("policy", allowed, policy)
    return Evaluation(
        **_core.evaluate(signal, link.compiled(), core_policy(policy), trigger_of(policy))
    )
