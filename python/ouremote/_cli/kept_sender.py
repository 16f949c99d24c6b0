"""A sender whose state outlives the process."""

import json
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.files import check_format, check_writable, replacing
from ouremote._device.device_sender import DeviceSender
from ouremote._device.sender import Sender
from ouremote._device.sending import SendingEnd

_FORMAT = 1


class _Kept(SendingEnd):
    """It saves before each message goes, so that a crash repeats no sequence number."""

    is_announced = False  # whether its end was told, so that its first reading must go

    def __init__(self, path: Path | None, **settings: Any) -> None:
        super().__init__(**settings)
        self._path = path and check_writable(path)
        self.last_time: float | None = None
        self._resumed: tuple[bytes, float] | None = None
        if self._path and self._path.exists():
            self._load(self._path)

    def _keep(self, observe: Callable[[float, Any], Any], t: float, reading: Any) -> Any:
        if self._resumed and self.last_time is not None and t < self.last_time:
            state, saved_at = self._resumed  # the readings' clock has restarted
            self.resume(state, t=t, slept=max(time.time() - saved_at, 0))
        if self._resumed and self.is_announced:
            self._core.force_next()
        self._resumed, self.last_time = None, t
        if message := observe(t, reading):
            self.save()
        return message

    def save(self) -> None:
        if self._path and self.last_time is not None and not self._resumed:
            record = {"format": _FORMAT, "time": self.last_time, "saved_at": time.time()}
            with replacing(self._path) as partial:
                partial.write_text(
                    json.dumps(record | {"state": self.suspend(self.last_time).hex()})
                )

    def _load(self, path: Path) -> None:
        try:
            with path.open("rb") as file:
                record = json.loads(file.read(100_000))
            found = checks.whole("format", record["format"])
            if found == _FORMAT:
                self.last_time = checks.finite("time", record["time"])
                self._resumed = (
                    bytes.fromhex(record["state"]),
                    checks.finite("time", record["saved_at"]),
                )
        except (KeyError, RecursionError, TypeError, ValueError):
            raise InputError(
                f"{path} is not the state of a sender; remove it, or name another"
            ) from None
        check_format(found, _FORMAT, path)
        try:
            self.resume(bytes.fromhex(record["state"]))
        except ValueError as error:
            raise InputError(f"{path}: its {error}; remove it to start afresh") from None


class KeptSender(_Kept, Sender):
    def observe(self, t: float, x: float) -> Any:
        return self._keep(super().observe, t, x)


class KeptDeviceSender(_Kept, DeviceSender):
    def observe(self, t: float, readings: Any) -> Any:
        return self._keep(super().observe, t, readings)
