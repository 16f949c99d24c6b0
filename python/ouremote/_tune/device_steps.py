"""The steps of tuning a whole device: a replay beside a timer's."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ouremote._base.errors import InputError
from ouremote._base.units import duration_text
from ouremote._device.device_sender import DeviceSender, device_settings_of
from ouremote._device.schema import Schema, core_schema, timer_size
from ouremote._recordings.device_recording import DeviceRecording, is_guessed
from ouremote._recordings.device_replay import DeviceReplay, airtimes, as_device_replay, play_device
from ouremote._recordings.player import VIEWS, Player
from ouremote._recordings.rows import usual_gap
from ouremote._tune.battery import Rival, compare_charges, intervals
from ouremote._tune.device import DeviceTuning
from ouremote._tune.draws import Draws
from ouremote._tune.heartbeat import default_heartbeat, expire_after, slowest_period
from ouremote._tune.search import rounded
from ouremote._tune.timer import Timer
from ouremote._tune.verdict import play_draws, verdict_of

_DAY = 86400
_FEW_PACKETS = 100
_PERIODS_KEPT = 3.5
_ENOUGH_ROWS, _ENOUGH_PERIODS = 20_000, 500
_LOSS_FOR_REPEATS = 0.1
_ALL_ROWS = 1.001  # at this many rows or fewer for each packet, a timer sends them all


def tune_device(
    whole: Player[DeviceRecording],
    budget: dict[str, Any],
    view: str,
    read_every: float | None,
    heartbeat: float | None,
) -> DeviceTuning:
    """`budget` has the sender's f_max, airtime and radio."""
    recording, notes = whole.recording, list(whole.recording.notes)
    gap = _round_gap(usual_gap(recording))
    interval = _checked_interval(recording, gap, read_every)
    given = budget | {"loss": whole.loss, "failure_delay": _failure_delay(recording, gap, notes)}
    arguments: dict[str, Any] = {name: value for name, value in given.items() if value}
    arguments |= {} if view == "estimate" else {"forecast": False}
    plain = DeviceSender(Schema(recording.schema.fields), **arguments)
    if heartbeat is None:
        heartbeat = _default_heartbeat(recording.schema, arguments, interval)
    arguments |= {"heartbeat": heartbeat} if heartbeat else {}

    if view == "graph" and is_guessed(recording):
        period = _budget_period(recording.schema, arguments) or 1 / play_device(whole, plain).rate
        recording = _with_history(recording, period, interval)
    player, schema = _reading_every(whole, recording, interval), recording.schema
    sender = DeviceSender(schema, **arguments)
    ours = play_draws(player, device_settings_of(sender))
    run = as_device_replay(player, sender, ours.first)
    period = _budget_period(schema, arguments) or _spent_period(run)
    if 2 * period > recording.span:
        raise InputError(
            f"the recording of {duration_text(recording.span)} is too short "
            f"for a packet in {duration_text(period)}"
        )
    timer, outruns_rows = Timer(player), period < _ALL_ROWS * usual_gap(recording)
    timed = timer.draws(period)
    mse, timer_mse = (draws.mean[VIEWS.index(view)] for draws in (ours, timed))
    rival = Rival(timer, period, view, schema, run.radio, recording.span)
    notes += _cautions(run, period / gap, outruns_rows) + _network_notes(run, whole.loss)
    return DeviceTuning(
        schema=schema,
        sender=arguments,
        replay=run,
        timer_period=period,
        mse=dict(zip(schema.names, mse.tolist(), strict=True)),
        timer_mse=dict(zip(schema.names, timer_mse.tolist(), strict=True)),
        timer_needs=period if outruns_rows else timer.period_for(mse, view, period),
        busiest_day=_busiest_day(run),
        read_every=interval,
        expire_after=expire_after(heartbeat, interval, whole.loss) if heartbeat else None,
        battery=() if outruns_rows else _battery(player, sender, rival, ours, interval),
        notes=(*notes, *_beyond_range(recording)),
        **verdict_of(player, ours, timed, view, outruns_rows),
    )


def _round_gap(gap: float) -> float:
    return rounded(gap, 3) if abs(gap - round(gap)) > 0.01 * gap else float(round(gap))


def _checked_interval(recording: DeviceRecording, gap: float, read_every: float | None) -> float:
    if read_every is None:
        return gap
    if not 0.95 * gap <= read_every <= recording.span / 4:
        raise InputError(
            f"read_every must be from {duration_text(gap)}, as the recording has no rows between, "
            f"to {duration_text(recording.span / 4)}, not {duration_text(read_every)}"
        )
    if (history := recording.schema.history) and history < 0.95 * read_every:
        raise InputError(
            f"the schema's history has a row for each {duration_text(history)}, which the device "
            f"would not read; set its history to {read_every:g} or more"
        )
    return read_every


def _reading_every(
    link: Player[DeviceRecording], recording: DeviceRecording, interval: float
) -> Player[DeviceRecording]:
    """At the recording's own pace it reads every row, however uneven they are."""
    is_slower = interval > 1.05 * usual_gap(recording)
    return Player(recording, link.law, link.seed, link.loss, interval if is_slower else None)


def _budget_period(schema: Schema, arguments: dict[str, Any]) -> float | None:
    """Of a timer with the sender's budget, if it has one."""
    if "airtime" in arguments:
        return float(arguments["radio"].airtime(timer_size(schema)) / arguments["airtime"])
    return 1 / arguments["f_max"] if "f_max" in arguments else None


def _spent_period(run: DeviceReplay) -> float:
    if run.radio and run.airtime:
        return run.radio.airtime(timer_size(run.recording.schema)) / run.airtime
    return 1 / run.rate


def _default_heartbeat(schema: Schema, arguments: dict[str, Any], interval: float) -> float:
    slowest = slowest_period(arguments.get("airtime"), schema.packet_size)
    return default_heartbeat(_budget_period(schema, arguments), slowest, interval)


def _with_history(recording: DeviceRecording, period: float, step: float) -> DeviceRecording:
    """A row for each reading, or for each few if the sender could not keep them through a calm."""
    most_rows = core_schema(recording.schema).kept_rows() / _PERIODS_KEPT
    history = rounded(step * math.ceil(period / step / most_rows), 12)
    return replace(recording, schema=Schema(recording.schema.fields, history))


def _battery(
    player: Player[DeviceRecording], sender: DeviceSender, rival: Rival, ours: Draws, chosen: float
) -> tuple[dict[str, Any], ...]:
    """The end of a long recording is enough to compare the intervals."""
    recording, gap = player.recording, _round_gap(usual_gap(player.recording))
    rows = int(max(_ENOUGH_ROWS, _ENOUGH_PERIODS * rival.period / gap))
    known = {chosen: ours}
    if len(recording) > 2 * rows:
        recording = replace(
            recording, times=recording.times[-rows:], values=recording.values[-rows:]
        )
        timer = Timer(_reading_every(player, recording, gap))
        rival, known = replace(rival, timer=timer, span=recording.span), {}

    def play(interval: float) -> Draws:
        schema = recording.schema
        history = schema.history and max(schema.history, interval)
        slower = replace(recording, schema=Schema(schema.fields, history))
        return known.get(interval) or play_draws(
            _reading_every(player, slower, interval), device_settings_of(sender), fewer=4
        )

    return compare_charges(rival, play, intervals(gap, rival.period, chosen))


def _cautions(run: DeviceReplay, rows_in_period: float, outruns_rows: bool) -> list[str]:
    if rows_in_period < 1.5 and not outruns_rows:
        return [
            "the budget pays for nearly every row, so a timer is about "
            "as good; to see a gain, record more often"
        ]
    if run.packets < _FEW_PACKETS:
        return [
            f"with only {run.packets} packets the sender has learned "
            "little, and these figures are rough"
        ]
    return []


def _network_notes(run: DeviceReplay, loss: float) -> list[str]:
    notes, radio = [], run.radio
    if radio and radio.region is None:
        notes.append(
            f"the radio names no region, and packets take up to {run.sizes.max()} bytes; add "
            f"yours, as in --radio lora:{radio.spreading_factor},region=EU868, "
            "since some allow less"
        )
    if radio and radio.repeats == 1 and loss >= _LOSS_FOR_REPEATS:
        notes.append(
            "at such a loss, a network server may order each uplink to be repeated; to see "
            "what that costs, add repeats=2 to the radio"
        )
    return notes


def _failure_delay(recording: DeviceRecording, gap: float, notes: list[str]) -> float | None:
    """A field that is read only in some rows has not failed in the others."""
    paces = [np.diff(recording.times[np.isfinite(column)]) for column in recording.values.T]
    slowest = max((float(np.quantile(pace, 0.9)) for pace in paces if pace.size), default=0)
    if slowest <= 1.5 * max(gap, float(np.quantile(np.diff(recording.times), 0.9))):
        return None
    notes.append(
        "some fields are missing from many rows, so a reading "
        f"stands for {duration_text(2 * slowest)}"
    )
    return 2 * slowest


def _beyond_range(recording: DeviceRecording) -> list[str]:
    counts = {
        field.name: int(
            np.sum(
                (column < field.low - field.resolution / 2)
                | (column > field.high + field.resolution / 2)
            )
        )
        for field, column in zip(recording.schema.fields, recording.values.T, strict=True)
        if field.kind in ("level", "state")
    }
    return [
        f"{count:,} readings of {name!r} are beyond its range"
        for name, count in counts.items()
        if count
    ]


def _busiest_day(run: DeviceReplay) -> dict[str, float]:
    times = run.recording.times[run.sent]
    costs = airtimes(run.radio, run.sizes[run.sent]) if run.radio else np.ones(times.size)
    total, ends = np.r_[0, np.cumsum(costs)], np.searchsorted(times, times + _DAY)
    first = int(np.argmax(total[ends] - total[:-1]))
    day = {"start": float(times[first]), "packets": int(ends[first]) - first}
    return day | ({"airtime": float(total[ends[first]] - total[first])} if run.radio else {})
