"""The core's Sender and Receiver, in double precision."""

import math
from typing import Any, NamedTuple

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.units import as_rate
from ouremote._device.message import Message, refuse_bytes
from ouremote._device.sending import (
    REFUSED,
    TAKEN,
    LinkOptions,
    SendingEnd,
    as_loss,
    check_pickle,
    link_options,
    shown_settings,
)

_PICKLE_FORMAT = 2


class SenderSettings(NamedTuple):
    """As the core takes them, with 0 for none."""

    f_max: float
    tolerance: float
    forecast: bool
    loss: float = 0


@public()
class Sender(SendingEnd):
    """The sensor's side, with no model: give it a budget, a tolerance or both. It pickles.

    Args:
        f_max: The budget, in messages / time, or text such as "1/min" for times in seconds. It is
            spent where it lowers the error most.
        tolerance: The largest error at the receiver, in signal units. With `f_max` too, it is kept
            while the budget allows.
        forecast: False sends plain readings, for a receiver that only holds the last value.
        loss: The share of messages that are lost. News that is worth it is then repeated. With a
            `timeout` this is not used, as the ACKs say what was lost.
        timeout: With no ACK for this time, send afresh. Without it, no ACKs are expected.
        heartbeat: The longest silence, in time.
        max_rate: A hard cap, in messages / time. No stretch of time T holds more than
            `burst` + `max_rate` · T messages. The threshold rises as that room runs out.
        burst: The number of messages that may go at once under that cap.
        failure_delay: Report a failed sensor only once it has given no number for this time.
        seed: Give each device its own if they may read the very same values, or they retry in step.
    """

    _core: _core.Sensor

    def __init__(
        self,
        *,
        f_max: float | str | None = None,
        tolerance: float | None = None,
        forecast: bool = True,
        loss: float = 0,
        timeout: float | None = None,
        heartbeat: float | None = None,
        max_rate: float | str | None = None,
        burst: float = 1,
        failure_delay: float | None = None,
        seed: int = 0,
    ) -> None:
        if f_max is None and tolerance is None:
            raise InputError('f_max or tolerance must be given, as in Sender(f_max="1/min")')
        self._start(
            SenderSettings(
                as_rate("f_max", f_max) or 0.0,
                checks.positive_or_none("tolerance", tolerance) or 0.0,
                checks.flag("forecast", forecast),
                as_loss(loss),
            ),
            link_options(timeout, heartbeat, max_rate, burst, failure_delay, seed),
        )

    def _start(self, settings: SenderSettings, options: LinkOptions) -> None:
        self._settings, self._options = settings, options
        self._core = _core.sender(settings, options)

    def observe(self, t: float, x: float) -> Message | None:
        """Takes the reading `x` at the time `t`, NaN if the sensor failed. Gives what to send."""
        if not math.isfinite(t):
            checks.refuse("t", "a finite time", t)
        return Message(self._core.message()) if self._core.observe(t, x) else None

    def not_sent(self) -> None:
        """Takes back a message that the radio refused. The next reading goes in its place."""
        self._core.not_sent()

    def set_budget(self, f_max: float | str | None = None, airtime: None = None) -> None:
        """Changes the budget from now on. With a tolerance, None lifts it.

        Only a `DeviceSender` has a radio, and so takes `airtime`.
        """
        if airtime is not None:
            checks.refuse("airtime", "left out, as a Sender has no radio", airtime)
        if f_max is None and not self._settings.tolerance:
            checks.refuse("f_max", "given, as this sender has no tolerance", f_max)
        self._core.set_budget(as_rate("f_max", f_max) or 0.0)

    @property
    def threshold(self) -> float:
        """The error at which it would have sent the last reading, in signal units."""
        return self._core.threshold() or 0.0

    def __getstate__(self) -> dict[str, Any]:
        return self._pickled(_PICKLE_FORMAT, settings=tuple(self._settings))

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _PICKLE_FORMAT)
        self._start(SenderSettings(*state["settings"]), LinkOptions(*state["options"]))
        self.resume(state["state"])

    def __repr__(self) -> str:
        settings, options = settings_of(self)
        return f"Sender({shown_settings(settings._asdict() | options._asdict())})"


def settings_of(sender: Sender) -> tuple[SenderSettings, LinkOptions]:
    """With the budget as it now is."""
    return sender._settings._replace(f_max=sender._core.budget()), sender._options  # noqa: SLF001


@public()
class Receiver:
    """The other end of a `Sender` or a `Sampler`. It needs no model, and it pickles.

    Times are on its own clock, in the sender's unit.

    Args:
        expire_after: Once the newest message is older than this, the estimate is NaN. The sender
            then needs a `heartbeat`.
    """

    def __init__(self, *, expire_after: float | None = None) -> None:
        self._expire_after = checks.positive_or_none("expire_after", expire_after)
        self._core = _core.Receiver(self._expire_after or 0.0)

    def receive(self, t: float, message: Message | bytes) -> bool:
        """Takes what arrived at the time `t`. Returns False if it is late or a repeat.

        Bytes that are no message raise InputError, and leave the receiver as it was.
        """
        if not isinstance(message, Message | bytes | bytearray | memoryview):
            refuse_bytes(message)
        receipt = self._core.receive(checks.finite("t", t), bytes(message))
        if receipt == REFUSED:
            refuse_bytes(message)
        return receipt == TAKEN

    def estimate(self, t: float) -> float:
        """The signal at the time `t`: NaN at first, while `sensor_failed`, and once expired."""
        if not math.isfinite(t):
            checks.refuse("t", "a finite time", t)
        return self._core.estimate(t)

    def age(self, t: float) -> float:
        """The time since the newest message came. Before the first it is inf."""
        return self._core.age(checks.finite("t", t))

    @property
    def sensor_failed(self) -> bool:
        """Whether the newest message said that the sensor has no reading."""
        return self._core.sensor_failed()

    def __getstate__(self) -> dict[str, Any]:
        return {
            "format": _PICKLE_FORMAT,
            "expire_after": self._expire_after,
            "numbers": self._core.snapshot(),
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _PICKLE_FORMAT)
        Receiver.__init__(self, expire_after=state.get("expire_after"))
        self._core.restore(state["numbers"])

    def __repr__(self) -> str:
        return (
            f"Receiver(expire_after={self._expire_after})" if self._expire_after else "Receiver()"
        )
