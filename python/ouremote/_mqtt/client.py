"""What both ends need of a paho client."""

import threading
from collections.abc import Callable
from typing import Any
from weakref import WeakKeyDictionary

from ouremote._base import checks, clock

LONGEST_TOPIC = 1024


def check_client(client: object) -> None:
    if not hasattr(client, "message_callback_add"):
        checks.refuse("client", "a paho.mqtt.client.Client", client)


def check_topic(topic: object, *, wildcards: bool, name: str = "topic") -> str:
    if not isinstance(topic, str) or not 0 < len(topic) <= LONGEST_TOPIC or not topic.isprintable():
        checks.refuse(name, f"printable text of 1 to {LONGEST_TOPIC} characters", topic)
    if wildcards and topic.startswith(("$share/", "$queue/")):
        checks.refuse(
            name, "no shared subscription, which would split each sensor's messages", topic
        )
    levels = topic.removesuffix("/#").split("/")
    named = "".join(level for level in levels if level != "+") if topic != "#" else ""
    if {"+", "#"} & set(named if wildcards else topic):
        allowed = "a filter whose + and last # are whole levels" if wildcards else "free of + and #"
        checks.refuse(name, allowed, topic)
    return topic


def add_callback(client: Any, name: str, ours: Callable[..., object]) -> None:
    theirs = getattr(client, name)

    def both(*arguments: Any) -> None:
        ours(*arguments)
        if theirs:
            theirs(*arguments)

    setattr(client, name, both)


class Outbox:
    """Our messages that wait for the broker's answer. All publishers on one client share it."""

    def __init__(self, client: Any) -> None:
        self.changed = threading.Condition()
        self.losses = 0  # of the connection
        # The time, and the reason for a refusal, by packet number, of which there are 65535.
        self.answers: dict[int, tuple[float, str | None]] = {}
        self._waiting: dict[int, bytearray] = {}
        add_callback(client, "on_publish", self._on_publish)
        add_callback(client, "on_disconnect", self._on_disconnect)

    def publish(self, client: Any, topic: str, data: bytes) -> int | None:
        """Gives the packet's number, or None if it could not go."""
        # paho sends what is unanswered again on the next connection, when it is stale. The payload
        # stays ours, so it is emptied when the connection is lost.
        payload, losses = bytearray(data), self.losses
        sent = client.publish(topic, payload, qos=1)
        with self.changed:
            if sent.rc != 0 or losses != self.losses:
                payload.clear()
                return None
            self._waiting[sent.mid] = payload
        return int(sent.mid)

    def _on_publish(
        self, client: Any, userdata: Any, number: int, reason: Any = None, *rest: Any
    ) -> None:
        with self.changed:
            self.answers[number] = (
                clock.now(),
                str(reason) if getattr(reason, "is_failure", False) else None,
            )
            self._waiting.pop(number, None)
            self.changed.notify_all()

    def _on_disconnect(self, client: Any, *rest: Any) -> None:
        with self.changed:
            while self._waiting:
                self._waiting.popitem()[1].clear()
            self.losses += 1
            self.changed.notify_all()


class Inbox:
    """Shares paho's one callback for a filter, which would take the place of `on_message`."""

    def __init__(self) -> None:
        self._listeners: dict[str, list[Callable[[Any], None]]] = {}
        self._passed_on: Any = None

    def listen(self, client: Any, topic: str, listener: Callable[[Any], None]) -> None:
        listeners = self._listeners.setdefault(topic, [])
        listeners.append(listener)

        def share(client: Any, userdata: Any, message: Any) -> None:
            for each in listeners:
                each(message)
            if message is not self._passed_on and client.on_message:
                self._passed_on = message
                client.on_message(client, userdata, message)

        def subscribe(client: Any, *rest: Any) -> None:
            # At QoS 0 the broker keeps nothing for us that would be stale when it came.
            if client.is_connected():
                client.subscribe(topic)

        client.message_callback_add(topic, share)
        add_callback(client, "on_connect", subscribe)
        subscribe(client)


class LatestPayloads:
    """Publishes the latest payload of each topic. None pile up behind a slow broker."""

    def __init__(self, client: Any) -> None:
        self._client = client
        self._waiting: dict[str, str] = {}

    def put(self, topic: str, payload: str) -> None:
        self._waiting[topic] = payload

    def flush(self) -> None:
        if self._client.is_connected() and not self._client.want_write():
            waiting, self._waiting = self._waiting, {}
            for topic, payload in waiting.items():
                self._client.publish(topic, payload)


_outboxes: WeakKeyDictionary[Any, Outbox] = WeakKeyDictionary()
_inboxes: WeakKeyDictionary[Any, Inbox] = WeakKeyDictionary()


def outbox_of(client: Any) -> Outbox:
    if client not in _outboxes:
        _outboxes[client] = Outbox(client)
    return _outboxes[client]


def listen(client: Any, topic: str, listener: Callable[[Any], None]) -> None:
    _inboxes.setdefault(client, Inbox()).listen(client, topic, listener)
