"""A recording, played through the core's sensors and receivers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, TypeAlias, overload

import numpy as np
from numpy.typing import NDArray

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.style import axes_or_new
from ouremote._device.device_sender import DeviceSender
from ouremote._device.sender import Sender, SenderSettings, settings_of
from ouremote._device.sensor import LinkOptions, as_loss, link_options
from ouremote._model.link import Link
from ouremote._model.policies.interface import CorePolicy, Rule, core_policy, plan_of
from ouremote._model.process import OUProcess, as_sensed_process, core_process
from ouremote._recordings.device_replay import DeviceReplay, play_device
from ouremote._recordings.link import as_measured_law, replay_link
from ouremote._recordings.plot import plot_following
from ouremote._recordings.read import read_signal
from ouremote._recordings.read_device import as_recording
from ouremote._recordings.signal import Signal
from ouremote.delays import Law

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes

# A Sender's settings, or a Sampler's process and policy; and the options of either.
Device: TypeAlias = tuple[
    SenderSettings | tuple[tuple[float, float, float], CorePolicy], LinkOptions
]


@public()
@dataclass(frozen=True)
class Score:
    """How a rule did on a recording.

    Attributes:
        mse: The mean squared error over its rows, in signal².
        rate: The messages per second.
        messages: Their number.
    """

    mse: float
    rate: float
    messages: int


@public()
@dataclass(frozen=True, eq=False, repr=False)
class Replay(Score):
    """A `Score`, with what happened at each row.

    Attributes:
        signal: The recording.
        estimate: The receiver's estimate at each row, in signal units.
        sent: Whether each row was sent.
        final_threshold: The threshold at the end, in signal units. It is 0 for a rule by age.
        seed: The seed of the delays.
    """

    signal: Signal
    estimate: Floats
    sent: NDArray[np.bool_]
    final_threshold: float
    seed: int

    @property
    def send_times(self) -> Floats:
        """The times of the rows that were sent, in seconds."""
        return self.signal.times[self.sent]

    def to_frame(self) -> "pd.DataFrame":
        """A table by time in seconds, with the value, the estimate and whether it was sent."""
        import pandas as pd

        columns = {"value": self.signal.values, "estimate": self.estimate, "sent": self.sent}
        return pd.DataFrame(columns, index=pd.Index(self.signal.times, name="time"))

    def plot(self, ax: "Axes | None" = None, *, rows: slice | None = None) -> "Axes":
        """Draws the signal, its estimate and the samples against seconds, for all or some rows."""
        columns: tuple[Any, ...] = self.signal.times, self.signal.values, self.estimate, self.sent
        times, values, estimate, sent = (column[rows or slice(None)] for column in columns)
        return plot_following(axes_or_new(ax), times, values, estimate, sent, self.signal.name)

    def __repr__(self) -> str:
        return f"Replay(mse={self.mse:.6g}, rate={self.rate:.4g}, messages={self.messages})"


@overload
def replay(
    signal: Any, delay: Any, *, sender: DeviceSender, seed: int | None = 0, loss: float = 0.0
) -> DeviceReplay: ...
@overload
def replay(
    signal: Any,
    delay: Any,
    process: OUProcess | None = None,
    policy: Rule | None = None,
    *,
    sender: Sender | None = None,
    seed: int | None = 0,
    loss: float = 0.0,
    timeout: float | None = None,
    heartbeat: float | None = None,
    max_rate: float | None = None,
    burst: float = 1,
) -> Replay: ...
def replay(
    signal: Any,
    delay: Any,
    process: OUProcess | None = None,
    policy: Rule | None = None,
    *,
    sender: Sender | DeviceSender | None = None,
    seed: int | None = 0,
    loss: float = 0.0,
    timeout: float | None = None,
    heartbeat: float | None = None,
    max_rate: float | None = None,
    burst: float = 1,
) -> Replay | DeviceReplay:
    """Plays a recording through a sensor, a link and a receiver. Times are in seconds.

    The receiver starts with the first reading, and each row counts alike in the error.

    Args:
        signal: Anything that `read_signal` takes, or with a `DeviceSender` that `read_device` does.
        delay: A law, measured values or a file. Delays that have times are played by the clock.
        process: With `policy`, it plays a `Sampler` and an `Estimator`.
        policy: The `Sampler`'s policy.
        sender: In place of those two, a `Sender` or a `DeviceSender` whose settings to play. It is
            left as it was.
        seed: It fixes the delays and the losses.
        loss: The share of messages that this link loses. A `Sampler` then needs a `timeout`, and a
            sender does best if it was given the same `loss`.
        timeout: This and the options after it are the `Sampler`'s.
    """
    law, options = as_measured_law(delay), link_options(timeout, heartbeat, max_rate, burst)
    loss, seed = as_loss(loss), checks.seed_or_new(seed)
    if sender is None:
        if process is None:
            raise ValueError("sender must be given, or else process and policy")
        if loss and not (timeout or heartbeat):
            checks.refuse(
                "timeout", "given with loss, or the first loss is the last sample", timeout
            )
        rule = plan_of(policy, as_sensed_process(process), Link(law, None)).rule
        device = sampler_device(process, rule, options)
    elif not isinstance(sender, Sender | DeviceSender):
        checks.refuse("sender", "a Sender or a DeviceSender", sender)
    elif process is not None or policy is not None or options != LinkOptions():
        raise ValueError("sender must come without a process, a policy and a Sampler's options")
    elif isinstance(sender, DeviceSender):
        recording = as_recording(signal, sender.schema)
        return play_device(recording, replay_link(law, recording.times, loss, seed), sender)
    else:
        device = settings_of(sender)
    return Player(read_signal(signal), law, seed, loss).play(device)


def sampler_device(process: OUProcess, rule: Rule, options: LinkOptions) -> Device:
    return (core_process(process), core_policy(rule)), options


class Player:
    """Plays one recording many times, always over the same link."""

    def __init__(self, signal: Signal, law: Law, seed: int, loss: float = 0.0) -> None:
        self.signal, self.law, self.seed, self.loss = signal, law, seed, loss
        self._link = replay_link(law, signal.times, loss, seed)

    def of(self, signal: Signal) -> "Player":
        return Player(signal, self.law, self.seed, self.loss)

    def score(self, device: Device) -> Score:
        mse, messages, *_ = self._run(device, keep_rows=False)
        return Score(mse, messages / self.signal.span, messages)

    def play(self, device: Device) -> Replay:
        mse, messages, threshold, estimate, sent = self._run(device, keep_rows=True)
        rate = messages / self.signal.span
        return Replay(mse, rate, messages, self.signal, estimate, sent, threshold, self.seed)

    def _run(
        self, device: Device, keep_rows: bool
    ) -> tuple[float, int, float, Floats, NDArray[np.bool_]]:
        times, values = self.signal.times, self.signal.values
        return _core.replay(times, values, *self._link, *device, keep_rows)
