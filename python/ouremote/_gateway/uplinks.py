"""An uplink as a LoRaWAN network server hands it on: The Things Stack 3, or ChirpStack 4."""

import base64
import re
from dataclasses import dataclass
from datetime import datetime
from typing import Any, NamedTuple

_LATEST = 16


class Uplink(NamedTuple):
    device: str
    address: str  # it tells apart devices of one name
    time: float | None  # seconds since 1970
    frame: int
    payload: bytes  # empty if the frame was for the network alone


def uplink_in(record: Any) -> Uplink | None:
    """None if this JSON is no uplink."""
    try:
        if "uplink_message" in record:
            ids, message = record["end_device_ids"], record["uplink_message"]
            device, owner = (
                ids["device_id"],
                ids.get("application_ids", {}).get("application_id", ""),
            )
            parts = (
                record.get("received_at"),
                message.get("f_cnt", 0),
                message.get("frm_payload", ""),
            )
        elif "fPort" in record or "data" in record:
            info = record["deviceInfo"]
            device, owner = info["deviceName"], info.get("devEui", "")
            parts = record.get("time"), record.get("fCnt", 0), record.get("data", "")
        else:
            return None
        stamp, frame, data = parts
        if not isinstance(device, str) or not 0 < len(device) <= 256 or type(frame) is not int:
            return None
        return Uplink(
            device,
            f"{owner:.256}/{device}",
            _seconds(stamp),
            frame,
            base64.b64decode(data, validate=True),
        )
    except (AttributeError, KeyError, TypeError, ValueError):
        return None


def _seconds(stamp: str | None) -> float | None:
    if stamp is None:
        return None
    # Python 3.10 reads neither nanoseconds nor a Z.
    whole, fraction, zone = re.split(r"(\.\d+)?(?=Z|[-+]\d\d:\d\d$)", stamp, maxsplit=1)
    return datetime.fromisoformat(whole + zone.replace("Z", "+00:00")).timestamp() + float(
        fraction or 0
    )


@dataclass
class FrameCount:
    """A device numbers its uplinks, so a gap is a loss."""

    heard: int = 0
    lost: int = 0
    last: int | None = None
    missing: frozenset[int] = frozenset()  # lately, so they may still come

    def add(self, frame: int) -> None:
        if frame in self.missing:
            self.heard, self.lost, self.missing = (
                self.heard + 1,
                self.lost - 1,
                self.missing - {frame},
            )
        elif self.last is not None and frame > self.last:
            lately = range(max(self.last + 1, frame - _LATEST), frame)
            self.missing = frozenset(
                [*lately, *(old for old in self.missing if old >= frame - _LATEST)]
            )
            self.heard, self.lost, self.last = (
                self.heard + 1,
                self.lost + frame - self.last - 1,
                frame,
            )
        elif self.last is None or frame < self.last - _LATEST or frame < min(self.last, 2):
            # It has joined the network, and counts anew.
            self.heard, self.last, self.missing = self.heard + 1, frame, frozenset()

    @property
    def loss(self) -> float:
        return self.lost / (self.heard + self.lost)
