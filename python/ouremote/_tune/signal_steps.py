"""The steps of tuning one signal: a sender and other rules, on the half that tuning did not see."""

import math
from typing import Any

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.units import rate_text
from ouremote._device.schema import Schema
from ouremote._device.sender import Sender, settings_of
from ouremote._device.sending import link_options
from ouremote._model.policies.interface import core_policy
from ouremote._model.process import OUProcess
from ouremote._recordings.fit import fit_signal
from ouremote._recordings.player import VIEWS, Player
from ouremote._recordings.replay import Score, as_replay, play_signal, sampler_setup, score_signal
from ouremote._recordings.rows import part_of, usual_gap
from ouremote._recordings.signal import Signal
from ouremote._tune.draws import play_draws
from ouremote._tune.findings import field_of
from ouremote._tune.request import Request
from ouremote._tune.results import Tuning
from ouremote._tune.rivals import (
    deadband_sending,
    messages_for,
    threshold_curve,
    timer_curve,
    timer_with_acks,
)
from ouremote._tune.search import (
    HOLD,
    choose_for_tolerance,
    choose_rule,
    fixed_rule,
    rounded,
    timeout_for,
    trial,
)
from ouremote._tune.timer import Timer
from ouremote._tune.verdict import judge
from ouremote.delays import Law
from ouremote.policies import SelfTuning, Threshold

_LEAST_ROWS = 40
_MEMORY = 100
# A fixed rule must beat the sender by this much, as it cannot follow a signal that changes.
_CLEARLY_BETTER = 0.8
_WITHIN_BUDGET = 1.05


def tune_signal(signal: Signal, request: Request) -> Tuning:
    law, f_max, tolerance, view = request.law, request.f_max, request.tolerance, request.view
    if not (request.has_delay or f_max or tolerance):
        raise InputError(
            "nothing limits the messages: give --f-max, --tolerance or --delays "
            "(f_max=, tolerance= or delay= in Python)"
        )
    if len(signal) < _LEAST_ROWS:
        raise InputError(f"signal must have {_LEAST_ROWS} or more rows to tune, not {len(signal)}")
    fit = fit_signal(signal)
    half = len(signal) // 2
    readings = Signal(signal.times, signal.values, name=signal.name)  # without the file's notes
    seen, unseen = (
        Player(part_of(readings, rows), law, request.seed, request.link_loss)
        for rows in (slice(half), slice(half, None))
    )
    _check_room(min(seen.recording.span, unseen.recording.span), law, f_max)
    if seen.recording.values.min() == seen.recording.values.max():
        raise InputError("signal must vary in its first half, which the rule is tuned on")

    process, threshold = _fixed_rule(seen, f_max, tolerance)
    tuned = play_signal(unseen, fixed_rule(unseen, process, Threshold(threshold)))
    scale = threshold or 0.3 * math.sqrt(process.error_variance(1 / tuned.rate))
    stretch = unseen.last_stretch(len(unseen.recording) / tuned.messages)
    on_stretch = score_signal(stretch, fixed_rule(stretch, process, Threshold(threshold)))
    near_deadband = deadband_sending(stretch, on_stretch.messages, scale).threshold or scale
    curves = {
        "tuned": threshold_curve(stretch, process, scale),
        "periodic": timer_curve(stretch, on_stretch.messages),
        "deadband": threshold_curve(stretch, HOLD, near_deadband),
    }
    needed = {name: messages_for(on_stretch.mse, curves[name]) for name in ("periodic", "deadband")}

    deadband = (
        trial(unseen, HOLD, tolerance)
        if tolerance and not f_max
        else deadband_sending(unseen, tuned.messages, near_deadband)
    )
    self_tuning = _self_tuning(f_max, unseen.recording.span)
    timeout = timeout_for(law) if unseen.loss else None
    cap = link_options(timeout, None, self_tuning["max_rate"], self_tuning["burst"])
    sender = _sender_arguments(unseen, request)
    ours = play_draws(unseen, settings_of(Sender(**sender)))
    sent = as_replay(unseen, ours.first)
    is_tuned = False
    if (
        not request.heartbeat
        and (view == "estimate" or process.theta == 0)
        and (not f_max or tuned.rate <= _WITHIN_BUDGET * f_max)
    ):
        fixed = play_draws(unseen, fixed_rule(unseen, process, Threshold(threshold)))
        errors = [draws.mean[VIEWS.index(view)].item() for draws in (fixed, ours)]
        costs = [tuned.messages, sent.messages] if threshold == tolerance else errors
        if is_tuned := costs[0] < _CLEARLY_BETTER * costs[1]:
            ours = fixed
    best = tuned if is_tuned else sent
    timer = Timer(unseen, Schema([field_of(signal, tolerance)]), sender.get("timeout", 0))
    period = timer.period_sending(best.messages)
    verdict = judge(request, ours, timer, period, _core.message_size, usual_gap(signal))
    return Tuning(
        threshold=threshold,
        process=process,
        holdout={
            "tuned": Score(tuned.mse, tuned.rate, tuned.messages),
            "self_tuning": score_signal(
                unseen, sampler_setup(process, core_policy(self_tuning["policy"]), cap)
            ),
            "periodic": timer_with_acks(unseen).sending(tuned.messages),
            "deadband": deadband.score,
            "sender": Score(sent.mse, sent.rate, sent.messages),
        },
        deadband=deadband.threshold,
        messages_saved={
            name: count and 1 - on_stretch.messages / count for name, count in needed.items()
        },
        self_tuning=self_tuning,
        fit=fit,
        replay=tuned,
        curves=curves,
        signal=signal,
        delay=law,
        f_max=f_max,
        tolerance=tolerance,
        recommended="tuned" if is_tuned else "sender",
        timer=Score(timer.mean_errors(period, view).item(), best.rate, best.messages),
        sender=sender,
        sender_replay=sent,
        **vars(verdict),
    )


def _fixed_rule(
    seen: Player[Signal], f_max: float | None, tolerance: float | None
) -> tuple[OUProcess, float]:
    if tolerance is not None:
        process = choose_for_tolerance(seen, tolerance)
        if f_max is None or trial(seen, process, tolerance).score.rate <= f_max:
            return process, tolerance
    process, chosen = choose_rule(seen, f_max)
    return process, max(chosen.threshold, tolerance or 0)


def _sender_arguments(player: Player[Signal], request: Request) -> dict[str, Any]:
    """A `loss` that the user gives is of a link with no ACKs."""
    f_max, tolerance, loss = request.f_max, request.tolerance, request.loss
    if f_max is None and tolerance is None:
        f_max = rounded(1 / usual_gap(player.recording), 6)  # a budget that cannot bind
    arguments = {
        "f_max": f_max,
        "tolerance": tolerance,
        "loss": loss or None,
        "timeout": timeout_for(player.law)
        if not loss and (player.law.mean or player.loss)
        else None,
        "forecast": None if request.view == "estimate" else False,
        "heartbeat": request.heartbeat or None,
    }
    return {name: value for name, value in arguments.items() if value is not None}


def _check_room(span: float, law: Law, f_max: float | None) -> None:
    if f_max is not None and f_max * span < 2:
        allowed = f"at least {rate_text(2 / span)}, for two messages in each half of this recording"
        checks.refuse("f_max", allowed, rate_text(f_max))
    if 2 * law.mean > span:
        allowed = f"under {span / 2:.3g} s, a quarter of the recording (is its unit right?)"
        checks.refuse("the mean delay", allowed, law.mean)


def _self_tuning(f_max: float | None, span: float) -> dict[str, Any]:
    """A real signal comes in bursts, so a hard cap keeps the rule within a tenth of its budget."""
    rate = f_max and rounded(f_max, 6)
    burst = max(int(0.099 * f_max * span), 1) if f_max else 1
    return {"policy": SelfTuning(f_max=rate, memory=_MEMORY), "max_rate": rate, "burst": burst}
