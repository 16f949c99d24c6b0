"""The core's DeviceSender, in double precision."""

import dataclasses
import math
import numbers
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.public import public
from ouremote._base.text import printable
from ouremote._base.units import as_duration, as_rate, as_share
from ouremote._device.radio import CoreRadio, LoRa, core_radio, radio_from
from ouremote._device.schema import (
    Schema,
    as_schema,
    core_schema,
    has_accuracy,
    plain_schema,
    schema_from,
)
from ouremote._device.sending import (
    LinkOptions,
    SendingEnd,
    as_loss,
    check_pickle,
    link_options,
    shown_settings,
)

_PICKLE_FORMAT = 4
_LEAST_LOG, _MOST_LOG = 64, 2**24
SHORTFALL_TEXTS = {
    "late_rows": "a limit on the radio or a pause in the readings delayed rows past max_delay",
    "dropped_rows": "rows or gap markers were dropped, for lack of room in packets or memory",
    "late_alarms": "an alarm was delayed by a duty cycle, max_rate or its own rate limit",
}
Readings: TypeAlias = Mapping[str, float | None] | Sequence[float | None] | checks.Floats


class DeviceSettings(NamedTuple):
    """As the core takes them, with 0 for none."""

    f_max: float
    airtime: float
    radio: CoreRadio
    loss: float
    forecast: bool
    max_delay: float = 0
    log_size: int = 0
    max_payload: int = 0


@public()
class DeviceSender(SendingEnd):
    """Decides when a device with several fields sends, and encodes its packets.

    Give it a budget (`f_max`, or `airtime` with a `radio`) or a `max_delay`. If a field has a
    tolerance, both are optional. It can be pickled.

    Args:
        schema: The fields that the device measures. If the schema has a `history`, each packet also
            carries the rows since the previous packet.
        f_max: The budget in packets per unit of time, or text such as "4/h" if times are in
            seconds.
        airtime: The budget as a fraction of the time on air, or text such as "30s/d".
        radio: The radio, which determines a packet's airtime. The sender never exceeds its payload
            limit or its duty cycle.
        loss: The fraction of packets that the link loses. The sender then repeats large changes.
            This is ignored with a `timeout`, because ACKs then report the losses.
        forecast: Whether packets include forecasts. Use False for a dashboard.
        timeout: How long to wait for an ACK before sending fresh readings. By default no ACKs are
            expected.
        heartbeat: The longest allowed time between two packets.
        max_rate: A hard limit in packets per unit of time. No interval of length T contains more
            than `burst` + `max_rate` · T packets.
        burst: The number of packets that `max_rate` allows back to back.
        failure_delay: How long a field's last good reading replaces a missing one.
        seed: The seed of the retry jitter. Use different seeds for devices that may read identical
            values, or they will retry at the same moments.
        max_delay: The longest time that a row may wait to be sent, or text such as "6h". With this
            or any field's `accuracy`, every row is sent within its accuracy, and packets have no
            forecasts.
        log_size: The size in bytes of the log from which `backfill` resends packets.
        max_payload: The largest packet in bytes, for a link other than LoRa.
    """

    _core: _core.DeviceSender

    def __init__(
        self,
        schema: Schema,
        *,
        f_max: float | str | None = None,
        airtime: float | str | None = None,
        radio: LoRa | None = None,
        loss: float = 0,
        forecast: bool = True,
        timeout: float | None = None,
        heartbeat: float | None = None,
        max_rate: float | str | None = None,
        burst: float = 1,
        failure_delay: float | None = None,
        seed: int = 0,
        max_delay: float | str | None = None,
        log_size: int = 0,
        max_payload: int | None = None,
    ) -> None:
        delay = as_duration("max_delay", max_delay)
        settings = DeviceSettings(
            *_budget(as_schema(schema), f_max, airtime, delay),
            _fitting(radio, schema, is_needed=airtime is not None),
            as_loss(loss),
            checks.flag("forecast", forecast),
            delay or 0.0,
            checks.whole("log_size", log_size, _LEAST_LOG, _MOST_LOG) if log_size != 0 else 0,
            0 if max_payload is None else checks.whole("max_payload", max_payload, most=2**32),
        )
        _check_guarantees(schema, settings, radio)
        self._start(
            schema, settings, link_options(timeout, heartbeat, max_rate, burst, failure_delay, seed)
        )
        _warn_of_limits(schema, settings, radio)

    def _start(self, schema: Schema, settings: DeviceSettings, options: LinkOptions) -> None:
        self._schema, self._settings, self._options = schema, settings, options
        self._absent = dict.fromkeys(schema.names, math.nan)
        self._warned: set[str] = set()
        self._core = _core.DeviceSender(core_schema(schema), settings, options)

    def observe(self, t: float, readings: Readings) -> bytes | None:
        """Processes the readings at time `t`. Returns the packet to send, or None.

        The readings are a mapping by field name, or a sequence in the schema's order. For a failed
        reading, give NaN or None, or leave the field out of the mapping.
        """
        if not math.isfinite(t):
            checks.refuse("t", "a finite time", t)
        row = self._in_order(readings)
        try:
            packet = self._core.observe(t, row)
        except TypeError:
            packet = self._core.observe(t, list(map(_as_number, self._absent, row)))
        if packet:
            self._warn_of_shortfalls()
        return packet

    def _warn_of_shortfalls(self) -> None:
        for name, count in self.shortfalls.items():
            if count and name not in self._warned:
                self._warned.add(name)
                warnings.warn(
                    f"{SHORTFALL_TEXTS[name]}; sender.shortfalls has the count", stacklevel=3
                )

    def send_now(self) -> None:
        """Makes the next `observe` send, unless a duty cycle or `max_rate` delays it."""
        self._core.send_now()

    def backfill(self, request: bytes) -> bool:
        """Accepts a request from `DeviceReceiver.backfill_request`.

        Later calls of `observe` return the missing packets whenever no new packet is due. Returns
        False and does nothing if there is no log, or if the bytes are not a new request.
        """
        if not isinstance(request, bytes | bytearray | memoryview):
            checks.refuse("request", "bytes", request)
        return self._core.backfill(bytes(request))

    @property
    def shortfalls(self) -> dict[str, int]:
        """How often the sender has failed to keep a guarantee since it first started.

        "late_rows" counts rows that were sent after `max_delay`. "dropped_rows" counts rows and gap
        markers that were never sent, for lack of room. "late_alarms" counts alarm changes that were
        not sent with the reading that caused them.
        """
        return dict(zip(SHORTFALL_TEXTS, self._core.shortfalls(), strict=True))

    def _in_order(self, readings: Any) -> list[Any]:
        if hasattr(readings, "keys"):
            by_name = self._absent | dict(readings)
            for name in list(by_name)[len(self._absent) :]:
                checks.one_of("a reading's name", name, self._absent)
            return list(by_name.values())
        is_row = isinstance(readings, Sequence) or getattr(readings, "ndim", 0) == 1
        if not is_row or isinstance(readings, str | bytes) or len(readings) != len(self._absent):
            checks.refuse(
                "readings", f"a mapping by name, or {len(self._absent)} numbers", readings
            )
        return readings.tolist() if isinstance(readings, np.ndarray) else list(readings)

    def not_sent(self) -> None:
        """Cancels a packet that the radio refused. The next readings are sent instead."""
        self._core.not_sent()

    def set_budget(
        self, f_max: float | str | None = None, airtime: float | str | None = None
    ) -> None:
        """Changes the budget while running. The arguments are those of the constructor."""
        budget = _budget(self._schema, f_max, airtime, self._settings.max_delay)
        _fitting(self.radio, self._schema, is_needed=airtime is not None)
        self._core.set_budget(*budget)

    @property
    def schema(self) -> Schema:
        """The fields that the device measures."""
        return self._schema

    @property
    def radio(self) -> LoRa | None:
        """The radio. Set it between packets when the network changes the data rate or repeats.

        If the new radio has no region or no duty cycle, the previous one is kept.
        """
        return radio_from(CoreRadio(**self._core.radio()))

    @radio.setter
    def radio(self, radio: LoRa | None) -> None:
        if isinstance(radio, LoRa) and radio.region is None and (last := self.radio):
            radio = dataclasses.replace(radio, region=last.region)
        self._core.set_radio(_fitting(radio, self._schema, is_needed=self._core.budget()[1] > 0))

    @property
    def clipped(self) -> dict[str, int]:
        """The number of out-of-range readings, for each field that has had any.

        An out-of-range level is sent as the nearest limit, and a state as a failed reading.
        """
        counts = map(self._core.clipped, range(len(self._absent)))
        return {name: count for name, count in zip(self._absent, counts, strict=True) if count}

    def __getstate__(self) -> dict[str, Any]:
        f_max, airtime, radio, *others = self._settings
        settings = f_max, airtime, tuple(radio), *others
        return plain_schema(self._schema) | self._pickled(_PICKLE_FORMAT, settings=settings)

    def __setstate__(self, state: dict[str, Any]) -> None:
        check_pickle(state, _PICKLE_FORMAT)
        f_max, airtime, radio, *others = state["settings"]
        if state["format"] < 3:  # its radio has no repeats and no region
            radio = radio[:4]
        settings = DeviceSettings(f_max, airtime, CoreRadio(*radio), *others)
        self._start(schema_from(state), settings, LinkOptions(*state["options"]))
        self.resume(state["state"])

    def __repr__(self) -> str:
        settings, options = device_settings_of(self)
        given = settings._asdict() | {"radio": self.radio or 0} | options._asdict()
        parts = [f"{len(self._absent)} fields", shown_settings(given)]
        return f"DeviceSender({', '.join(filter(None, parts))})"


def _budget(
    schema: Schema, f_max: float | str | None, airtime: float | str | None, max_delay: float | None
) -> tuple[float, float]:
    if f_max is not None and airtime is not None:
        raise InputError("f_max and airtime are two budgets; give one")
    if (
        f_max is None
        and airtime is None
        and not max_delay
        and all(f.tolerance is None for f in schema.fields)
    ):
        raise InputError(
            "f_max or airtime must be given, or else max_delay or a tolerance for some field"
        )
    return as_rate("f_max", f_max) or 0.0, as_share("airtime", airtime) or 0.0


def _fitting(radio: LoRa | None, schema: Schema, is_needed: bool) -> CoreRadio:
    if not isinstance(radio, LoRa) and (is_needed or radio is not None):
        when = ", with airtime" if is_needed else ""
        checks.refuse("radio", f"a LoRa, such as LoRa(9){when}", radio)
    if radio is not None and schema.packet_size > radio.max_payload:
        raise InputError(
            f"the readings take {schema.packet_size} bytes, and the radio's max_payload is "
            f"{radio.max_payload}; use fewer fields, narrower ranges or coarser resolutions"
        )
    return core_radio(radio)


def _check_guarantees(schema: Schema, settings: DeviceSettings, radio: LoRa | None) -> None:
    needs = {
        "max_delay": settings.max_delay,
        "log_size": settings.log_size,
        "a field's accuracy": has_accuracy(schema),
    }
    for name in (name for name, is_used in needs.items() if is_used and not schema.history):
        raise InputError(f"{name} needs a schema with a history, as in Schema(fields, history=300)")
    size = core_schema(schema).plain_size(bool(settings.max_delay) or has_accuracy(schema))
    limit = min(settings.max_payload or size, radio.max_payload if radio else size)
    if size > limit:
        checks.refuse("max_payload", f"at least {size}, which the readings take", int(limit))


def _warn_of_limits(schema: Schema, settings: DeviceSettings, radio: LoRa | None) -> None:
    rate = settings.f_max or (settings.airtime / radio.airtime(schema.packet_size) if radio else 0)
    if delay := settings.max_delay:
        if (
            radio
            and radio.duty_cycle
            and radio.airtime(schema.packet_size) > radio.duty_cycle * delay
        ):
            warnings.warn(
                "the duty cycle allows less than one packet in max_delay, so rows will be late",
                stacklevel=3,
            )
        elif 0 < rate * delay < 1:
            outcome = (
                "rows will be late once the budget is used up"
                if settings.airtime
                else "it will be exceeded"
            )
            warnings.warn(
                f"the budget allows less than one packet in max_delay, so {outcome}", stacklevel=3
            )
        return
    rows = core_schema(schema).kept_rows()
    if schema.history and rate and rate * rows * schema.history < 1:
        warnings.warn(
            f"the sender keeps {rows} rows, and sends before it would lose one, which is more "
            f"often than its budget allows; use a history of {4 / rate / rows:.2g} or more",
            stacklevel=3,
        )


def _as_number(name: str, reading: object) -> float:
    if reading is None:
        return math.nan
    if isinstance(reading, numbers.Real):
        with suppress(OverflowError):
            return float(reading)
    checks.refuse(printable(f"the reading of {name!r}"), "a number or None", reading)


def device_settings_of(sender: DeviceSender) -> tuple[DeviceSettings, LinkOptions]:
    """With the budget and the radio as they now are."""
    settings, options, core = sender._settings, sender._options, sender._core  # noqa: SLF001
    radio = CoreRadio(**core.radio())
    f_max, airtime = core.budget()
    return settings._replace(f_max=f_max, airtime=airtime, radio=radio), options
