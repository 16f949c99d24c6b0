"""The receiving end, in a user's own program."""

import math
import threading
from collections.abc import Callable
from typing import Any

from ouremote._base import clock
from ouremote._base.public import public
from ouremote._device.schema import Schema, as_schema
from ouremote._gateway.arrivals import ConnectionLost, Event
from ouremote._gateway.broker_source import arrival_of
from ouremote._gateway.devices import MOST_DEVICES, Devices
from ouremote._gateway.judge import Judge, Memory
from ouremote._gateway.rows import shown_kinds
from ouremote._gateway.stamps import Stamps
from ouremote._mqtt.client import add_callback, check_client, check_topic, listen


@public("ouremote.mqtt")
class Subscriber:
    """Follows the sensors of a topic filter, with a receiver for each.

    A payload is a message or a packet, by itself or in an uplink of The Things Stack or ChirpStack.
    An estimate is NaN if the sensor has failed or died, has expired, or has not been heard since
    this client last connected.

    Args:
        client: A paho client. It subscribes again at each connection.
        topic: The filter, such as "sensors/#".
        on_estimate: Called with the time in seconds since 1970, the topic and the estimate, at each
            message that is taken, and when a sensor dies or the connection is lost. It runs in the
            client's loop.
        max_sensors: Beyond this many, the sensor that has been silent longest is forgotten.
        expire_after: The seconds of silence after which a sensor's estimate is NaN.
        schema: With this, it follows whole devices, and each estimate is a dict by name.
    """

    def __init__(
        self,
        client: Any,
        topic: str,
        *,
        on_estimate: Callable[[float, str, Any], object] | None = None,
        max_sensors: int = MOST_DEVICES,
        expire_after: float | None = None,
        schema: Schema | None = None,
    ) -> None:
        check_client(client)
        self._schema = None if schema is None else as_schema(schema)
        self._devices = Devices([self._schema] if self._schema else [], expire_after, max_sensors)
        self._judge = Judge(self._devices, Memory())
        self._on_estimate, self._lock, stamps = on_estimate, threading.RLock(), Stamps(is_live=True)
        listen(
            client,
            check_topic(topic, wildcards=True),
            lambda message: self._take(arrival_of(message, clock.now(), stamps)),
        )
        add_callback(
            client,
            "on_disconnect",
            lambda *_: self._take(ConnectionLost(clock.now(), clock.date())),
        )

    def _take(self, event: Event) -> None:
        with self._lock:
            rows = self._judge.take(event)
            self._devices.changed.clear()
        for row in rows:
            if self._on_estimate and row.kind in shown_kinds(has_steps=False):
                self._on_estimate(row.date, row.device.key, self._named(row.values))

    def _named(self, values: list[float] | None) -> Any:
        if self._schema is None:
            return values[0] if values else math.nan
        names = self._schema.names
        return dict(zip(names, values or [math.nan] * len(names), strict=True))

    def estimate(self, topic: str) -> Any:
        """The current estimate of the sensor on this topic."""
        with self._lock:
            sensor = self._devices.by_key.get(topic)
            values = sensor.estimate(clock.now(), self._devices.expire_after) if sensor else None
            return self._named(values)

    def estimates(self) -> dict[str, Any]:
        """The current estimate of each sensor, by topic."""
        with self._lock:
            rows = self._devices.at_step(clock.now(), clock.date())
        return {row.device.key: self._named(row.values) for row in rows}

    def age(self, topic: str) -> float:
        """The seconds since this sensor's last message, or inf if there was none."""
        with self._lock:
            sensor = self._devices.by_key.get(topic)
            return sensor.age(clock.now()) if sensor else math.inf

    @property
    def counts(self) -> dict[str, int]:
        """The numbers of messages "taken", and skipped as "stale", "retained" or "foreign".

        "forgotten" is the number of sensors that were dropped because of `max_sensors`.
        """
        return dict(self._judge.counts)
