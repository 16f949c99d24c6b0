"""The sensor's end."""

import warnings
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

from ouremote._base import checks, clock
from ouremote._base.public import public
from ouremote._device.device_sender import DeviceSender
from ouremote._device.live_sender import LiveSender, force_next, options_of
from ouremote._device.message import LAST_WILL
from ouremote._device.sender import Sender
from ouremote._mqtt.client import add_callback, check_client, check_topic, outbox_of

# A broker that is back has lost its receivers too, and they return over some seconds. So the state
# goes again at these times.
_REPEATS = (0, 1, 3, 6, 10, 15, 30)


class _InFlight(NamedTuple):
    number: int
    sequence: int
    t: float  # on the readings' clock
    left_at: float  # on ours
    losses: int


@public("ouremote.mqtt")
class Publisher:
    """Publishes the output of a `Sender` or a `DeviceSender` on one MQTT topic.

    Times are in seconds. The last reading is held until the next one, and a thread sends it when it
    becomes due: for a heartbeat, when `max_rate` allows it, or after a reconnection. If the sender
    has a `timeout`, messages use QoS 1 and the broker's acknowledgement is the ACK. Otherwise they
    use QoS 0.

    If the client is not yet connected and has no other publisher, it gets a Last Will, which tells
    subscribers when this program has died.
    """

    def __init__(self, client: Any, topic: str, sender: Sender | DeviceSender) -> None:
        check_client(client)
        if not isinstance(sender, Sender | DeviceSender):
            checks.refuse("sender", "a Sender or a DeviceSender", sender)
        self._topic_sender = TopicSender(client, check_topic(topic, wildcards=False), sender)
        if not client.is_connected() and client.will_topic is None:
            client.will_set(topic, LAST_WILL)

    def observe(self, x: Any, *, t: float | None = None) -> Any:
        """Processes a reading made now or at time `t`. Returns what was sent, or None.

        If `t` is ahead of the clock, as with a recording, the call waits for the pending ACK.
        """
        sent = self._topic_sender.live.feed(clock.now() if t is None else checks.finite("t", t), x)
        if self.refusal:
            warnings.warn(f"the broker refused a message: {self.refusal}", stacklevel=2)
        return sent

    def flush(self) -> bool:
        """Waits for delivery of the last reading. Returns False if the timeout passes first."""
        return self._topic_sender.flush()

    def close(self) -> None:
        """Stops repeating the last reading. Deleting the publisher does the same."""
        self._topic_sender.live.close()

    @property
    def refusal(self) -> str | None:
        """The broker's reason for refusing the last message. It needs MQTT 5 and QoS 1."""
        return self._topic_sender.refusal

    def __del__(self) -> None:
        if hasattr(self, "_topic_sender"):
            self._topic_sender.live.abandon()


class TopicSender:
    """One sender on one topic. `on_sent` gets the time, and what went."""

    def __init__(
        self,
        client: Any,
        topic: str,
        sender: Sender | DeviceSender,
        on_sent: Callable[[float, Any], None] | None = None,
    ) -> None:
        self._client, self._topic, self._sender, self._on_sent = client, topic, sender, on_sent
        self._timeout, self._outbox = options_of(sender).timeout, outbox_of(client)
        self._flight: _InFlight | None = None
        self._losses, self._repeats = self._outbox.losses, list[float]()
        self.refusal: str | None = None
        self.live = LiveSender(sender, self._offer)
        live = weakref.ref(self.live)

        def repeat_soon(*given: Any) -> None:
            if publisher := live():
                publisher.repeat_soon()

        add_callback(client, "on_connect", repeat_soon)

    def flush(self) -> bool:
        # A reading that came while a message was in flight goes after its ACK.
        for is_last in (False, True):
            with self.live.lock:
                if self._flight and not self._await_answer(self._flight, self._timeout):
                    return False
                if not is_last:
                    self.live.repeat()
        return not self.refusal and bool(self._client.is_connected())

    def _offer(self, t: float, reading: Any, is_repeat: bool) -> Any:
        if flight := self._flight:
            self._await_answer(flight, 0 if is_repeat else min(t - flight.t, self._timeout))
        # More would only pile up behind a message that is stuck.
        is_overdue = self._flight and t - self._flight.t > 0.99 * self._timeout
        if is_overdue or not self._client.is_connected():
            return None
        if self._losses != self._outbox.losses:
            self._losses, self._repeats = (
                self._outbox.losses,
                [clock.now() + wait for wait in _REPEATS],
            )
        if self._repeats and self._repeats[0] <= clock.now():
            self._repeats = [when for when in self._repeats if when > clock.now()]
            force_next(self._sender)
        if sent := self._sender.observe(t, reading):
            self._publish(t, bytes(sent))
            if self._on_sent:
                self._on_sent(t, sent)
        return sent

    def _publish(self, t: float, data: bytes) -> None:
        if not self._timeout:
            self._client.publish(self._topic, data)
            return
        left_at, losses = clock.now(), self._outbox.losses
        number = self._outbox.publish(self._client, self._topic, data)
        self._flight = (
            _InFlight(number, self._sender.sequence, t, left_at, losses) if number else None
        )

    def _await_answer(self, flight: _InFlight, age: float) -> bool:
        """Waits until the message is so old. Returns whether it was acknowledged."""
        outbox = self._outbox

        def is_answered() -> bool:
            return outbox.answers.get(flight.number, (0.0, None))[0] >= flight.left_at

        with outbox.changed:
            is_over = outbox.changed.wait_for(
                lambda: is_answered() or outbox.losses != flight.losses,
                max(flight.left_at + age - clock.now(), 0),
            )
        if is_over:
            self._flight = None
        if not is_answered():
            return False
        answered_at, self.refusal = outbox.answers[flight.number]
        return not self.refusal and self._sender.ack(
            flight.t + answered_at - flight.left_at, sequence=flight.sequence
        )
