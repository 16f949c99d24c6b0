"""The steps of tuning, and their result."""

from __future__ import annotations

import math
import os
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.style import axes_or_new
from ouremote._base.text import html_table
from ouremote._base.units import as_rate, as_share, rate_text
from ouremote._device.radio import LoRa
from ouremote._device.sender import Sender, settings_of
from ouremote._device.sending import as_loss, link_options
from ouremote._model.delays.measured import loss_of
from ouremote._model.policies.interface import core_policy
from ouremote._model.process import OUProcess
from ouremote._readers.layout import Layout
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.fit import fit_signal
from ouremote._recordings.player import VIEWS, Player, as_measured_law
from ouremote._recordings.read import read_signal
from ouremote._recordings.read_device import read_any
from ouremote._recordings.replay import Score, as_replay, play_signal, sampler_setup, score_signal
from ouremote._recordings.rows import usual_gap
from ouremote._recordings.signal import Signal, part_of
from ouremote._tune import report, words
from ouremote._tune.device import DeviceTuning
from ouremote._tune.device_steps import tune_device
from ouremote._tune.findings import Findings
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
    last_stretch,
    rounded,
    timeout_for,
    trial,
)
from ouremote._tune.timer import Timer
from ouremote._tune.verdict import play_draws, verdict_dict, verdict_of
from ouremote.delays import Law
from ouremote.policies import SelfTuning, Threshold

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_LEAST_ROWS = 40
_MEMORY = 100
# A fixed rule must beat the sender by this much, as it cannot follow a signal that changes.
_CLEARLY_BETTER = 0.8
_WITHIN_BUDGET = 1.05


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Findings):
    """What `tune` found. Printing it gives the answer in plain words.

    Attributes:
        view: What the sender is set up for: "graph", "latest" or "estimate".
        share: The recommended rule's mean squared error over the timer's, in that view.
        shares: The same for each of the three views, by name.
        share_range: With losses, the `share` of nine draws in ten lies in this range.
        recommended: "sender", unless the "tuned" rule is clearly better and keeps the budget.
        sender: The arguments of the `Sender`.
        threshold: The error at which the tuned rule sends, in signal units.
        process: Its predictor, for the sensor and the receiver, with time in seconds.
        holdout: The `Score` of "tuned", "self_tuning", "periodic", "deadband" and "sender" on the
            half of the recording that tuning did not see. These errors are those of the estimate.
        deadband: The deadband, in signal units, that sends as often as the tuned rule there. With
            a tolerance and no budget, it is the tolerance.
        messages_saved: The share of messages that the tuned rule saves at equal error, against
            "periodic" and "deadband". None where that rule never reached so low an error.
        self_tuning: The arguments of the self-tuning rule's `Sampler`, after the process.
        fit: The model of the whole recording, with its standard errors and warnings.
        replay: The tuned rule on the held-out half, row by row.
        sender_replay: The same for the sender.
        timer: The `Score` of a timer that sends as often as the recommended rule, in the view.
        curves: Scores at other rates, for "tuned", "periodic" and "deadband".
        signal: The recording.
        delay: The law of the delay, in seconds.
        f_max: The budget, in messages per second.
        tolerance: The largest error that is wanted, in signal units.
    """

    def to_dict(self) -> dict[str, Any]:
        """The numbers as plain data, in signal units and seconds."""
        return {
            **verdict_dict(self),
            "recommended": self.recommended,
            "sender": self.sender,
            "tolerance": self.tolerance,
            "threshold": self.threshold,
            "process": asdict(self.process),
            "holdout": {name: asdict(score) for name, score in self.holdout.items()},
            "timer": self.timer and asdict(self.timer),
            "deadband": self.deadband,
            "messages_saved": self.messages_saved,
            "f_max": self.f_max,
            "fit": asdict(self.fit),
            "signal": {
                "name": self.signal.name,
                "rows": len(self.signal),
                "span": self.signal.span,
                "skipped": self.signal.skipped,
                "notes": self.signal.notes,
            },
            "delay": {"mean": self.delay.mean, "lost": getattr(self.delay, "lost", 0)},
        }

    def plot(self, ax: Axes | None = None) -> Axes:
        """Draws each rule's typical error on the held-out half against its rate."""
        return report.draw_trade_off(self, axes_or_new(ax))

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the answer and its figures as one self-contained HTML file."""
        report.write_report(self, path)

    def __repr__(self) -> str:
        return words.as_text(self)

    def _repr_html_(self) -> str:
        header, *rows = words.score_rows(self)
        title = f"When to send {self.signal.name}"
        return html_table(title, header, rows, words.the_answer(self))


def tune(
    signal: Any,
    delay: Any = None,
    *,
    f_max: float | str | None = None,
    tolerance: float | None = None,
    airtime: float | str | None = None,
    radio: LoRa | None = None,
    loss: float | None = None,
    seed: int | None = 0,
    view: str | None = None,
    read_every: float | None = None,
    heartbeat: float | None = None,
) -> Tuning | DeviceTuning:
    """Replays a recording, and says what a sender gains over a timer.

    Several series, or any with a `radio` or `read_every`, are a whole device, and give a
    `DeviceTuning`. One signal gives a `Tuning`, which also has other rules. Of those, a fixed one
    is chosen on the first half of the recording, and all are tested on the second.

    Args:
        signal: A `DeviceRecording`, or anything that `read_signal` or `read_device` takes.
        delay: As in `replay`. By default the link is instant.
        f_max: The budget, in messages per second, or text such as "3/min".
        tolerance: The largest error that is wanted of one signal. A device has them in its schema.
        airtime: A device's budget, as a share of the time, or text such as "30s/d".
        radio: The device's radio.
        loss: The share of packets that the link loses, with no ACKs. By default it is that of a
            ping log, and a single signal has ACKs.
        seed: It fixes the delays and the losses.
        view: What the sender is set up for. "graph" joins all rows that have arrived, "latest" is
            the last real reading, and "estimate" is the forecast. The default is "graph" with
            `airtime`, and otherwise "latest". For a graph, a guessed schema gets a history.
        read_every: The seconds between a device's readings. By default it reads every row.
        heartbeat: The sender's longest silence, in seconds, or 0 for none. By default a device
            gets one that takes little of its budget, and one signal gets none.
    """
    f_max, airtime, seed = (
        as_rate("f_max", f_max),
        as_share("airtime", airtime),
        checks.seed_or_new(seed),
    )
    tolerance, loss = (
        checks.positive_or_none("tolerance", tolerance),
        None if loss is None else as_loss(loss),
    )
    default = "graph" if airtime else "latest"
    view = checks.one_of("view", default if view is None else view, VIEWS[::-1])
    read_every = checks.positive_or_none("read_every", read_every)
    heartbeat = None if heartbeat is None else checks.non_negative("heartbeat", heartbeat)
    is_device = any(given is not None for given in (airtime, radio, read_every))
    is_series = isinstance(signal, Signal) or (
        isinstance(signal, tuple) and np.ndim(signal[-1]) == 1
    )
    if not isinstance(signal, DeviceRecording) and (is_device or not (is_series or tolerance)):
        signal = read_any(signal, [], None, Layout(), is_device or None)
    law = as_measured_law(0 if delay is None else delay)
    if isinstance(signal, DeviceRecording):
        if tolerance is not None:
            raise InputError("a device's tolerances go in its schema, one for each field")
        return tune_device(
            Player(signal, law, seed, loss_of(law) if loss is None else loss),
            {"f_max": f_max, "airtime": airtime, "radio": radio},
            view,
            read_every,
            heartbeat,
        )
    if delay is None and f_max is None and tolerance is None:
        raise InputError(
            "nothing limits the messages: give --f-max, --tolerance or --delays "
            "(f_max=, tolerance= or delay= in Python)"
        )
    return _tune_signal(read_signal(signal), law, f_max, tolerance, loss, seed, view, heartbeat)


def _tune_signal(
    signal: Signal,
    law: Law,
    f_max: float | None,
    tolerance: float | None,
    loss: float | None,
    seed: int,
    view: str,
    heartbeat: float | None,
) -> Tuning:
    if len(signal) < _LEAST_ROWS:
        raise InputError(f"signal must have {_LEAST_ROWS} or more rows to tune, not {len(signal)}")
    fit = fit_signal(signal)
    half = len(signal) // 2
    seen, unseen = (
        Player(part_of(signal, rows), law, seed, loss_of(law) if loss is None else loss)
        for rows in (slice(half), slice(half, None))
    )
    _check_room(min(seen.recording.span, unseen.recording.span), law, f_max)
    if seen.recording.values.min() == seen.recording.values.max():
        raise InputError("signal must vary in its first half, which the rule is tuned on")

    process, threshold = _fixed_rule(seen, f_max, tolerance)
    tuned = play_signal(unseen, fixed_rule(unseen, process, Threshold(threshold)))
    scale = threshold or 0.3 * math.sqrt(process.error_variance(1 / tuned.rate))
    stretch = last_stretch(unseen, len(unseen.recording) / tuned.messages)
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
    sender = _sender_arguments(unseen, f_max, tolerance, loss)
    sender |= {} if view == "estimate" else {"forecast": False}
    sender |= {"heartbeat": heartbeat} if heartbeat else {}
    ours = play_draws(unseen, settings_of(Sender(**sender)))
    sent = as_replay(unseen, ours.first)
    is_tuned = False
    if (
        not heartbeat
        and (view == "estimate" or process.theta == 0)
        and (not f_max or tuned.rate <= _WITHIN_BUDGET * f_max)
    ):
        fixed = play_draws(unseen, fixed_rule(unseen, process, Threshold(threshold)))
        errors = [draws.mean[VIEWS.index(view)].item() for draws in (fixed, ours)]
        costs = [tuned.messages, sent.messages] if threshold == tolerance else errors
        if is_tuned := costs[0] < _CLEARLY_BETTER * costs[1]:
            ours = fixed
    best, timer = tuned if is_tuned else sent, Timer(unseen, sender.get("timeout", 0))
    timed = timer.draws(timer.period_sending(best.messages))
    outruns_rows = f_max is not None and usual_gap(signal) > max(law.mean, 1.001 / f_max)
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
        timer=Score(timed.mean[VIEWS.index(view)].item(), best.rate, best.messages),
        sender=sender,
        sender_replay=sent,
        **verdict_of(unseen, ours, timed, view, outruns_rows),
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


def _sender_arguments(
    player: Player[Signal], f_max: float | None, tolerance: float | None, loss: float | None
) -> dict[str, Any]:
    """A `loss` that the user gives is of a link with no ACKs."""
    if f_max is None and tolerance is None:
        f_max = rounded(1 / usual_gap(player.recording), 6)  # a budget that cannot bind
    arguments = {
        "f_max": f_max,
        "tolerance": tolerance,
        "loss": loss or None,
        "timeout": timeout_for(player.law)
        if not loss and (player.law.mean or player.loss)
        else None,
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
