"""Tuning for a whole device: a replay beside a timer's."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ouremote._base.public import public
from ouremote._base.text import html_table
from ouremote._base.units import duration_text
from ouremote._device.device_sender import DeviceSender
from ouremote._device.radio import LoRa
from ouremote._device.schema import timer_size
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.device_replay import DeviceReplay, airtimes, play_device
from ouremote._recordings.player import Player
from ouremote._recordings.rows import usual_gap
from ouremote._tune import deploy, device_words, report
from ouremote._tune.device_findings import DeviceFindings
from ouremote._tune.timer import Timer, share_of

_DAY = 86400
_FEW_PACKETS = 100


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceTuning(DeviceFindings):
    """What `tune` found for a whole device. Printing it gives the answer in plain words.

    Attributes:
        schema: The fields.
        sender: The arguments of the `DeviceSender`, after the schema.
        replay: That sender on the whole recording.
        timer_period: The seconds between the packets of a timer with the same budget. It packs the
            readings to the bit, and has no header.
        timer_mse: Each field's mean squared error under that timer, by name.
        share: The sender's mean squared error over the timer's, in the mean over the fields.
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
                    "share",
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
    player: Player[DeviceRecording], f_max: float | None, airtime: float | None, radio: LoRa | None
) -> DeviceTuning:
    recording, schema = player.recording, player.recording.schema
    gap, notes = usual_gap(recording), list(recording.notes)
    given = {
        "f_max": f_max,
        "airtime": airtime,
        "radio": radio,
        "loss": player.loss,
        "failure_delay": _failure_delay(recording, gap, notes),
    }
    arguments: dict[str, Any] = {name: value for name, value in given.items() if value}
    run = play_device(player, DeviceSender(schema, **arguments))

    period = 1 / (f_max or run.rate)
    if radio and (spent := airtime or (None if f_max else run.airtime)):
        period = radio.airtime(timer_size(schema)) / spent
    if 2 * period > recording.span:
        raise ValueError(
            f"the recording of {duration_text(recording.span)} is too short "
            f"for a packet in {duration_text(period)}"
        )
    timer = Timer(player)
    mse, timer_mse = np.array(list(run.mse.values())), timer.mse(period)
    if period < 1.5 * gap:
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
        timer_mse=dict(zip(schema.names, timer_mse.tolist(), strict=True)),
        share=share_of(mse, timer_mse),
        timer_needs=timer.period_for(mse),
        busiest_day=_busiest_day(run),
        notes=(*notes, *_beyond_range(recording)),
    )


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
