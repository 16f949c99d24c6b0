"""The memory that a tuned device's firmware needs."""

from typing import Any, NamedTuple

from ouremote._device.schema import Schema, core_schema

RTC_ROOM = 7000  # of an ESP32's 8 KiB, less what RadioLib's session and the system keep there
_LEAST_ROWS = 4


class Firmware(NamedTuple):
    rows: int  # that can wait for a packet
    ram: int  # this and the others are bytes
    suspended: int
    stack: int


def firmware_of(schema: Schema, sender: dict[str, Any], needed_rows: float) -> Firmware:
    """It keeps fewer rows than usual if that lets an ESP32 sleep deeply, and they are enough."""
    compiled, is_plain = core_schema(schema), "forecast" in sender

    def keeping(rows: int) -> Firmware:
        return Firmware(rows, *compiled.firmware_sizes(is_plain, rows, sender.get("log_size", 0)))

    usual = compiled.kept_rows() if schema.history else 0
    fewer = map(keeping, range(usual, int(min(max(needed_rows, _LEAST_ROWS), usual)) - 1, -1))
    return next((each for each in fewer if each.suspended <= RTC_ROOM), keeping(usual))
