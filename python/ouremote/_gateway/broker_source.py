"""Messages, packets and uplinks from the topics of an MQTT filter."""

import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from typing import Any

from ouremote._base import clock
from ouremote._base.log import log
from ouremote._gateway.arrivals import Arrival, ConnectionLost, Content, Event, content_of
from ouremote._gateway.stamps import Stamps
from ouremote._mqtt.broker import Broker
from ouremote._mqtt.client import LONGEST_TOPIC, add_callback

_BATCH_TIME = 0.01  # waking for each message would take longer than the message does
_LONGEST_WAIT, _LARGEST_BATCH = 0.2, 1000
_BACKLOG = 10_000  # beyond this the client's thread is slowed, and the broker holds the rest


def arrival_of(message: Any, t: float, stamps: Stamps) -> Arrival:
    key, payload, content = message.topic, message.payload, None
    if len(key) > LONGEST_TOPIC:
        key, payload = "", b""  # it counts as foreign
    elif payload[:1] == b"{":
        content = content_of(payload.decode(errors="replace"))
    content = stamps.checked(content) if content else Content(payload.hex(), payload)
    date = clock.date() - round(clock.now() - t, 2) if content.time is None else content.time
    return Arrival(t, date, key, content, key, message.retain)


class BrokerSource:
    """With a lasting session it takes QoS 1, and acknowledges a message once that is safe."""

    def __init__(self, broker: Broker, topic: str, is_lasting: bool, old_topic: str) -> None:
        self._broker, self._topic, self._is_lasting = broker, topic, is_lasting
        self._old_topic, self._stamps = old_topic, Stamps(is_live=True)
        # Each has a time, the number of its connection, and a message or None for missed news.
        self._waiting = deque[tuple[float, int, Any]]()
        self._has_come, self._connection = threading.Event(), 0
        self._batch: list[tuple[float, int, Any]] = []
        self._has_warned = False

    def attach(self, client: Any) -> None:
        """Before it connects, since a session's messages come at once."""
        client.manual_ack_set(self._is_lasting)
        client.on_message = lambda _, __, message: self._put(message)
        add_callback(client, "on_connect", self._on_connect)
        add_callback(client, "on_disconnect", self._on_disconnect)

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[list[Event], float]]:
        while True:
            longest = min(max(due() - clock.now(), 0), _LONGEST_WAIT)
            if len(self._waiting) < _LARGEST_BATCH and (
                self._waiting or self._has_come.wait(longest)
            ):
                time.sleep(min(max(due() - clock.now(), 0), _BATCH_TIME))
                self._has_come.clear()
            self._broker.check()
            now = clock.now()
            count = min(len(self._waiting), _LARGEST_BATCH)
            self._batch = [self._waiting.popleft() for _ in range(count)]
            until = min(self._waiting[0][0], now) if self._waiting else now
            yield [self._event(t, message) for t, _, message in self._batch], until

    def confirm(self) -> None:
        # On a later connection the same number may be another message's.
        for _, connection, message in self._batch if self._is_lasting else ():
            if message and connection == self._connection:
                self._broker.client.ack(message.mid, message.qos)

    def steps(self, start: float, step: float) -> Iterator[float]:
        """At round dates. Steps that the machine has slept through are left out."""
        while True:
            yield clock.now() + step - clock.date() % step

    def date(self, t: float) -> float:
        return t + clock.date() - clock.now()

    def skip(self, arrival: Arrival) -> None:
        pass  # a filter may well have topics that are no sensors

    def _event(self, t: float, message: Any) -> Event:
        if message is None:
            return ConnectionLost(t, self.date(t))
        arrival = arrival_of(message, t, self._stamps)
        if self._is_lasting and not message.qos and arrival.content.uplink and not self._has_warned:
            self._has_warned = True
            log.warning(
                "uplinks on %r come at QoS 0, so they are lost while receive is away; in "
                "Mosquitto, set upgrade_outgoing_qos true",
                arrival.key,
            )
        return arrival

    def _on_connect(self, client: Any, userdata: Any, flags: Any, reason: Any, *rest: Any) -> None:
        if reason.is_failure:
            return
        if not flags.session_present:
            self._put(None)
        if self._old_topic not in ("", self._topic):
            client.unsubscribe(self._old_topic)
        # At QoS 0 the broker keeps nothing for us that would be stale when it came.
        client.subscribe(self._topic, qos=int(self._is_lasting))

    def _on_disconnect(self, *given: Any) -> None:
        self._connection += 1
        if not self._is_lasting:
            self._put(None)

    def _put(self, message: Any) -> None:
        self._waiting.append((clock.now(), self._connection, message))
        if not self._has_come.is_set():
            self._has_come.set()
        if len(self._waiting) > _BACKLOG:
            time.sleep(_BATCH_TIME)
