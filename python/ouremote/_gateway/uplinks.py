"""An uplink as a LoRaWAN network server hands it on: The Things Stack 3, or ChirpStack 4."""

import base64
import re
from datetime import datetime
from typing import Any, NamedTuple

_STAMP = re.compile(r"(.{19})(\.\d+)?(?:Z|([-+]\d\d):?(\d\d))")


class Reception(NamedTuple):
    """How the gateways heard an uplink."""

    gateway: str = ""  # the one whose clock shows the latest time
    gateway_time: float | None = None
    rssi: float | None = None  # in dBm, at the gateway with the strongest signal
    snr: float | None = None  # in dB, at that gateway


NO_RECEPTION = Reception()


class Uplink(NamedTuple):
    device: str
    address: str  # it tells apart devices of one name
    stamp: float | None  # the server's time, in seconds since 1970
    frame: int
    port: int | None
    payload: bytes  # empty if the frame was for the network alone
    reception: Reception
    is_simulated: bool
    is_plausible: bool = True  # whether the stamp can be right

    @property
    def time(self) -> float | None:
        return self.stamp if self.is_plausible else None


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
            data, gateways = message.get("frm_payload", ""), message.get("rx_metadata")
        elif "fPort" in record or "data" in record:
            device, gateways = record["deviceInfo"]["deviceName"], record.get("rxInfo")
            address = record["deviceInfo"].get("devEui") or device
            # Its `time` may be a gateway's, which nobody has checked.
            stamp = (gateways or [{}])[0].get("nsTime") or record.get("time")
            frame, port, data = record.get("fCnt", 0), record.get("fPort"), record.get("data", "")
        else:
            return None
        if not (_is_name(device, 256) and _is_name(address, 513) and _is_below(frame, 2**32)):
            return None
        if port is not None and not _is_below(port, 256):
            return None
        payload = base64.b64decode(data or "", validate=True) if port != 0 else b""
        time = None if stamp is None else _seconds(stamp)
        reception = _reception(gateways) if gateways else NO_RECEPTION
        is_simulated = record.get("simulated") is True
        return Uplink(device, address, time, frame, port, payload, reception, is_simulated)
    except (AttributeError, LookupError, OverflowError, TypeError, ValueError):
        return None


def _reception(gateways: Any) -> Reception:
    name, latest, rssi, snr = "", None, None, None
    for each in gateways:
        stamp = each.get("gwTime") or each.get("time")
        if stamp and (time := _seconds(stamp)) > (latest or 0):
            name = str(each.get("gatewayId") or each.get("gateway_ids", {}).get("gateway_id", ""))
            latest = time
        if _is_decibels(each.get("rssi")) and (rssi is None or each["rssi"] > rssi):
            rssi, snr = each["rssi"], each.get("snr", 0)
    return Reception(name, latest, rssi, snr if _is_decibels(snr) else None)


def _is_name(text: Any, longest: int) -> bool:
    return isinstance(text, str) and 0 < len(text) <= longest and bool(text.encode())


def _is_below(number: Any, limit: int) -> bool:
    return type(number) is int and 0 <= number < limit


def _is_decibels(number: Any) -> bool:
    return type(number) in (int, float) and abs(number) < 1000


def _seconds(stamp: Any) -> float:
    """A time that cannot be read is 0, which is then found to be implausible."""
    try:
        # Python 3.10 reads neither nanoseconds nor a Z.
        if parts := _STAMP.fullmatch(stamp):
            whole = datetime.fromisoformat(f"{parts[1]}{parts[3] or '+00'}:{parts[4] or '00'}")
            return whole.timestamp() + float(parts[2] or 0)
    except (TypeError, ValueError):
        pass
    return 0.0
