"""The results of tuning a signal and a device."""

from __future__ import annotations

import os
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ouremote._base.public import public
from ouremote._base.style import axes_or_new
from ouremote._device.schema import plain_field, schema_text
from ouremote._tune import deploy, report
from ouremote._tune.answer import answer_of
from ouremote._tune.findings import DeviceFindings, Findings
from ouremote._tune.verdict import verdict_dict

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Tuning(Findings):
    """The result of `tune` for one signal. Print it to see the comparison and recommendation.

    Attributes:
        view: What the sender is set up for: "graph", "latest" or "estimate".
        share: The recommended rule's mean squared error divided by the timer's, in that view.
        shares: That ratio for each of the three views, by name.
        share_range: On a lossy link, the 5th and 95th percentiles of `share` over random losses.
        batch_shares: The same ratios as `shares`, for a timer that sends batches of rows. Under an
            airtime budget its period is 1.5 times as long. Otherwise it has the sender's packet
            count and size.
        choice: "sender", "timer" or "batching_timer". It is None if the recording is too coarse to
            tell, and no share is then below 1.
        comparison: The printed table, for each of those three: "packets_per_day", "rows_arrived",
            "airtime_per_day" and "longest_delay" in seconds, "battery_years" and "errors". Those
            are by view and field, and have "typical", "worst" and "outside_tolerance".
        recommended: "sender", unless the "tuned" rule is clearly better and keeps the budget.
        sender: The arguments of the `Sender`.
        threshold: The error at which the tuned rule sends, in signal units.
        process: The tuned rule's model, for the sensor and the receiver, with time in seconds.
        holdout: The `Score` of "tuned", "self_tuning", "periodic", "deadband" and "sender" on the
            half of the recording that tuning did not see. These errors are those of the estimate.
        deadband: The deadband, in signal units, that sends as often as the tuned rule there. With a
            tolerance and no budget, it is the tolerance.
        messages_saved: The fraction of messages that the tuned rule saves at equal error, compared
            with "periodic" and "deadband". It is None if that rule never reached so low an error.
        self_tuning: The arguments of the self-tuning rule's `Sampler`, after the process.
        fit: The model of the whole recording, with its standard errors and warnings.
        replay: The tuned rule on the held-out half, row by row.
        sender_replay: The same for the sender.
        timer: The `Score` of a timer that sends as often as the recommended rule, in the view.
        curves: Scores at other rates, for "tuned", "periodic" and "deadband".
        signal: The recording.
        delay: The distribution of the delay, in seconds.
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
        return answer_of(self).as_text()

    def _repr_html_(self) -> str:
        return answer_of(self).as_html()


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceTuning(DeviceFindings):
    """The result of `tune` for a device. Print it to see the comparison and recommendation.

    Attributes:
        schema: The fields, with a `history` if packets carry one.
        sender: The arguments of the `DeviceSender`, after the schema.
        replay: That sender on the whole recording. Its errors are those of the estimate.
        timer_period: The seconds between the packets of a timer with the same budget. It packs the
            readings to the bit, and has no header.
        view: What the sender is set up for: "graph", "latest" or "estimate".
        share: The sender's mean squared error divided by the timer's, in that view, averaged over
            the fields.
        shares: That ratio for each of the three views, by name.
        share_range: On a lossy link, the 5th and 95th percentiles of `share` over random losses.
        batch_shares: This, `choice` and `comparison` are as in `Tuning`. With alarms, each rule in
            `comparison` also has their "count", "worst_delay" and "missed" under "alarms".
        mse: Each field's mean squared error in that view, by name.
        timer_mse: The same for the timer.
        timer_needs: The period at which a timer matches the sender's error, or None if there is
            none.
        busiest_day: The "start" in seconds, the "packets" and, with a radio, the "airtime" in
            seconds of the 24 hours that spent most.
        read_every: The seconds between the device's readings.
        expire_after: The seconds of silence after which a receiver can consider the device offline.
        battery: One entry for each reading interval tried, with "read_every", "share",
            "timer_needs" and "break_even". If one reading takes less charge than the break-even,
            the sender uses less energy than a timer with the same error. The break-even is in mAs,
            or in packets if there is no radio.
        notes: What was read and guessed, and what to look at.
        devices: For a fleet, the result of each device, by name. All have one schema and one
            sender. The other attributes are then those of the median device.
        median_device: For a fleet, the name of the device with the median `share`.
        worst_device: The name of the one with the highest.
        shortfalls: `DeviceSender.shortfalls` at the end of the recording.
        firmware: The "rows" that the firmware keeps, and the bytes of its "ram", of its "suspended"
            state and of its "stack".
    """

    devices: dict[str, DeviceTuning] | None = None

    def to_dict(self) -> dict[str, Any]:
        """The numbers as plain data, in the fields' units and in seconds."""
        run, radio = self.replay, self.replay.radio
        return {
            "schema": [plain_field(field) for field in self.schema.fields],
            "history": self.schema.history,
            "port": self.schema.port,
            "schema_toml": schema_text(self.schema),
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
                    "read_every",
                    "expire_after",
                    "battery",
                    "notes",
                    "median_device",
                    "worst_device",
                    "shortfalls",
                    "firmware",
                )
            },
            "devices": self.devices and {name: d.to_dict() for name, d in self.devices.items()},
        }

    def report(self, path: str | os.PathLike[str]) -> None:
        """Writes the answer and its figures as one self-contained HTML file."""
        report.write_device_report(self, path)

    def write(self, folder: str | os.PathLike[str]) -> list[Path]:
        """Writes schema.toml, schema.h, a sketch, decoder.js and report.html.

        Returns the paths written. An existing schema or sketch is not overwritten, because you may
        have edited it.
        """
        return deploy.write_all(self, Path(folder).expanduser())

    def __repr__(self) -> str:
        return answer_of(self).as_text()

    def _repr_html_(self) -> str:
        return answer_of(self).as_html()
