"""A whole device's recording, played through its sender and its receiver."""

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._base.public import public
from ouremote._base.text import printable
from ouremote._device.device_sender import DeviceSender, device_settings_of
from ouremote._device.radio import LoRa
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.player import Outcome, Player
from ouremote._recordings.plot import plot_device

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure


@public()
@dataclass(frozen=True, eq=False, repr=False)
class DeviceReplay:
    """The result of replaying a recording through a `DeviceSender`.

    Attributes:
        recording: The recording.
        estimate: The receiver's estimates, rows by fields.
        sizes: The bytes of each row's packet, or 0 if it sent none.
        mse: Each field's mean squared error, by name, over the rows that have a reading. Angles and
            counters use the circular distance, and a wrong state counts as 1.
        radio: The sender's radio, or None.
        seed: The seed of the delays and the losses.
    """

    recording: DeviceRecording
    estimate: Floats
    sizes: NDArray[np.uint16]
    mse: dict[str, float]
    radio: LoRa | None
    seed: int

    @property
    def sent(self) -> NDArray[np.bool_]:
        """Whether each row was sent."""
        return self.sizes > 0

    @property
    def packets(self) -> int:
        """The number of packets sent."""
        return int(np.count_nonzero(self.sizes))

    @property
    def rate(self) -> float:
        """The packets per second."""
        return self.packets / self.recording.span

    @property
    def airtime(self) -> float | None:
        """The fraction of the time that the radio was on air. It is None with no radio."""
        if self.radio is None:
            return None
        return float(airtimes(self.radio, self.sizes).sum() / self.recording.span)

    def to_frame(self) -> "pd.DataFrame":
        """A table by time in seconds, with each field's value and estimate, and the bytes sent."""
        import pandas as pd

        index, names = pd.Index(self.recording.times, name="time"), list(self.mse)
        parts = {
            "value": pd.DataFrame(self.recording.values, index, names),
            "estimate": pd.DataFrame(self.estimate, index, names),
            "packet": pd.DataFrame({"bytes": self.sizes}, index),
        }
        return pd.concat(parts, axis=1)

    def plot(self, figure: "Figure | None" = None, *, rows: slice | None = None) -> "Figure":
        """Draws each field with its estimate and the packets, for all or some rows."""
        columns: tuple[Any, ...] = (
            self.recording.times,
            self.recording.values,
            self.estimate,
            self.sent,
        )
        times, values, estimate, sent = (column[rows or slice(None)] for column in columns)
        return plot_device(figure, self.recording.schema, times, values, estimate, sent)

    def __repr__(self) -> str:
        errors = ", ".join(f"{printable(name)} {mse:.3g}" for name, mse in self.mse.items())
        return f"DeviceReplay({self.packets:,} packets; mse: {errors})"


def airtimes(radio: LoRa, sizes: NDArray[np.uint16]) -> Floats:
    """The seconds on air of each row."""
    by_size = np.array([0, *map(radio.airtime, range(1, sizes.max() + 1))])
    return by_size[sizes]


def play_device(player: Player[DeviceRecording], sender: DeviceSender) -> DeviceReplay:
    return as_device_replay(player, sender, player.run(device_settings_of(sender), keep_rows=True))


def as_device_replay(
    player: Player[DeviceRecording], sender: DeviceSender, run: Outcome
) -> DeviceReplay:
    recording = player.recording
    mse = dict(zip(sender.schema.names, run.mse[0].tolist(), strict=True))
    estimate = run.estimate.reshape(recording.values.shape)
    return DeviceReplay(recording, estimate, run.sizes, mse, sender.radio, player.seed)
