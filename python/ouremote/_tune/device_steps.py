"""The steps of tuning devices: one schema and one sender for all, and a replay of each."""

import math
import warnings
from dataclasses import replace
from typing import Any

import numpy as np

from ouremote._base.errors import InputError
from ouremote._base.text import printable
from ouremote._base.units import duration_text
from ouremote._device.device_sender import SHORTFALL_TEXTS, DeviceSender, device_settings_of
from ouremote._device.radio import LARGEST_PAYLOAD
from ouremote._device.schema import Schema, core_schema, has_accuracy, timer_size
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.device_replay import DeviceReplay, airtimes, as_device_replay, play_device
from ouremote._recordings.fleet import Devices
from ouremote._recordings.player import VIEWS, Player, as_measured_law
from ouremote._recordings.rows import part_of, usual_gap
from ouremote._tune.battery import Rival, compare_charges, intervals
from ouremote._tune.draws import Draws, play_draws
from ouremote._tune.firmware import RTC_ROOM, Firmware, firmware_of
from ouremote._tune.guarantees import is_bounded, shortfall_notes, with_options
from ouremote._tune.heartbeat import default_heartbeat, expire_after, slowest_period
from ouremote._tune.request import Request
from ouremote._tune.results import DeviceTuning
from ouremote._tune.search import rounded
from ouremote._tune.timer import Timer
from ouremote._tune.verdict import DAY, judge

_FEW_PACKETS = 100
_PERIODS_KEPT = 3.5
_ENOUGH_ROWS, _ENOUGH_PERIODS = 20_000, 500
_LOSS_FOR_REPEATS = 0.1
_ALL_ROWS = 1.001  # at this many rows or fewer for each packet, a timer sends them all


def tune_devices(devices: Devices, request: Request) -> DeviceTuning:
    """With several devices, the result is the median one's, and holds the others."""
    if request.tolerance is not None:
        raise InputError("a device's tolerances go in its schema, one for each field")
    slowest = max(devices.values(), key=usual_gap)
    interval = _checked_interval(slowest, _round_gap(usual_gap(slowest)), request.read_every)
    fields = with_options(slowest.schema, request.field_options)
    arguments = _sender_arguments(devices, fields, request, interval)
    schema = _schema_to_send(slowest, fields, request, arguments, interval)
    results = {}
    for name, device in devices.items():
        try:
            results[name] = _tune_one(replace(device, schema=schema), request, arguments, interval)
        except InputError as error:
            if len(devices) == 1:
                raise
            raise InputError(printable(f"{name}: {error}")) from None
    ranked = sorted(results, key=lambda name: results[name].share)
    median = ranked[(len(ranked) - 1) // 2]
    if len(results) == 1:
        return results[median]
    return replace(results[median], devices=results, median_device=median, worst_device=ranked[-1])


def _sender_arguments(
    devices: Devices, schema: Schema, request: Request, interval: float
) -> dict[str, Any]:
    given = {
        "f_max": request.f_max,
        "airtime": request.airtime,
        "radio": request.radio,
        "loss": request.link_loss,
        "failure_delay": max(map(_failure_delay, devices.values())),
        "max_delay": request.max_delay,
        "log_size": request.log_size,
        "max_payload": request.max_payload,
    }
    arguments: dict[str, Any] = {name: value for name, value in given.items() if value}
    if request.view != "estimate" or is_bounded(schema, arguments):
        arguments["forecast"] = False
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # the step of the history is not chosen yet
        needs_history = request.history or schema.history or has_accuracy(schema)
        DeviceSender(Schema(schema.fields, interval if needs_history else None), **arguments)
    heartbeat = request.heartbeat
    if heartbeat is None and not request.max_delay:
        slowest = slowest_period(request.airtime, schema.packet_size)
        heartbeat = default_heartbeat(_budget_period(schema, request), slowest, interval)
    return arguments | ({"heartbeat": heartbeat} if heartbeat else {})


def _schema_to_send(
    device: DeviceRecording,
    schema: Schema,
    request: Request,
    arguments: dict[str, Any],
    interval: float,
) -> Schema:
    """A new history is downsampled if the sender's buffer cannot hold 3.5 packet intervals."""
    wanted = request.history
    if wanted is False:
        return Schema(schema.fields, port=schema.port)
    if is_bounded(schema, arguments):
        return Schema(schema.fields, schema.history or interval, schema.port)
    if schema.history or not (wanted or (device.has_guessed_schema and request.view == "graph")):
        return schema
    period = _budget_period(schema, request)
    if period is None:
        plain = DeviceSender(schema, **{k: v for k, v in arguments.items() if k != "log_size"})
        player = _player(replace(device, schema=schema), request, 0)
        period = 1 / play_device(player, plain).rate
    most_rows = core_schema(schema).kept_rows() / _PERIODS_KEPT
    step = rounded(interval * math.ceil(period / interval / most_rows), 12)
    return Schema(schema.fields, step, schema.port)


def _tune_one(
    recording: DeviceRecording, request: Request, arguments: dict[str, Any], interval: float
) -> DeviceTuning:
    schema, view, radio = recording.schema, request.view, request.radio
    sender, period = DeviceSender(schema, **arguments), _budget_period(schema, request)
    if is_bounded(schema, arguments):
        recording = _until_all_is_sent(recording, request, sender, interval)
    played = recording if period is None else _with_short_gaps(recording, period)
    player = _player(played, request, interval)
    ours, timer = play_draws(player, device_settings_of(sender)), Timer(player, schema)
    run = replace(as_device_replay(player, sender, ours.first), recording=recording)
    period = period or timer.period_sending(_timer_packets_for(run))
    if 2 * period > played.span:
        raise InputError(
            f"the recording of {duration_text(played.span)} is too short "
            f"for a packet in {duration_text(period)}"
        )
    payload = radio.max_payload if radio else max(LARGEST_PAYLOAD, int(run.sizes.max()))
    verdict = judge(
        request, ours, timer, period, min(payload, request.max_payload or payload), interval
    )
    if is_bounded(schema, arguments):
        verdict = replace(verdict, choice="sender")  # neither timer guarantees an accuracy
    shortfalls = dict(zip(SHORTFALL_TEXTS, ours.first.shortfalls, strict=True))
    longest_wait = arguments.get("max_delay") or _PERIODS_KEPT * period
    firmware = firmware_of(schema, arguments, longest_wait / (schema.history or 1) + 3)
    mse, timer_mse = ours.mean[VIEWS.index(view)], timer.mean_errors(period, view)
    outruns_rows = period < _ALL_ROWS * usual_gap(played)
    rival = Rival(timer, period, view, radio, played.span)
    heartbeat = arguments.get("heartbeat") or arguments.get("max_delay")
    # A guarantee is for every row, so there is no slower pace of reading to compare.
    skips_battery = outruns_rows or is_bounded(schema, arguments)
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
        expire_after=expire_after(heartbeat, interval, player.loss) if heartbeat else None,
        battery=() if skips_battery else _battery(played, request, sender, rival, ours, interval),
        shortfalls=shortfalls,
        firmware=firmware._asdict(),
        notes=(
            *recording.notes,
            *shortfall_notes(shortfalls),
            *_cautions(run, played, arguments, firmware),
            *_beyond_range(recording),
        ),
        **vars(verdict),
    )


def _until_all_is_sent(
    recording: DeviceRecording, request: Request, sender: DeviceSender, interval: float
) -> DeviceRecording:
    """Rows that still wait when the recording ends would count as errors beyond the accuracy."""
    instant = replace(request, law=as_measured_law(0), loss=0)
    run = _player(recording, instant, interval).run(device_settings_of(sender), views=("latest",))
    steps = [field.resolution for field in recording.schema.fields]
    is_off = np.abs(run.shown("latest", range(len(recording))) - recording.values) > np.divide(
        steps, 1.99
    )
    rows = np.flatnonzero((run.sizes > 0) & ~is_off.any(axis=1)) + 1
    if not rows.size or 2 * rows[-1] < len(recording):
        return recording
    return part_of(recording, slice(rows[-1]))


def _with_short_gaps(recording: DeviceRecording, period: float) -> DeviceRecording:
    """A gap counts as one period. A sender would otherwise save up a budget that a timer loses."""
    usual, gaps = usual_gap(recording), np.diff(recording.times)
    longest = usual * math.ceil(period / usual - 1e-9)
    excess = np.where(gaps > longest + usual / 2, gaps - longest, 0)
    if not excess.any():
        return recording
    return replace(recording, times=recording.times - np.r_[0, np.cumsum(excess)])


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


def _player(
    recording: DeviceRecording, request: Request, interval: float
) -> Player[DeviceRecording]:
    """At the recording's own pace it reads every row, however uneven they are."""
    read_every = interval if interval > 1.05 * usual_gap(recording) else None
    return Player(recording, request.law, request.seed, request.link_loss, read_every)


def _budget_period(schema: Schema, request: Request) -> float | None:
    """Of a timer with the sender's budget, if it has one."""
    if request.airtime and request.radio:
        return request.radio.airtime(timer_size(schema)) / request.airtime
    return request.f_max and 1 / request.f_max


def _timer_packets_for(run: DeviceReplay) -> int:
    """The packets that a timer gets for what the sender has spent."""
    if run.radio is None:
        return run.packets
    spent = float(airtimes(run.radio, run.sizes).sum())
    return round(spent / run.radio.airtime(timer_size(run.recording.schema)))


def _battery(
    recording: DeviceRecording,
    request: Request,
    sender: DeviceSender,
    rival: Rival,
    ours: Draws,
    chosen: float,
) -> tuple[dict[str, Any], ...]:
    """The end of a long recording is enough to compare the intervals."""
    gap = _round_gap(usual_gap(recording))
    rows = int(max(_ENOUGH_ROWS, _ENOUGH_PERIODS * rival.period / gap))
    known = {chosen: ours}
    if len(recording) > 2 * rows:
        recording = replace(
            recording, times=recording.times[-rows:], values=recording.values[-rows:]
        )
        timer = Timer(_player(recording, request, gap), recording.schema)
        rival, known = replace(rival, timer=timer, span=recording.span), {}

    def play(interval: float) -> Draws:
        schema = recording.schema
        history = schema.history and max(schema.history, interval)
        slower = replace(recording, schema=Schema(schema.fields, history))
        return known.get(interval) or play_draws(
            _player(slower, request, interval), device_settings_of(sender), fewer=4
        )

    return compare_charges(rival, play, intervals(gap, rival.period, chosen))


def _cautions(
    run: DeviceReplay, played: DeviceRecording, arguments: dict[str, Any], firmware: Firmware
) -> list[str]:
    notes, radio = [], run.radio
    if firmware.suspended > RTC_ROOM:
        notes.append(
            "the sender does not fit an ESP32's RTC memory, so that chip will sleep lightly"
        )
    if (left_out := run.recording.span - played.span) > 0.01 * played.span:
        notes.append(
            f"gaps of {duration_text(left_out)} in total are left out of every rule's budget"
        )
    if "failure_delay" in arguments:
        lasts = duration_text(arguments["failure_delay"])
        notes.append(f"some fields are missing from many rows, so a reading is held for {lasts}")
    if run.packets < _FEW_PACKETS:
        notes.append(f"with only {run.packets} packets, these figures are rough")
    if radio and radio.region is None:
        notes.append(
            "the radio names no region, so the sketch will not transmit; add yours, "
            f"as in --radio lora:{radio.spreading_factor},region=EU868"
        )
    if radio and radio.repeats == 1 and arguments.get("loss", 0) >= _LOSS_FOR_REPEATS:
        notes.append(
            "at this loss rate the network may order repeated uplinks; add repeats=2 to --radio "
            "to see their cost"
        )
    return notes


def _failure_delay(recording: DeviceRecording) -> float:
    """A field that is read only in some rows has not failed in the others. 0 if there is none."""
    paces = [np.diff(recording.times[np.isfinite(column)]) for column in recording.values.T]
    slowest = max((float(np.quantile(pace, 0.9)) for pace in paces if pace.size), default=0)
    usual = max(_round_gap(usual_gap(recording)), float(np.quantile(np.diff(recording.times), 0.9)))
    return 2 * slowest if slowest > 1.5 * usual else 0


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
    total, ends = np.r_[0, np.cumsum(costs)], np.searchsorted(times, times + DAY)
    first = int(np.argmax(total[ends] - total[:-1]))
    day = {"start": float(times[first]), "packets": int(ends[first]) - first}
    return day | ({"airtime": float(total[ends[first]] - total[first])} if run.radio else {})
