"""The receiving end, in a user's own program."""

import math
import threading
from collections.abc import Callable
from typing import Any

from ouremote._base import clock
from ouremote._base.public import public
from ouremote._device.schema import Schema
from ouremote._gateway.broker_source import subscribe
from ouremote._gateway.devices import MOST_DEVICES, Arrival, ConnectionLost, Devices, no_estimate
from ouremote._mqtt.client import check_client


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
        self._devices = Devices(schema, expire_after, max_sensors)
        self._on_estimate, self._lock = on_estimate, threading.RLock()
        subscribe(client, topic, self._take)

    def _take(self, event: Arrival | ConnectionLost) -> None:
        with self._lock:
            news = [(each.key, each.estimate(event.t)) for each in self._devices.take(event) or ()]
        uplink = event.uplink if isinstance(event, Arrival) else None
        date = uplink.time if uplink and uplink.time else clock.date()
        if self._on_estimate:
            for topic, estimate in news:
                self._on_estimate(date, topic, estimate)

    def estimate(self, topic: str) -> Any:
        """That sensor's signal now."""
        with self._lock:
            sensor = self._devices.by_key.get(topic)
            return sensor.estimate(clock.now()) if sensor else no_estimate(self._devices.schema)

    def estimates(self) -> dict[str, Any]:
        """The signal of each sensor now, by its topic."""
        with self._lock:
            now = clock.now()
            return {topic: sensor.estimate(now) for topic, sensor in self._devices.by_key.items()}

    def age(self, topic: str) -> float:
        """The seconds since that sensor was heard. It is inf if it never was."""
        with self._lock:
            sensor = self._devices.by_key.get(topic)
            return sensor.receiver.age(clock.now()) if sensor else math.inf

    @property
    def counts(self) -> dict[str, int]:
        """The messages that were "taken", and those skipped as "stale", "retained" or "foreign".

        "forgotten" counts sensors.
        """
        return dict(self._devices.counts)
