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
    """Decides when to send one signal, from a budget, a tolerance or both.

    It needs no model of the signal, and it can be pickled.

    Args:
        f_max: The budget in messages per unit of time, or text such as "1/min" if times are in
            seconds. Messages are sent when they reduce the error most.
        tolerance: The target for the largest error at the receiver, in signal units. With `f_max`,
            it is met as long as the budget allows.
        forecast: Whether messages include forecasts. Use False if the receiver only shows the last
            value.
        loss: The fraction of messages that the link loses. The sender then repeats large changes.
            This is ignored with a `timeout`, because ACKs then report the losses.
        timeout: How long to wait for an ACK before sending a fresh reading. By default no ACKs are
            expected.
        heartbeat: The longest allowed time between two messages.
        max_rate: A hard limit in messages per unit of time. No interval of length T contains more
            than `burst` + `max_rate` · T messages. The threshold rises as the sender approaches
            this limit.
        burst: The number of messages that `max_rate` allows back to back.
        failure_delay: How long readings must be NaN before a failure is reported.
        seed: The seed of the retry jitter. Use different seeds for devices that may read identical
            values, or they will retry at the same moments.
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
        """Processes the reading `x` at time `t`. Returns the message to send, or None.

        Give NaN if the sensor has failed.
        """
        if not math.isfinite(t):
            checks.refuse("t", "a finite time", t)
        return Message(self._core.message()) if self._core.observe(t, x) else None

    def not_sent(self) -> None:
        """Cancels a message that the radio refused. The next reading is sent instead."""
        self._core.not_sent()

    def set_budget(self, f_max: float | str | None = None, airtime: None = None) -> None:
        """Changes the budget while running. None removes it, if the sender has a tolerance.

        `airtime` is refused, because only a `DeviceSender` has a radio.
        """
        if airtime is not None:
            checks.refuse("airtime", "left out, as a Sender has no radio", airtime)
        if f_max is None and not self._settings.tolerance:
            checks.refuse("f_max", "given, as this sender has no tolerance", f_max)
        self._core.set_budget(as_rate("f_max", f_max) or 0.0)

    @property
    def threshold(self) -> float:
        """The threshold that was applied to the last reading, in signal units."""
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
    """Decodes the messages of a `Sender` or a `Sampler`, and estimates the signal.

    Times are on the receiver's clock, in the sender's unit. It needs no model and can be pickled.

    Args:
        expire_after: The estimate becomes NaN once the newest message is older than this. Give the
            sender a `heartbeat` if you set it.
    """

    def __init__(self, *, expire_after: float | None = None) -> None:
        self._expire_after = checks.positive_or_none("expire_after", expire_after)
        self._core = _core.Receiver(self._expire_after or 0.0)

    def receive(self, t: float, message: Message | bytes) -> bool:
        """Accepts a message that arrived at time `t`. Returns False if it is late or a duplicate.

        Bytes that are not a message raise InputError and leave the receiver unchanged.
        """
        if not isinstance(message, Message | bytes | bytearray | memoryview):
            refuse_bytes(message)
        receipt = self._core.receive(checks.finite("t", t), bytes(message))
        if receipt == REFUSED:
            refuse_bytes(message)
        return receipt == TAKEN

    def estimate(self, t: float) -> float:
        """The estimate at time `t`.

        It is NaN before the first message, while `sensor_failed`, and after `expire_after`.
        """
        if not math.isfinite(t):
            checks.refuse("t", "a finite time", t)
        return self._core.estimate(t)

    def age(self, t: float) -> float:
        """The time since the newest message arrived, or inf before the first message."""
        return self._core.age(checks.finite("t", t))

    @property
    def sensor_failed(self) -> bool:
        """Whether the newest message reported a sensor failure."""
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
