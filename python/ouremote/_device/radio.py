"""What a packet costs on the air."""

import dataclasses
from dataclasses import dataclass
from typing import Any

from ouremote import _core
from ouremote._base import checks
from ouremote._base.public import public
from ouremote._base.units import as_share

CoreRadio = tuple[int, float, int, float]


@public()
@dataclass(frozen=True)
class LoRa:
    """A LoRaWAN radio.

    Attributes:
        spreading_factor: From 7 to 12. Each step reaches further, and about doubles the airtime.
        bandwidth: In Hz.
        max_payload: The most bytes in a packet. At the slowest rate, EU868 has 51 and US915 has 11.
        duty_cycle: The share of any hour that it may be on air, such as 0.01.
    """

    spreading_factor: int
    bandwidth: float = 125e3
    max_payload: int = 51
    duty_cycle: float | None = None

    def __post_init__(self) -> None:
        if not 7800 <= checks.finite("bandwidth", self.bandwidth) <= 2e6:
            checks.refuse("bandwidth", "in Hz, from 7800 to 2e6", self.bandwidth)
        checks.settle(
            self,
            spreading_factor=checks.whole("spreading_factor", self.spreading_factor, 7, 12),
            bandwidth=float(self.bandwidth),
            max_payload=checks.whole("max_payload", self.max_payload, 1, 242),
            duty_cycle=as_share("duty_cycle", self.duty_cycle),
        )

    def airtime(self, payload_bytes: int) -> float:
        """The seconds that an uplink is on air, with LoRaWAN's 13 bytes around the payload."""
        return _core.airtime(core_radio(self), checks.whole("payload_bytes", payload_bytes, 0, 255))


def parse_radio(text: str) -> LoRa:
    """Such as lora:9, or lora:10,max_payload=11,duty_cycle=1%."""
    name, _, rest = text.lower().replace("-", "_").partition(":")
    first, *others = rest.removeprefix("sf").split(",")
    try:
        settings: dict[str, Any] = dict(other.split("=") for other in others)
        numbers = {
            key: value if key == "duty_cycle" else float(value) for key, value in settings.items()
        }
        arguments: dict[str, Any] = {"spreading_factor": int(first), **numbers}
        is_valid = name == "lora" and arguments.keys() <= {
            field.name for field in dataclasses.fields(LoRa)
        }
    except ValueError:
        is_valid = False
    if not is_valid:
        checks.refuse("radio", "written lora:9, or lora:10,max_payload=11,duty_cycle=1%", text)
    return LoRa(**arguments)


def core_radio(radio: LoRa | None) -> CoreRadio:
    if radio is None:
        return 0, 0.0, 0, 0.0
    return radio.spreading_factor, radio.bandwidth, radio.max_payload, radio.duty_cycle or 0.0


def radio_from(core: CoreRadio) -> LoRa | None:
    return LoRa(*core[:3], core[3] or None) if core[0] else None
