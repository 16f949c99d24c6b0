"""The sink that asks devices for their missing packets, by downlink."""

import base64
import json
import re
from typing import Any

from ouremote._base.log import Warnings, log
from ouremote._gateway.device import Device
from ouremote._gateway.devices import Devices
from ouremote._gateway.rows import Kind, Row

PORT = 101  # the sketch listens for requests here
_THINGS_STACK = re.compile(r"(.*v3/[^/]+/devices/[^/]+)/up")
_CHIRPSTACK = re.compile(r"(.*application/[^/]+/device/([^/]+))/event/up")


def downlink_for(topic: str, request: bytes) -> tuple[str, dict[str, Any]] | None:
    """The topic and the message that queue a request for the device with this uplink topic."""
    data = base64.b64encode(request).decode()
    if found := _THINGS_STACK.fullmatch(topic):
        downlink = {"f_port": PORT, "frm_payload": data, "priority": "NORMAL"}
        return f"{found[1]}/down/push", {"downlinks": [downlink]}
    if found := _CHIRPSTACK.fullmatch(topic):
        command = {"devEui": found[2], "confirmed": False, "fPort": PORT, "data": data}
        return f"{found[1]}/command/down", command
    return None


class Backfill:
    """It publishes a request only once the state that counts it is safe."""

    kinds = Kind.NEWS, Kind.LATE, Kind.FILLED_IN

    def __init__(self, client: Any, devices: Devices) -> None:
        self._client, self._devices, self._warn = client, devices, Warnings()
        self._requests: list[tuple[str, dict[str, Any]]] = []
        self._lost = {key: _lost_by(device) for key, device in devices.by_key.items()}

    def write(self, rows: list[Row]) -> None:
        # All rows of a batch have been judged by now, so a device's gaps are up to date.
        for device, date in {row.device: row.device.heard_at for row in rows}.items():
            if device.missing and device.fingerprint is not None and date is not None:
                self._ask(device, device.missing.request(date, device.fingerprint))
                self._report_lost(device)

    def flush(self) -> None:
        requests, self._requests = self._requests, []
        for topic, message in requests:
            self._client.publish(topic, json.dumps(message))

    def _ask(self, device: Device, request: bytes) -> None:
        if not request:
            return
        self._devices.changed.add(device.key)
        if downlink := downlink_for(device.key, request):
            self._requests.append(downlink)
        else:
            warning = "cannot request backfill from %r, because its topic is not a network server's"
            self._warn(warning, device.key)

    def _report_lost(self, device: Device) -> None:
        before, self._lost[device.key] = self._lost.get(device.key, 0), _lost_by(device)
        if (count := self._lost[device.key] - before) > 0:
            log.warning(
                "the rows of %s packets of %r are permanently lost", f"{count:,}", device.label
            )


def _lost_by(device: Device) -> int:
    return device.missing.gaps()[1] if device.missing else 0
