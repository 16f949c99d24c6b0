"""What a packet costs on the air, and what a region allows."""

import dataclasses
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.units import as_share

# The core counts them from 1.
REGIONS = (
    "EU868",
    "US915",
    "AS923",
    "AU915",
    "IN865",
    "KR920",
    "EU433",
    "AS923_2",
    "AS923_3",
    "AS923_4",
    "CN470",
)
LARGEST_PAYLOAD = 242
_EXAMPLES = "lora:9, or lora:10,region=US915,repeats=2, or lora:9,max_payload=11,duty_cycle=1%"


class _NotGiven(int):
    """A default payload. A radio that is made from this one's attributes finds its own."""

    def __reduce__(self) -> tuple[type[int], tuple[int]]:
        return int, (int(self),)


_USUAL_PAYLOAD = _NotGiven(51)


@public()
@dataclass(frozen=True, repr=False)
class LoRa:
    """A LoRaWAN radio.

    Attributes:
        spreading_factor: From 7 to 12. Each step increases the range and about doubles the airtime.
        bandwidth: The bandwidth in Hz.
        max_payload: The largest packet in bytes. The default is the region's limit at this data
            rate, or 51 with no region. A given value can only lower the region's limit.
        duty_cycle: The largest fraction of any hour spent on air, such as 0.01. The default is the
            region's limit, which a given value can only lower.
        repeats: How many times each uplink is sent, which LoRaWAN calls NbTrans. A network server
            orders 2 from about 10% loss, and 3 from 30%.
        region: "EU868", "US915", "AS923", "AS923_2", "AS923_3", "AS923_4", "AU915", "IN865",
            "KR920", "EU433" or "CN470".
    """

    spreading_factor: int
    bandwidth: float = 125e3
    max_payload: int = _USUAL_PAYLOAD
    duty_cycle: float | None = None
    _: KW_ONLY
    repeats: int = 1
    region: str | None = None

    def __post_init__(self) -> None:
        if not 7800 <= checks.finite("bandwidth", self.bandwidth) <= 2e6:
            checks.refuse("bandwidth", "in Hz, from 7800 to 2e6", self.bandwidth)
        region = (
            self.region.upper().replace("-", "_") if isinstance(self.region, str) else self.region
        )
        is_given = not isinstance(self.max_payload, _NotGiven)
        default = _USUAL_PAYLOAD if region is None else LARGEST_PAYLOAD
        checks.settle(
            self,
            spreading_factor=checks.whole("spreading_factor", self.spreading_factor, 7, 12),
            bandwidth=float(self.bandwidth),
            max_payload=checks.whole(
                "max_payload", self.max_payload if is_given else default, 1, LARGEST_PAYLOAD
            ),
            duty_cycle=as_share("duty_cycle", self.duty_cycle),
            repeats=checks.whole("repeats", self.repeats, 1, 15),
            region=None if region is None else checks.one_of("region", region, REGIONS),
        )
        payload, duty = _core.radio_limits(core_radio(self))
        if not payload:
            raise InputError(
                f"{region} has no uplink at spreading_factor {self.spreading_factor} "
                f"and a bandwidth of {self.bandwidth / 1000:g} kHz"
            )
        checks.settle(
            self, max_payload=payload if is_given else _NotGiven(payload), duty_cycle=duty or None
        )

    def airtime(self, payload_bytes: int) -> float:
        """The seconds on air for a payload, including repeats and LoRaWAN's 13-byte overhead."""
        return _core.airtime(core_radio(self), checks.whole("payload_bytes", payload_bytes, 0, 255))

    def __repr__(self) -> str:
        options = "".join(f", {name}={value!r}" for name, value in options_of(self).items())
        return f"LoRa({self.spreading_factor}{options})"


def options_of(radio: LoRa) -> dict[str, Any]:
    """The fewest arguments that make it, after the spreading factor."""
    rate = {} if radio.bandwidth == LoRa.bandwidth else {"bandwidth": radio.bandwidth}
    usual = LoRa(radio.spreading_factor, radio.bandwidth, region=radio.region)
    changed = {
        name: getattr(radio, name)
        for name in ("max_payload", "duty_cycle", "repeats")
        if getattr(radio, name) != getattr(usual, name)
    }
    return rate | changed | ({"region": radio.region} if radio.region else {})


def parse_radio(text: str) -> LoRa:
    name, _, rest = text.lower().replace("-", "_").partition(":")
    first, *others = rest.removeprefix("sf").split(",")
    try:
        settings: dict[str, Any] = dict(other.split("=") for other in others)
        numbers = {
            key: value if key in ("duty_cycle", "region") else float(value)
            for key, value in settings.items()
        }
        arguments: dict[str, Any] = {"spreading_factor": int(first), **numbers}
        is_valid = name == "lora" and arguments.keys() <= {
            field.name for field in dataclasses.fields(LoRa)
        }
    except ValueError:
        is_valid = False
    if not is_valid:
        checks.refuse("radio", f"written {_EXAMPLES}", text)
    return LoRa(**arguments)


class CoreRadio(NamedTuple):
    """As the core takes it. A spreading factor of 0 means that there is no radio."""

    spreading_factor: int = 0
    bandwidth: float = 0.0
    max_payload: int = 0
    duty_cycle: float = 0.0
    repeats: int = 1
    region: int = 0


def core_radio(radio: LoRa | None) -> CoreRadio:
    if radio is None:
        return CoreRadio()
    is_regional = radio.region and isinstance(radio.max_payload, _NotGiven)
    return CoreRadio(
        radio.spreading_factor,
        radio.bandwidth,
        LARGEST_PAYLOAD if is_regional else int(radio.max_payload),
        radio.duty_cycle or 0.0,
        radio.repeats,
        REGIONS.index(radio.region) + 1 if radio.region else 0,
    )


def radio_from(core: CoreRadio) -> LoRa | None:
    factor, bandwidth, payload, duty, repeats, region = core
    if not factor:
        return None
    return LoRa(
        factor,
        bandwidth,
        _USUAL_PAYLOAD if payload == (LARGEST_PAYLOAD if region else _USUAL_PAYLOAD) else payload,
        duty or None,
        repeats=repeats,
        region=REGIONS[region - 1] if region else None,
    )
