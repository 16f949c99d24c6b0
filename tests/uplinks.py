"""Uplinks as the two network servers publish them."""

import base64
import json


def things_stack(device, frame, payload, at="2025-04-01T00:00:10.123456789Z"):
    message = {"f_port": 1, "frm_payload": base64.b64encode(payload).decode()} | (
        {"f_cnt": frame} if frame else {}
    )
    ids = {"device_id": device, "application_ids": {"application_id": "farm"}}
    return json.dumps({"end_device_ids": ids, "received_at": at, "uplink_message": message})


def chirpstack(device, frame, payload, at="2025-04-01T02:00:10.123456789+02:00"):
    info = {"deviceName": device, "devEui": device.encode().hex()}
    return json.dumps(
        {
            "time": at,
            "deviceInfo": info,
            "fCnt": frame,
            "fPort": 1,
            "data": base64.b64encode(payload).decode(),
        }
    )
