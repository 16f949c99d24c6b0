"""What the user asks of tuning, and the one decision about what the input is."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.units import as_duration, as_rate, as_share
from ouremote._device.radio import LoRa
from ouremote._device.schema import Schema
from ouremote._device.sending import as_loss
from ouremote._model.delays.interface import Law
from ouremote._model.delays.measured import loss_of
from ouremote._readers.layout import Layout
from ouremote._recordings.device_recording import DeviceRecording
from ouremote._recordings.fleet import Devices, with_one_schema
from ouremote._recordings.player import VIEWS, as_measured_law
from ouremote._recordings.read import read_signal
from ouremote._recordings.read_device import read_any
from ouremote._recordings.signal import Signal
from ouremote._tune.guarantees import FieldOptions


@dataclass(frozen=True)
class Battery:
    capacity: float  # mAh
    reading_charge: float  # mAs
    sleep_current: float  # µA


@dataclass(frozen=True)
class Request:
    """The checked arguments of `tune`."""

    law: Law
    has_delay: bool
    f_max: float | None
    tolerance: float | None
    airtime: float | None
    radio: LoRa | None
    loss: float | None
    seed: int
    view: str
    read_every: float | None
    heartbeat: float | None
    history: bool | None
    battery: Battery | None
    device_column: str | None
    field_options: FieldOptions
    max_delay: float | None
    log_size: int
    max_payload: int | None

    @property
    def link_loss(self) -> float:
        return loss_of(self.law) if self.loss is None else self.loss

    @property
    def counts_airtime(self) -> bool:
        """If not, all packets cost the same."""
        return self.radio is not None and self.f_max is None

    @property
    def needs_device(self) -> bool:
        guarantees = self.field_options, self.max_delay, self.log_size, self.max_payload
        others = self.airtime, self.radio, self.read_every, self.history, self.device_column
        return any((*guarantees, *others))


def checked_request(
    delay: Any,
    *,
    f_max: float | str | None,
    tolerance: float | None,
    airtime: float | str | None,
    radio: LoRa | None,
    loss: float | None,
    seed: int | None,
    view: str | None,
    read_every: float | None,
    heartbeat: float | None,
    history: bool | None,
    battery_capacity: float | None,
    reading_charge: float | None,
    sleep_current: float,
    device_column: str | None,
    max_delay: float | str | None,
    log_size: int,
    max_payload: int | None,
    **field_options: Mapping[str, float] | None,
) -> Request:
    for key, values in field_options.items():
        if values is not None and not isinstance(values, Mapping):
            checks.refuse(key, 'numbers by the field\'s name, as in {"temperature": 0.2}', values)
    needs_history = bool(max_delay or log_size or field_options["accuracy"])
    if needs_history and history is False:
        raise InputError("an accuracy, max_delay or a log needs a history, so do not turn that off")
    if history is not None and not isinstance(history, bool):
        checks.refuse("history", "True, False or None", history)
    battery = None
    if battery_capacity is not None or reading_charge is not None:
        if battery_capacity is None or reading_charge is None or radio is None:
            raise InputError(
                "a battery's life needs --battery-capacity, --reading-charge and --radio "
                "(battery_capacity=, reading_charge= and radio= in Python)"
            )
        battery = Battery(
            checks.positive("battery_capacity", battery_capacity),
            checks.non_negative("reading_charge", reading_charge),
            checks.non_negative("sleep_current", sleep_current),
        )
    share = as_share("airtime", airtime)
    default_view = "graph" if share or needs_history else "latest"
    return Request(
        law=as_measured_law(0 if delay is None else delay),
        has_delay=delay is not None,
        f_max=as_rate("f_max", f_max),
        tolerance=checks.positive_or_none("tolerance", tolerance),
        airtime=share,
        radio=radio,
        loss=None if loss is None else as_loss(loss),
        seed=checks.seed_or_new(seed),
        view=checks.one_of("view", default_view if view is None else view, VIEWS[::-1]),
        read_every=checks.positive_or_none("read_every", read_every),
        heartbeat=None if heartbeat is None else checks.non_negative("heartbeat", heartbeat),
        history=needs_history or history,
        battery=battery,
        device_column=device_column,
        field_options={key: values for key, values in field_options.items() if values},
        max_delay=as_duration("max_delay", max_delay),
        log_size=log_size,
        max_payload=max_payload,
    )


def read_input(
    given: Any,
    request: Request,
    columns: Sequence[str] = (),
    schema: Schema | None = None,
    layout: Layout | None = None,
    writes_firmware: bool = False,
) -> Signal | Devices:
    """One signal, or one or more devices that share a schema."""
    sources = _named_sources(given)
    is_device: bool | None = None  # the file decides
    if request.needs_device or schema or writes_firmware or len(columns) > 1 or len(sources) > 1:
        is_device = True
    elif columns or request.tolerance:
        is_device = False
    layout = layout or Layout()
    if columns and not is_device:
        layout = replace(layout, column=columns[0])

    devices: Devices = {}
    for name, source in sources.items():
        is_series = isinstance(source, Signal) or (
            isinstance(source, tuple) and np.ndim(source[-1]) == 1
        )
        found: Signal | DeviceRecording | Devices
        if isinstance(source, DeviceRecording):
            found = source
        elif not is_device and (is_series or (isinstance(source, tuple) and request.tolerance)):
            found = read_signal(source)
        else:
            found = read_any(
                source,
                columns,
                schema,
                layout,
                is_device,
                may_lack_fields=writes_firmware,
                by_device=request.device_column or True,
            )
        if isinstance(found, Signal):
            return found
        if isinstance(found, DeviceRecording):
            devices[name] = found
        else:
            prefix = f"{name}: " if len(sources) > 1 else ""
            devices |= {prefix + label: device for label, device in found.items()}
    return with_one_schema(devices)


def _named_sources(given: Any) -> dict[str, Any]:
    """A list of recordings is a fleet. Any other list is the data of one recording."""

    def is_recording(source: Any) -> bool:
        kinds = str, os.PathLike, DeviceRecording, Signal
        return isinstance(source, kinds) or hasattr(source, "columns")

    is_list = isinstance(given, list) and given and all(map(is_recording, given))
    sources: dict[str, Any] = {}
    for number, source in enumerate(given if is_list else [given], 1):
        name = os.fspath(source) if isinstance(source, str | os.PathLike) else f"device {number}"
        if name in sources:
            raise InputError(f"the recording {name!r} is given twice")
        sources[name] = source
    return sources
