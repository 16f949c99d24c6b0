"""An uplink as a LoRaWAN network server hands it on: The Things Stack 3, or ChirpStack 4."""

import base64
import re
from datetime import datetime
from typing import Any, NamedTuple

_STAMP = re.compile(r"(.{19})(\.\d+)?(?:Z|([-+]\d\d:\d\d))")


class Uplink(NamedTuple):
    device: str
    address: str  # it tells apart devices of one name
    time: float | None  # seconds since 1970
    frame: int
    port: int | None
    payload: bytes  # empty if the frame was for the network alone


def uplink_in(record: Any) -> Uplink | None:
    """None if this JSON is no uplink. Both servers leave out what is 0 or empty."""
    try:
        record = record.get("result", record)  # as The Things Stack's storage wraps it
        if "uplink_message" in record:
            ids, message = record["end_device_ids"], record["uplink_message"]
            device, owner = ids["device_id"], ids.get("application_ids", {})
            address = f"{owner.get('application_id', '')}/{device}"
            stamp = message.get("received_at") or record.get("received_at")
            frame, port = message.get("f_cnt", 0), message.get("f_port")
            data = message.get("frm_payload", "")
        elif "fPort" in record or "data" in record:
            device = record["deviceInfo"]["deviceName"]
            address = record["deviceInfo"].get("devEui") or device
            # Its `time` may be a gateway's, which nobody has checked.
            stamp = (record.get("rxInfo") or [{}])[0].get("nsTime") or record.get("time")
            frame, port, data = record.get("fCnt", 0), record.get("fPort"), record.get("data", "")
        else:
            return None
        if not (_is_name(device, 256) and _is_name(address, 513) and _is_below(frame, 2**32)):
            return None
        if port is not None and not _is_below(port, 256):
            return None
        payload = base64.b64decode(data or "", validate=True) if port != 0 else b""
        return Uplink(device, address, _seconds(stamp), frame, port, payload)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        return None


def _is_name(text: Any, longest: int) -> bool:
    return isinstance(text, str) and 0 < len(text) <= longest and bool(text.encode())


def _is_below(number: Any, limit: int) -> bool:
    return type(number) is int and 0 <= number < limit


def _seconds(stamp: str | None) -> float | None:
    if stamp is None:
        return None
    # Python 3.10 reads neither nanoseconds nor a Z.
    if not (parts := _STAMP.fullmatch(stamp)):
        raise ValueError("no time")
    whole = datetime.fromisoformat(parts[1] + (parts[3] or "+00:00"))
    return whole.timestamp() + float(parts[2] or 0)
