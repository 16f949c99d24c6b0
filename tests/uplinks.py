"""Uplinks as the two network servers publish them."""

import base64
import json
import re
from datetime import datetime, timezone

START = 1743465610  # 2025-04-01


def stamp(at, usual):
    if at is None:
        return usual
    return datetime.fromtimestamp(at, timezone.utc).isoformat().replace("+00:00", "Z")


def things_stack(device, frame, payload, at=None, port=1):
    message = {"f_port": port, "frm_payload": base64.b64encode(payload).decode()} | (
        {"f_cnt": frame} if frame else {}
    )
    ids = {"device_id": device, "application_ids": {"application_id": "farm"}}
    at = stamp(at, "2025-04-01T00:00:10.123456789Z")
    return json.dumps({"end_device_ids": ids, "received_at": at, "uplink_message": message})


def chirpstack(device, frame, payload, at=None, port=1, eui=None, heard_at=None):
    """With `heard_at`, a gateway's clock showed that, and `at` is the server's time."""
    gateway = {"gatewayId": "0016c001", "rssi": -97, "snr": 4.5}
    times = {"gwTime": stamp(heard_at, None), "nsTime": stamp(at, None)}
    return json.dumps(
        {
            "rxInfo": [gateway | times if heard_at else gateway],
            "time": stamp(heard_at or at, "2025-04-01T02:00:10.123456789+02:00"),
            "deviceInfo": {"deviceName": device, "devEui": eui or device.encode().hex()},
            "fCnt": frame,
            "fPort": port,
            "data": base64.b64encode(payload).decode(),
        }
    )


def stored(out):
    """The time and the value of each line of line protocol, for a field x."""
    found = re.findall(r"^ouremote,.* x=([^ ,]+)\S* (\d+)$", out, re.MULTILINE)
    return sorted((int(nanoseconds) / 1e9, float(x)) for x, nanoseconds in found)
