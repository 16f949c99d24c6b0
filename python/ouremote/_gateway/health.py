"""How the receiver and each of its devices are doing, for `status` and for `--health`."""

import json
from collections import Counter
from collections.abc import Callable
from typing import Any

from ouremote._base import clock
from ouremote._base.log import Warnings
from ouremote._gateway import inbox, state_file
from ouremote._gateway.aside import Reason
from ouremote._gateway.device import Device
from ouremote._gateway.devices import Devices
from ouremote._gateway.line_protocol import nanoseconds, tags_of
from ouremote._gateway.rows import Kind, Row
from ouremote._gateway.store import Store

_PERIOD = 60  # seconds between reports
_AT_ONCE = 1000  # devices
_DEVICE_FIELDS = (
    "silence",
    "expired",
    "loss",
    "rssi",
    "snr",
    "set_aside",
    "doubtful_dates",
    "last_uplink",
)


def health_of(store: Store, devices: Devices, date: float) -> dict[str, Any]:
    is_current = state_file.is_current(store.database)
    counts = store.aside.counts() if is_current else []
    counts += [(d.key, Reason.UNCONFIRMED, 1, 0) for d in devices.by_key.values() if d.unconfirmed]
    by_reason, by_device = Counter[str](), Counter[str | None]()
    for key, reason, uplinks, _ in counts:
        by_reason[reason.value] += uplinks
        by_device[key] += 0 if reason is Reason.FOREIGN else uplinks
    files = json.loads(store.fact("schemas") or "{}")
    return {
        "backlog": {
            "rows": store.backlog.rows,
            "bytes": store.totals["waiting_bytes"],
            "trouble": store.fact("trouble") or None,
        },
        "inbox": inbox.size(store.database) if is_current else 0,
        "set_aside": {
            "uplinks": by_device.total(),
            "refused_rows": sum(rows for *_, rows in counts),
            "reasons": dict(by_reason),
        },
        "lost": {"rows": store.totals["lost_rows"], "uplinks": store.totals["lost_uplinks"]},
        "devices": [
            _device_health(device, date, devices.expire_after, files)
            | {"set_aside": by_device[device.key]}
            for device in devices.by_key.values()
        ],
    }


def _device_health(
    device: Device, date: float, expire_after: float, files: dict[str, str]
) -> dict[str, Any]:
    # Frames that hold no readings do not keep a device from expiring.
    last = device.packet.date if device.packet else device.heard_at
    silence, frames = None if last is None else round(max(date - last, 0), 3), device.frames
    fingerprint = f"{device.fingerprint:08X}" if device.fingerprint else None
    return {
        "device": device.name,
        "address": device.address,
        "last_uplink": device.heard_at,
        "silence": silence,
        "expired": 0 < expire_after < (silence or 0),
        "frames_heard": frames.heard if frames else None,
        "frames_lost": frames.lost if frames else None,
        "loss": round(frames.loss, 4) if frames else None,
        "schema": files.get(fingerprint or "", fingerprint),
        "fingerprint": fingerprint,
        "rssi": device.reception.rssi,
        "snr": device.reception.snr,
        "doubtful_dates": device.doubtful_dates,
    }


class Health:
    """A sink that logs each device that expires. Given `write`, it also reports once a minute."""

    kinds = (Kind.SILENCE,)

    def __init__(self, store: Store, devices: Devices, write: Callable[[str], None] | None) -> None:
        self._store, self._devices, self._write = store, devices, write
        self._due, self._warn = 0.0, Warnings()
        self._reported_at = 0.0

    def write(self, rows: list[Row]) -> None:
        limit = self._devices.expire_after
        for row in rows:
            if 0 < limit < row.age:
                self._warn("%r has been silent for over %g s", row.device.label, limit)
                self._due = min(self._due, self._reported_at + _PERIOD / 10)

    def flush(self) -> None:
        if clock.now() >= self._due:
            self.report()

    def report(self) -> None:
        self._reported_at, self._due = clock.now(), clock.now() + _PERIOD
        if not self._write:
            return
        date = clock.date()
        health = health_of(self._store, self._devices, date)
        totals = {
            "devices": len(health["devices"]),
            "expired": sum(each["expired"] for each in health["devices"]),
            "backlog": health["backlog"]["rows"],
            "set_aside": health["set_aside"]["uplinks"],
            "lost_rows": health["lost"]["rows"],
            "lost_uplinks": health["lost"]["uplinks"],
        }
        lines = [_line(f"ouremote_receiver,receiver={self._store.identity()}", totals, date)]
        for each in health["devices"]:
            fields = {name: each[name] for name in _DEVICE_FIELDS}
            fields["schema"] = each["fingerprint"] and int(each["fingerprint"], 16)
            lines.append(
                _line("ouremote_health" + tags_of(each["device"], each["address"]), fields, date)
            )
        for start in range(0, len(lines), _AT_ONCE):
            self._write("".join(lines[start : start + _AT_ONCE]))


def _line(series: str, fields: dict[str, Any], date: float) -> str:
    pairs = ",".join(f"{key}={float(x)!r}" for key, x in fields.items() if x is not None)
    return f"{series} {pairs} {nanoseconds(date)}\n"
