"""A recording, played through the core's sensors and receivers."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple, overload

import numpy as np
from numpy.typing import NDArray

from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.style import axes_or_new
from ouremote._device.device_sender import DeviceSender
from ouremote._device.sender import Sender, settings_of
from ouremote._device.sending import LinkOptions, as_loss, link_options
from ouremote._model.link import Link
from ouremote._model.policies.interface import CorePolicy, Rule, planned_rule
from ouremote._model.process import OUProcess, as_sensed_process
from ouremote._recordings.device_replay import DeviceReplay, play_device
from ouremote._recordings.player import Outcome, Player, SensorSetup, as_measured_law
from ouremote._recordings.plot import plot_following
from ouremote._recordings.read import read_signal
from ouremote._recordings.read_device import as_recording
from ouremote._recordings.signal import Signal

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.axes import Axes


@public()
@dataclass(frozen=True)
class Score:
    """The error and the message rate of a rule on a recording.

    Attributes:
        mse: The mean squared error over its rows, in signal².
        rate: The messages per second.
        messages: The number of messages sent.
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
        final_threshold: The threshold at the end, in signal units. It is 0 for an age-based policy.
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
    """Replays a recording through a sender, a link and a receiver. Times are in seconds.

    The receiver starts with the first reading, and all rows have equal weight in the error. If a
    message arrives between two rows, the earlier row's error is split in proportion to time.

    Args:
        signal: Anything that `read_signal` accepts or, for a `DeviceSender`, that `read_device`
            accepts.
        delay: A distribution, measured values or a file. Delays with time stamps are replayed at
            their recorded times.
        process: The model for a `Sampler` and an `Estimator`. It needs `policy`.
        policy: The `Sampler`'s policy.
        sender: A `Sender` or a `DeviceSender` to use instead of `process` and `policy`. Only its
            settings are used, and it is not modified.
        seed: The seed of the delays and the losses.
        loss: The fraction of messages that this link loses. A `Sampler` then needs a `timeout`, and
            a sender does best if it was given the same `loss`.
        timeout: This and the options after it are the `Sampler`'s.
    """
    law, options = as_measured_law(delay), link_options(timeout, heartbeat, max_rate, burst)
    loss, seed = as_loss(loss), checks.seed_or_new(seed)
    if sender is None:
        if process is None:
            raise InputError("sender must be given, or else process and policy")
        if loss and not (timeout or heartbeat):
            checks.refuse(
                "timeout",
                "given with loss, or the sampler would wait forever after the first loss",
                timeout,
            )
        rule = planned_rule(policy, as_sensed_process(process), Link(law))
        sensor = sampler_setup(process, rule, options)
    elif not isinstance(sender, Sender | DeviceSender):
        checks.refuse("sender", "a Sender or a DeviceSender", sender)
    elif process is not None or policy is not None or options != LinkOptions():
        raise InputError("sender must come without a process, a policy and a Sampler's options")
    elif isinstance(sender, DeviceSender):
        return play_device(Player(as_recording(signal, sender.schema), law, seed, loss), sender)
    else:
        sensor = settings_of(sender)
    return play_signal(Player(read_signal(signal), law, seed, loss), sensor)


class _SamplerSpec(NamedTuple):
    process: OUProcess
    policy: CorePolicy


def sampler_setup(process: OUProcess, rule: CorePolicy, options: LinkOptions) -> SensorSetup:
    return _SamplerSpec(process, rule), options


def score_signal(player: Player[Signal], sensor: SensorSetup) -> Score:
    mse, messages, *_ = player.run(sensor)
    return Score(mse.item(), messages / player.recording.span, messages)


def play_signal(player: Player[Signal], sensor: SensorSetup) -> Replay:
    return as_replay(player, player.run(sensor, keep_rows=True))


def as_replay(player: Player[Signal], outcome: Outcome) -> Replay:
    signal, (mse, messages, threshold, estimate, sizes, *_) = player.recording, outcome
    score = mse[0].item(), messages / signal.span, messages
    return Replay(*score, signal, estimate, sizes > 0, threshold, player.seed)
