"""Tuning for a whole device: a replay beside a timer's."""

from __future__ import annotations

import math
import os
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._base.units import duration_text
from ouremote._device.device_sender import DeviceSender, device_settings_of
from ouremote._device.radio import LoRa
from ouremote._device.schema import Schema, core_schema, timer_size
from ouremote._recordings.device_recording import DeviceRecording, is_guessed
from ouremote._recordings.device_replay import DeviceReplay, airtimes, play_device
from ouremote._recordings.player import VIEWS, Player
from ouremote._recordings.rows import usual_gap
from ouremote._tune import deploy, device_words, report
from ouremote._tune.device_findings import DeviceFindings
from ouremote._tune.search import rounded
from ouremote._tune.timer import Timer
from ouremote._tune.verdict import play_draws, verdict_dict, verdict_of

_DAY = 86400
_FEW_PACKETS = 100
_PERIODS_KEPT = 3.5
_ALL_ROWS = 1.001  # at this many rows or fewer for each packet, a timer sends them all


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceTuning(DeviceFindings):
    """What `tune` found for a whole device. Printing it gives the answer in plain words.

    Attributes:
        schema: The fields, with a `history` if packets carry one.
        sender: The arguments of the `DeviceSender`, after the schema.
        replay: That sender on the whole recording. Its errors are those of the estimate.
        timer_period: The seconds between the packets of a timer with the same budget. It packs the
            readings to the bit, and has no header.
        view: What the sender is set up for: "graph", "latest" or "estimate".
        share: The sender's mean squared error over the timer's, in that view, in the mean over
            the fields.
        shares: The same for each of the three views, by name.
        share_range: With losses, the `share` of nine draws in ten lies in this range.
        mse: Each field's mean squared error in that view, by name.
        timer_mse: The same for the timer.
        timer_needs: The period at which a timer's error is as low. None if it never is.
        busiest_day: The "start" in seconds, the "packets" and, with a radio, the "airtime" in
            seconds of the 24 hours that spent most.
        notes: What was read and guessed, and what to look at.
    """

    def to_dict(self) -> dict[str, Any]:
        """The numbers as plain data, in the fields' units and in seconds."""
        run, radio = self.replay, self.replay.radio
        return {
            "schema": [asdict(field) for field in self.schema.fields],
            "history": self.schema.history,
            **verdict_dict(self),
            "sender": self.sender | ({"radio": asdict(radio)} if radio else {}),
            "replay": {
                "mse": run.mse,
                "packets": run.packets,
                "rate": run.rate,
                "airtime": run.airtime,
            },
            **{
                name: getattr(self, name)
                for name in (
                    "timer_period",
                    "timer_mse",
                    "mse",
                    "timer_needs",
                    "busiest_day",
                    "notes",
                )
            },
        }

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the answer and its figures as one self-contained HTML file."""
        report.write_device_report(self, path)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes what to deploy: schema.toml, schema.h, a sketch, decoder.js and report.html.

        People edit the schema and the sketch, so neither is overwritten. Gives the files written.
        """
        return deploy.write_all(self, Path(folder).expanduser())

    def __repr__(self) -> str:
        return device_words.as_text(self)

    def _repr_html_(self) -> str:
        header, *rows = device_words.error_rows(self)
        return html_table("When this device sends", header, rows, device_words.the_answer(self))


def tune_device(
    player: Player[DeviceRecording],
    f_max: float | None,
    airtime: float | None,
    radio: LoRa | None,
    view: str,
) -> DeviceTuning:
    recording = player.recording
    gap, notes = usual_gap(recording), list(recording.notes)
    given = {
        "f_max": f_max,
        "airtime": airtime,
        "radio": radio,
        "loss": player.loss,
        "failure_delay": _failure_delay(recording, gap, notes),
    }
    arguments: dict[str, Any] = {name: value for name, value in given.items() if value}
    arguments |= {} if view == "estimate" else {"forecast": False}
    if view == "graph" and is_guessed(recording):
        player = _with_history(player, DeviceSender(recording.schema, **arguments), gap)
    schema = player.recording.schema
    sender = DeviceSender(schema, **arguments)
    run = play_device(player, sender)

    period = _timer_period(run, f_max, airtime)
    if 2 * period > recording.span:
        raise ValueError(
            f"the recording of {duration_text(recording.span)} is too short "
            f"for a packet in {duration_text(period)}"
        )
    timer, outruns_rows = Timer(player), period < _ALL_ROWS * gap
    ours, timed = play_draws(player, device_settings_of(sender), view), timer.draws(period, view)
    mse, timer_mse = (draws.mean[VIEWS.index(view)] for draws in (ours, timed))
    if period < 1.5 * gap and not outruns_rows:
        notes.append(
            "the budget pays for nearly every row, so a timer is about "
            "as good; to see a gain, record more often"
        )
    elif run.packets < _FEW_PACKETS:
        notes.append(
            f"with only {run.packets} packets the sender has learned "
            "little, and these figures are rough"
        )
    return DeviceTuning(
        schema=schema,
        sender=arguments,
        replay=run,
        timer_period=period,
        mse=dict(zip(schema.names, mse.tolist(), strict=True)),
        timer_mse=dict(zip(schema.names, timer_mse.tolist(), strict=True)),
        timer_needs=period if outruns_rows else timer.period_for(mse, view),
        busiest_day=_busiest_day(run),
        notes=(*notes, *_beyond_range(recording)),
        **verdict_of(player, ours, timed, view, outruns_rows),
    )


def _timer_period(run: DeviceReplay, f_max: float | None, airtime: float | None) -> float:
    """With the sender's budget, or if it has none with what it spent."""
    if run.radio and (spent := airtime or (None if f_max else run.airtime)):
        return run.radio.airtime(timer_size(run.recording.schema)) / spent
    return 1 / (f_max or run.rate)


def _with_history(
    player: Player[DeviceRecording], plain: DeviceSender, gap: float
) -> Player[DeviceRecording]:
    """A row for each reading, or for each few if the sender could not keep them through a calm."""
    fields, (settings, _) = plain.schema.fields, device_settings_of(plain)
    period = _timer_period(play_device(player, plain), settings.f_max, settings.airtime)
    most_rows = core_schema(plain.schema).kept_rows() / _PERIODS_KEPT
    step = rounded(gap, 3) if abs(gap - round(gap)) > 0.01 * gap else round(gap)
    schema = Schema(fields, rounded(step * math.ceil(period / step / most_rows), 12))
    recording = replace(player.recording, schema=schema)
    return Player(recording, player.law, player.seed, player.loss)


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
