"""The receiving end."""

import math
import threading
from collections.abc import Callable
from typing import Any

from ouremote._base import clock
from ouremote._base.public import public
from ouremote._device.schema import Schema
from ouremote._device.sensors import MOST_SENSORS, Followed, Sensors, nothing
from ouremote._mqtt.client import LONGEST_TOPIC, add_callback, check_client, check_topic, listen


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
        max_sensors: int = MOST_SENSORS,
        expire_after: float | None = None,
        schema: Schema | None = None,
    ) -> None:
        def tell(date: float, sensor: Followed, estimate: Any) -> None:
            if on_estimate:
                on_estimate(date, sensor.key, estimate)

        check_client(client)
        self._sensors = Sensors(schema, expire_after, max_sensors)
        self._lock = follow(client, topic, self._sensors, tell)

    def estimate(self, topic: str) -> Any:
        """That sensor's signal now."""
        with self._lock:
            sensor = self._sensors.by_key.get(topic)
            return sensor.estimate(clock.now()) if sensor else nothing(self._sensors.schema)

    def estimates(self) -> dict[str, Any]:
        """The signal of each sensor now, by its topic."""
        with self._lock:
            now = clock.now()
            return {topic: sensor.estimate(now) for topic, sensor in self._sensors.by_key.items()}

    def age(self, topic: str) -> float:
        """The seconds since that sensor was heard. It is inf if it never was."""
        with self._lock:
            sensor = self._sensors.by_key.get(topic)
            return sensor.receiver.age(clock.now()) if sensor else math.inf

    @property
    def counts(self) -> dict[str, int]:
        """The messages that were "taken", and those skipped as "stale", "retained" or "foreign".

        "forgotten" counts sensors.
        """
        return dict(self._sensors.counts)


def follow(
    client: Any, topic: str, sensors: Sensors, tell: Callable[[float, Followed, Any], None]
) -> "threading.RLock":
    """Feeds `sensors` from the client, and gives the lock that guards them."""
    lock = threading.RLock()

    def on_message(message: Any) -> None:
        key, payload = message.topic, message.payload
        with lock:
            if message.retain or len(key) > LONGEST_TOPIC:
                sensors.counts["retained" if message.retain else "foreign"] += 1
                return
            now = clock.now()
            if not (sensor := sensors.take(now, key, payload)):
                return
            estimate = sensor.estimate(now)
        tell(sensor.stamp or clock.date(), sensor, estimate)

    def on_disconnect(*given: Any) -> None:
        with lock:
            doubted = sensors.cut_off()
        for sensor in doubted:
            tell(clock.date(), sensor, nothing(sensors.schema))

    listen(client, check_topic(topic, wildcards=True), on_message)
    add_callback(client, "on_disconnect", on_disconnect)
    return lock
