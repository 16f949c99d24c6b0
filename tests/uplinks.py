"""Uplinks as the two network servers publish them."""

import base64
import json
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


def chirpstack(device, frame, payload, at=None, port=1, eui=None):
    return json.dumps(
        {
            "time": stamp(at, "2025-04-01T02:00:10.123456789+02:00"),
            "deviceInfo": {"deviceName": device, "devEui": eui or device.encode().hex()},
            "fCnt": frame,
            "fPort": port,
            "data": base64.b64encode(payload).decode(),
        }
    )
