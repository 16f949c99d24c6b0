"""ouremote tune."""

import dataclasses
from collections.abc import Iterable
from pathlib import Path
from typing import Annotated

from typer import Argument, Context, Option

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.files import check_writable
from ouremote._base.log import log
from ouremote._base.progress import working
from ouremote._base.text import printable
from ouremote._cli import options as o
from ouremote._cli.names import laws_from
from ouremote._device.radio import parse_radio
from ouremote._device.schema import Schema
from ouremote._recordings.signal import Signal
from ouremote._tune import deploy
from ouremote._tune.battery import SLEEP_CURRENT
from ouremote._tune.request import checked_request, read_input
from ouremote._tune.results import DeviceTuning, Tuning
from ouremote._tune.tuning import tune_input


def tune(
    context: Context,
    recordings: Annotated[
        list[Path],
        Argument(help="A table, an export or a log, or several for a fleet. - is standard input."),
    ],
    delays: o.Delays = None,
    column: Annotated[
        list[str] | None,
        Option(
            metavar="NAME",
            help=(
                "A series to read, by its name or a unique part of it. Repeat the option for "
                "each field of a device."
            ),
        ),
    ] = None,
    f_max: o.FMax = None,
    tolerance: o.Tolerance = None,
    schema: Annotated[
        list[Path] | None,
        Option(
            metavar="FILE",
            help=(
                "The device's schema. If the option is repeated, the last schema is used, and "
                "the decoder also handles the others."
            ),
        ),
    ] = None,
    airtime: o.Airtime = None,
    radio: o.Radio = None,
    loss: o.Loss = None,
    accuracy: Annotated[
        list[str] | None,
        Option(metavar="FIELD=X", help="The guaranteed error bound for every row of a field."),
    ] = None,
    alarm_below: Annotated[
        list[str] | None,
        Option(metavar="FIELD=X", help="Send a reading below this level immediately."),
    ] = None,
    alarm_above: Annotated[
        list[str] | None,
        Option(metavar="FIELD=X", help="Send a reading above this level immediately."),
    ] = None,
    hysteresis: Annotated[
        list[str] | None,
        Option(metavar="FIELD=X", help="How far a reading must move back to clear an alarm."),
    ] = None,
    max_delay: o.MaxDelay = None,
    log_size: Annotated[
        int, Option(metavar="BYTES", help="The size of the firmware's packet log, for backfill.")
    ] = 0,
    max_payload: o.MaxPayload = None,
    view: Annotated[
        str | None,
        Option(
            metavar="graph|latest|estimate",
            help=(
                "The view whose error to minimise. [default: graph with --airtime, otherwise "
                "latest]"
            ),
        ),
    ] = None,
    read_every: Annotated[
        str | None,
        Option(metavar="TIME", help="How often the device reads. [default: as in the recording]"),
    ] = None,
    heartbeat: Annotated[
        str | None,
        Option(
            metavar="TIME",
            help=(
                "The longest time between packets, or 0 for no limit. [default: chosen from a "
                "device's budget]"
            ),
        ),
    ] = None,
    history: Annotated[
        bool | None,
        Option(
            help=(
                "Whether each packet carries the rows since the previous one. [default: yes if "
                "the schema is guessed and the view is graph]"
            )
        ),
    ] = None,
    battery_capacity: Annotated[
        float | None,
        Option(
            metavar="mAh",
            help=(
                "The battery's capacity. With --reading-charge and --radio, it gives the battery "
                "life."
            ),
        ),
    ] = None,
    reading_charge: Annotated[
        float | None, Option(metavar="mAs", help="The charge for one reading, including waking up.")
    ] = None,
    sleep_current: Annotated[
        float, Option(metavar="µA", help="The current between readings.")
    ] = SLEEP_CURRENT,
    device_column: Annotated[
        str | None, Option(metavar="NAME", help="The column that names each row's device.")
    ] = None,
    out: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Write the schema, firmware, a decoder and the report."),
    ] = None,
    report: Annotated[Path | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    time: o.Time = None,
    label: o.Label = None,
    time_unit: o.TimeUnit = None,
    period: o.Period = None,
    dayfirst: o.DayFirst = None,
    tz: o.Zone = None,
    missing: o.Missing = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    first_line: o.FirstLine = None,
    last_line: o.LastLine = None,
    time_format: o.TimeFormat = None,
    delimiter: o.Delimiter = None,
    encoding: o.Encoding = None,
    delay_unit: o.DelayUnit = None,
    delay_column: o.DelayColumn = None,
    seed: Annotated[int, Option(help="The seed of the replayed delays.")] = 0,
    as_json: o.AsJson = False,
) -> None:
    """Compare a sender with timers, on a recording of a sensor, a device or a fleet."""
    inputs = [path.resolve() for path in (*recordings, *([Path(delays)] if delays else []))]
    if report and check_writable(report) in inputs:
        raise InputError(f"--report must not be one of the input files, as {report} is")
    [law] = laws_from(delays, unit=delay_unit, column=delay_column, decimal=decimal, sheet=sheet)
    request = checked_request(
        law,
        f_max=o.rate(f_max),
        tolerance=tolerance,
        airtime=airtime,
        radio=parse_radio(radio) if radio else None,
        loss=loss,
        seed=seed,
        view=view,
        read_every=o.duration("read_every", read_every),
        heartbeat=o.duration("heartbeat", heartbeat),
        history=history,
        battery_capacity=battery_capacity,
        reading_charge=reading_charge,
        sleep_current=sleep_current,
        device_column=device_column,
        max_delay=max_delay,
        log_size=log_size,
        max_payload=max_payload,
        accuracy=_by_field("--accuracy", accuracy),
        alarm_below=_by_field("--alarm-below", alarm_below),
        alarm_above=_by_field("--alarm-above", alarm_above),
        hysteresis=_by_field("--hysteresis", hysteresis),
    )
    older = [*map(Schema.load, schema or ())]
    fields = older.pop() if older else None
    with working("reading"):
        found = read_input(recordings, request, column or (), fields, o.layout(context), bool(out))
    if out and view is None and request.history is None and not isinstance(found, Signal):
        # Devices may already use this folder's schema, so the same fields keep their format.
        stored, proposed = out / "schema.toml", next(iter(found.values())).schema
        if not proposed.history and stored.exists() and Schema.load(stored) == proposed:
            request = dataclasses.replace(request, history=False)
    with working("replaying"):
        result = tune_input(found, request)
    if not as_json:
        for note in _notes_on_reading(result):
            log.info("%s", note)
    written = []
    with working("writing the report"):
        if out and isinstance(result, DeviceTuning):
            written = deploy.write_all(result, out.expanduser(), older)
        if report:
            result.report(report)
            written.append(report)
    if as_json:
        o.print_json(result.to_dict())
    else:
        print(result)
        if written:
            print(f"\nWrote {', '.join(map(printable, written))}")


def _by_field(flag: str, texts: list[str] | None) -> dict[str, float]:
    found = {}
    for text in texts or ():
        name, _, number = text.rpartition("=")
        try:
            found[name] = float(number)
        except ValueError:
            name = ""
        if not name:
            checks.refuse(flag, "a field and a number, as in temperature=0.2", text)
    return found


def _notes_on_reading(result: Tuning | DeviceTuning) -> Iterable[str]:
    if isinstance(result, Tuning):
        return dict.fromkeys((*result.signal.notes, *result.fit.warnings))
    devices = result.devices.values() if result.devices else [result]
    return dict.fromkeys(note for device in devices for note in device.replay.recording.notes)
