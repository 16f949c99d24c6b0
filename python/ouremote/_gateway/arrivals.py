"""What a source gives to the gateway, and the forms of text in which that can arrive."""

import json
from typing import NamedTuple

from ouremote._base.streams import seconds_in, split_last_word
from ouremote._gateway.uplinks import Uplink, uplink_in


class Content(NamedTuple):
    text: str  # as it arrived, or in hexadecimal if it came as bytes
    payload: bytes
    time: float | None = None  # the time that came with it
    uplink: Uplink | None = None


class Arrival(NamedTuple):
    t: float  # on the source's clock
    date: float  # seconds since 1970
    key: str  # the topic, or the device's address
    content: Content
    origin: str = ""  # where the source found it, for a warning
    is_retained: bool = False
    is_ingested: bool = False

    @property
    def port(self) -> int | None:
        return self.content.uplink.port if self.content.uplink else None


class ConnectionLost(NamedTuple):
    """News may have been missed."""

    t: float
    date: float


Event = Arrival | ConnectionLost


def content_of(text: str) -> Content | None:
    """Reads an uplink, an envelope in JSON, or hexadecimal digits after an optional time."""
    try:
        if "{" not in text:
            stamp, digits = split_last_word(text)
            return Content(
                text, bytes.fromhex(digits), None if stamp is None else seconds_in(stamp)
            )
        record = json.loads(text[text.index("{") :])  # `mosquitto_sub -v` puts the topic first
        if uplink := uplink_in(record):
            return Content(text, uplink.payload, uplink.time, uplink)
        time = None if record.get("time") is None else seconds_in(str(record["time"]))
        return Content(text, bytes.fromhex(record.get("packet") or record["message"]), time)
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        return None


def kept_arrival(t: float, date: float, key: str, text: str) -> Arrival:
    """An arrival that a state has kept."""
    return Arrival(t, date, key, content_of(text) or Content(text, b""))
