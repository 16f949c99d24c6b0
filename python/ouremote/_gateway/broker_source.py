"""Messages, packets and uplinks from the topics of an MQTT filter."""

import json
import sys
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import Any

from ouremote._base import clock
from ouremote._base.text import printable
from ouremote._gateway.devices import Arrival, ConnectionLost
from ouremote._gateway.loop import Events
from ouremote._gateway.uplinks import uplink_in
from ouremote._mqtt.broker import Broker
from ouremote._mqtt.client import LONGEST_TOPIC, add_callback, check_topic, listen

_BATCH_TIME = 0.02  # waking for each message would take longer than the message does
_BACKLOG = 10_000  # beyond this the client's thread is slowed, and the broker holds the rest


def subscribe(client: Any, topic: str, take: Callable[[Arrival | ConnectionLost], None]) -> None:
    """`take` is called in the client's thread."""

    def on_message(message: Any) -> None:
        key, payload, uplink = message.topic, message.payload, None
        if len(key) > LONGEST_TOPIC:
            key, payload = "", b""  # it counts as foreign
        elif payload[:1] == b"{":
            with suppress(ValueError, RecursionError):
                uplink = uplink_in(json.loads(payload))
        take(
            Arrival(
                clock.now(), key, uplink.payload if uplink else payload, uplink, key, message.retain
            )
        )

    listen(client, check_topic(topic, wildcards=True), on_message)
    add_callback(client, "on_disconnect", lambda *_: take(ConnectionLost(clock.now())))


class BrokerSource:
    def __init__(self, broker: Broker, topic: str) -> None:
        self._broker, self._waiting = broker, deque[Arrival | ConnectionLost]()
        self._reasons: set[str] = set()
        subscribe(broker.client, topic, self._put)

    def batches(self, due: Callable[[], float]) -> Iterator[tuple[Events, float]]:
        while True:
            time.sleep(min(max(due() - clock.now(), 0), _BATCH_TIME))
            self._broker.check()
            now = clock.now()
            yield [self._waiting.popleft() for _ in range(len(self._waiting))], now

    def steps(self, start: float, step: float) -> Iterator[float]:
        """At round dates. Steps that the machine has slept through are left out."""
        while True:
            yield clock.now() + step - clock.date() % step

    def date(self, t: float) -> float:
        return t + clock.date() - clock.now()

    def skip(self, arrival: Arrival, reason: str | None) -> None:
        if reason and reason not in self._reasons:
            self._reasons.add(reason)
            print(printable(f"warning: a packet on {arrival.origin!r} {reason}"), file=sys.stderr)

    def _put(self, event: Arrival | ConnectionLost) -> None:
        self._waiting.append(event)
        if len(self._waiting) > _BACKLOG:
            time.sleep(_BATCH_TIME)
