"""`tune`: from the user's arguments to the result for a signal, a device or a fleet."""

from collections.abc import Mapping
from typing import Any

from ouremote._device.radio import LoRa
from ouremote._recordings.fleet import Devices
from ouremote._recordings.signal import Signal
from ouremote._tune.battery import SLEEP_CURRENT
from ouremote._tune.device_steps import tune_devices
from ouremote._tune.request import Request, checked_request, read_input
from ouremote._tune.results import DeviceTuning, Tuning
from ouremote._tune.signal_steps import tune_signal


def tune(
    signal: Any,
    delay: Any = None,
    *,
    f_max: float | str | None = None,
    tolerance: float | None = None,
    airtime: float | str | None = None,
    radio: LoRa | None = None,
    loss: float | None = None,
    seed: int | None = 0,
    view: str | None = None,
    read_every: float | None = None,
    heartbeat: float | None = None,
    history: bool | None = None,
    battery_capacity: float | None = None,
    reading_charge: float | None = None,
    sleep_current: float = SLEEP_CURRENT,
    device_column: str | None = None,
    accuracy: Mapping[str, float] | None = None,
    alarm_below: Mapping[str, float] | None = None,
    alarm_above: Mapping[str, float] | None = None,
    hysteresis: Mapping[str, float] | None = None,
    max_delay: float | str | None = None,
    log_size: int = 0,
    max_payload: int | None = None,
) -> Tuning | DeviceTuning:
    """Replays a recording, and compares a sender with a periodic timer and a batching timer.

    Several series, or any recording with a `radio` or `read_every`, are treated as a device and
    give a `DeviceTuning`. One signal gives a `Tuning`, which also evaluates other rules: a fixed
    threshold is chosen on the first half of the recording, and all rules are tested on the second
    half.

    Args:
        signal: A `DeviceRecording`, or anything that `read_signal` or `read_device` takes. A list
            of recordings, or a table with a column of devices, is a fleet with one schema.
        delay: As in `replay`. By default the link is instant.
        f_max: The budget, in messages per second, or text such as "3/min".
        tolerance: The target for the largest error of one signal. For a device, set tolerances in
            the schema.
        airtime: A device's budget, as a fraction of the time, or text such as "30s/d".
        radio: The device's radio.
        loss: The fraction of packets lost on a link with no ACKs. By default it is taken from the
            ping log, and a single signal then uses ACKs.
        seed: The seed of the delays and the losses.
        view: What the sender is set up for. "graph" joins all rows that have arrived, "latest" is
            the last real reading, and "estimate" is the forecast. The default is "graph" with
            `airtime` or a guarantee, and otherwise "latest".
        read_every: The seconds between a device's readings. By default it reads every row.
        heartbeat: The sender's longest silence, in seconds, or 0 for none. By default a device gets
            one that takes little of its budget, and one signal gets none.
        history: Whether packets carry a history, which changes their format. By default a guessed
            schema gets one if the view is "graph", and any other schema stays as it is.
        battery_capacity: The capacity in mAh. With `reading_charge` and `radio`, it gives the
            battery life.
        reading_charge: The charge for one reading, including waking up, in mAs.
        sleep_current: The current between readings, in µA.
        device_column: The column that names each row's device. It is needed only if a device has a
            single column of values.
        accuracy: The guaranteed error bound of each row, keyed by a field's name or a unique part
            of it.
        alarm_below: The levels of low alarms, keyed like `accuracy`. See `Field`.
        alarm_above: The levels of high alarms, keyed like `accuracy`.
        hysteresis: How far a reading must move back to clear an alarm, keyed like `accuracy`.
        max_delay: The longest that a row may wait, in seconds, or text such as "6h". With it, no
            budget is needed.
        log_size: The bytes of the firmware's log for backfill. The replay asks for no backfill.
        max_payload: The most bytes in a packet, for a link that is not LoRa.
    """
    request = checked_request(
        delay,
        f_max=f_max,
        tolerance=tolerance,
        airtime=airtime,
        radio=radio,
        loss=loss,
        seed=seed,
        view=view,
        read_every=read_every,
        heartbeat=heartbeat,
        history=history,
        battery_capacity=battery_capacity,
        reading_charge=reading_charge,
        sleep_current=sleep_current,
        device_column=device_column,
        max_delay=max_delay,
        log_size=log_size,
        max_payload=max_payload,
        accuracy=accuracy,
        alarm_below=alarm_below,
        alarm_above=alarm_above,
        hysteresis=hysteresis,
    )
    return tune_input(read_input(signal, request), request)


def tune_input(found: Signal | Devices, request: Request) -> Tuning | DeviceTuning:
    return (
        tune_signal(found, request) if isinstance(found, Signal) else tune_devices(found, request)
    )
