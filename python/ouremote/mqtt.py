"""Both ends over MQTT, for a program that has its own paho-mqtt client.

Set the client's own callbacks first: these add to them. Connecting and its loop are left to you.
"""

from ouremote._gateway.subscriber import Subscriber
from ouremote._mqtt.publisher import Publisher

__all__ = ["Publisher", "Subscriber"]
