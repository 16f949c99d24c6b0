"""Long-run values without simulation."""

from dataclasses import replace

from . import _checks, _solver
from ._link import as_link
from ._process import OUProcess, as_process
from ._rule import Rule, as_core_rule
from ._solver import Evaluation
from .delays._convert import DelayLike
from .policies import AgeThreshold, Threshold


def evaluate(
    process: OUProcess, delay: DelayLike, policy: Rule, *, ack_delay: DelayLike = None
) -> Evaluation:
    """The exact long-run MSE (signal²), frame length and AoI (time) of a fixed rule."""
    process, link = as_process(process), as_link(delay, ack_delay)
    link.need_independence("evaluate")
    rule = as_core_rule(policy, process, link) if isinstance(policy, Rule) else None
    if not isinstance(rule, Threshold | AgeThreshold):
        allowed = (
            "a fixed rule (ZeroWait, Threshold, AgeThreshold, Optimal or AoIOptimal); "
            "use simulate for one that depends on the past"
        )
        _checks.refuse("policy", allowed, policy)
    if rule._planned_wait(process) == 0:
        link.need_delay()
    if process.theta == 0:
        link.need_variance("the MSE at theta = 0")
    if rule in (Threshold(0), AgeThreshold(0)):
        return replace(_solver.evaluate_age(process, link, 0.0), threshold=0.0)
    if isinstance(rule, AgeThreshold):
        return _solver.evaluate_age(process, link, rule.age)
    return _solver.evaluate_threshold(process, link, rule.v)
