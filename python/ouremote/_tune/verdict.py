"""A sender against a timer and a batching timer. Signals and devices are judged by these steps."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ouremote._base.checks import Floats
from ouremote._device.schema import Schema
from ouremote._recordings.device_replay import airtimes
from ouremote._recordings.player import VIEWS, Outcome
from ouremote._recordings.rows import usual_gap
from ouremote._tune.batches import SLOWER, best_batching_timer
from ouremote._tune.battery import years_of_life
from ouremote._tune.draws import AnyPlayer, Draws
from ouremote._tune.guarantees import alarm_delays
from ouremote._tune.request import Request
from ouremote._tune.timer import Timer, share_of

DAY = 86400
# With fewer rows in its period, a timer's error says more of the recording than of the signal.
LEAST_ROWS_IN_PERIOD = 3.5
_CLEARLY_LESS = 0.9
_SHOWN_PACKETS, _MOST_SHOWN_ROWS = 40, 5000
_PUBLIC = "view", "share", "shares", "share_range", "batch_shares", "choice", "comparison"


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdict:
    """What `Tuning` and `DeviceTuning` share, and document. Older pickles have the defaults."""

    view: str = "estimate"
    share: float = float("nan")
    shares: dict[str, float] | None = None
    share_range: tuple[float, float] | None = None
    batch_shares: dict[str, float] | None = None
    choice: str | None = None
    comparison: dict[str, dict[str, Any]] | None = None
    _outruns_rows: bool = False  # the recording is too coarse for the timer's period
    # For the report: some times, and at them the readings and what each rule shows.
    _curves: tuple[Floats, ...] | None = None


def judge(
    request: Request, ours: Draws, timer: Timer, period: float, payload: int, reads: float
) -> Verdict:
    """The sender's draws against `timer`, which has the same budget at `period`.

    A batching timer gets packets of up to `payload` bytes. The sender reads every `reads` s.
    """
    player, timed = timer.player, timer.draws(period)
    radio = request.radio if request.counts_airtime else None
    slower = SLOWER * period if radio else period
    batching = best_batching_timer(timer, slower, timed.mean[VIEWS.index("graph")], payload, radio)
    rules = {"sender": ours, "timer": timed, "batching_timer": batching.draws(slower)}
    readings_per_second = 1 / reads, 1 / period, batching.batch.rows / slower
    is_coarse = period < LEAST_ROWS_IN_PERIOD * usual_gap(player.recording)

    def share(mse: Floats, view: str) -> float:
        index = VIEWS.index(view)
        return max(share_of(mse[index], timed.mean[index]), float(is_coarse))

    shares, batch_shares = (
        {view: share(rules[rule].mean, view) for view in reversed(VIEWS)}
        for rule in ("sender", "batching_timer")
    )
    low, high = np.quantile([share(mse, request.view) for mse in ours.mse], [0.05, 0.95]).tolist()
    return Verdict(
        view=request.view,
        share=shares[request.view],
        shares=shares,
        share_range=(low, high) if len(ours.mse) > 1 else None,
        batch_shares=batch_shares,
        choice=None if is_coarse else _choice(request.view, shares, batch_shares),
        comparison={
            rule: _costs(request, draws, player.recording.span, rate)
            | {"errors": _errors(draws, timer.schema, len(player.recording))}
            | _alarms(player, timer.schema, draws)
            for (rule, draws), rate in zip(rules.items(), readings_per_second, strict=True)
        },
        _outruns_rows=is_coarse,
        _curves=_last_stretch(player, request.view, [draws.first for draws in rules.values()]),
    )


def best_rival(view: str, batch_shares: dict[str, float] | None) -> tuple[str, dict[str, float]]:
    """The better of the two timers in this view, with its shares."""
    if batch_shares and batch_shares[view] < _CLEARLY_LESS:
        return "batching_timer", batch_shares
    return "timer", dict.fromkeys(VIEWS, 1.0)


def _choice(view: str, shares: dict[str, float], batch_shares: dict[str, float]) -> str:
    """A timer is simpler, so it wins a tie. A fresher latest value can make up for the graph."""
    rival, theirs = best_rival(view, batch_shares)
    wins = shares[view] < _CLEARLY_LESS * theirs[view]
    if view == "graph" and not wins:
        ours, rivals = (each["graph"] * each["latest"] for each in (shares, theirs))
        wins = ours < _CLEARLY_LESS * rivals
    return "sender" if wins else rival


def _costs(request: Request, draws: Draws, span: float, readings: float) -> dict[str, Any]:
    run, received = draws.first, [run.received for run in draws.kept if run.received]
    on_air = float(airtimes(request.radio, run.sizes).sum()) / span if request.radio else 0.0
    return {
        "packets_per_day": DAY * run.messages / span,
        "airtime_per_day": DAY * on_air if request.radio else None,
        "rows_arrived": float(np.mean([each.share_arrived() for each in received])),
        "longest_delay": max(each.longest_delay() for each in received),
        "battery_years": request.battery and years_of_life(request.battery, on_air, readings),
    }


def _alarms(player: AnyPlayer, schema: Schema, draws: Draws) -> dict[str, Any]:
    recording = player.recording
    found = alarm_delays(schema, recording.times, recording.values, draws.kept)
    return {"alarms": found} if found else {}


def _errors(draws: Draws, schema: Schema, rows: int) -> dict[str, dict[str, dict[str, Any]]]:
    """By view and field. The typical error is over all draws, and the rest over those kept."""
    # Rounding alone is no error, even with a tolerance of 0, and a wrong state always is one.
    limits = [
        0.5 if field.kind == "state" else max(field.tolerance or 0, field.resolution / 2) * 1.000001
        for field in schema.fields
    ]
    errors = {}
    for view, mse in zip(VIEWS, draws.mean, strict=True):
        found = np.array(
            [
                run.received.extremes(run.shown(view, range(rows)), np.array(limits))
                for run in draws.kept
                if run.received
            ]
        )
        worst, outside = found[:, 0].max(axis=0), found[:, 1].mean(axis=0)
        errors[view] = {
            field.name: {
                "typical": float(mse[k] ** 0.5),
                "worst": float(worst[k]),
                "outside_tolerance": None if field.tolerance is None else float(outside[k]),
            }
            for k, field in enumerate(schema.fields)
        }
    return errors


def verdict_dict(verdict: Verdict) -> dict[str, Any]:
    return {name: getattr(verdict, name) for name in _PUBLIC}


def is_too_coarse(verdict: Verdict) -> bool:
    return verdict._outruns_rows  # noqa: SLF001


def curves_of(verdict: Verdict) -> tuple[Floats, ...] | None:
    return verdict._curves  # noqa: SLF001


def _last_stretch(player: AnyPlayer, view: str, runs: list[Outcome]) -> tuple[Floats, ...]:
    """It is short enough for single packets to show, and ends with the sender's last one."""
    recording, sent = player.recording, np.flatnonzero(runs[0].sizes)
    end = int(sent[-1]) + 1 if sent.size > 2 else len(recording)
    first = max(int(sent[-_SHOWN_PACKETS:][0]) if sent.size else 0, end - _MOST_SHOWN_ROWS)
    readings = recording.values[first:end].reshape(end - first, -1).copy()
    views = (run.shown(view, range(first, end)) for run in runs)
    return recording.times[first:end].copy(), readings, *views
