"""ouremote tune."""

import dataclasses
from pathlib import Path
from typing import Annotated

from typer import Context, Option

from ouremote._base.errors import InputError
from ouremote._base.files import check_writable
from ouremote._base.text import printable
from ouremote._cli import options as o
from ouremote._cli.names import laws_from
from ouremote._device.radio import parse_radio
from ouremote._device.schema import Schema
from ouremote._recordings.device_recording import DeviceRecording, is_guessed
from ouremote._recordings.read_device import read_any
from ouremote._tune import deploy, tuning
from ouremote._tune.device import DeviceTuning


def tune(
    context: Context,
    recording: o.Recording,
    delays: o.Delays = None,
    column: Annotated[
        list[str] | None,
        Option(metavar="NAME", help="A series, or a part of its name. Repeat it for a device."),
    ] = None,
    f_max: o.FMax = None,
    tolerance: o.Tolerance = None,
    schema: Annotated[
        list[Path] | None,
        Option(metavar="FILE", help="The device's fields. Earlier ones only join the decoder."),
    ] = None,
    airtime: o.Airtime = None,
    radio: o.Radio = None,
    loss: o.Loss = None,
    view: Annotated[
        str | None,
        Option(
            metavar="graph|latest|estimate",
            help="What to set the sender up for. [default: graph with --airtime, otherwise latest]",
        ),
    ] = None,
    read_every: Annotated[
        str | None,
        Option(metavar="TIME", help="How often the device reads. [default: as in the recording]"),
    ] = None,
    heartbeat: Annotated[
        str | None,
        Option(
            metavar="TIME", help="The longest silence, or 0. [default: one that suits a device]"
        ),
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
    """See what a sender gains on a recording of a sensor, or of a whole device."""
    budget = o.rate(f_max)
    if report and check_writable(report) in (
        recording.resolve(),
        delays and Path(delays).resolve(),
    ):
        raise InputError(f"--report must not be one of the input files, as {report} is")
    [law] = laws_from(delays, unit=delay_unit, column=delay_column, decimal=decimal, sheet=sheet)
    older = [*map(Schema.load, schema or ())]
    fields = older.pop() if older else None
    wishes, lora = column or [], radio and parse_radio(radio)
    is_device = len(wishes) > 1 or any(
        given is not None for given in (schema, airtime, radio, out, read_every)
    )
    layout = o.layout(context, None if is_device or not wishes else wishes[0])
    found = read_any(
        recording,
        wishes,
        fields,
        layout,
        is_device or (False if wishes or tolerance else None),
        may_lack_fields=out is not None,
    )
    if out and view is None and isinstance(found, DeviceRecording):
        found = _with_schema_in(out, found)
    result = tuning.tune(
        found,
        law,
        f_max=budget,
        tolerance=tolerance,
        airtime=airtime,
        radio=lora or None,
        loss=loss,
        seed=seed,
        view=view,
        read_every=o.duration("read_every", read_every),
        heartbeat=o.duration("heartbeat", heartbeat),
    )
    written = []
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
            print("\n" + "\n".join(f"Wrote {printable(path)}" for path in written))


def _with_schema_in(folder: Path, recording: DeviceRecording) -> DeviceRecording:
    """A folder that has these very fields with no history keeps them so, as devices may use it."""
    file = folder / "schema.toml"
    if is_guessed(recording) and file.exists() and Schema.load(file) == recording.schema:
        return dataclasses.replace(recording)  # it is no guess any more
    return recording
