"""Options that several commands share, and their output."""

import inspect
import json
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Context, Option

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.text import without_nan
from ouremote._base.units import parse_duration, parse_rate
from ouremote._readers.layout import Layout
from ouremote._readers.stated import stated_layout

Theta = Annotated[
    float,
    Option(
        help=(
            "The rate of mean reversion, in 1/time. 0 gives a Wiener process, and a negative "
            "rate an unstable one."
        )
    ),
]
Sigma = Annotated[float, Option(help="The strength of the noise, in signal/sqrt(time).")]
Mu = Annotated[float, Option(help="The long-run mean.")]
_LAWS = (
    "The link's delay: a distribution such as lognormal:1,1, exponential:20ms, gamma:2,0.5, "
    "uniform:0,2, constant:1 or pareto:2.5, or a ping log or table of delays. timeline:FILE "
    "replays a file at its recorded times, and trace:FILE in its order."
)
Delay = Annotated[str, Option(metavar="DELAY|FILE", help=_LAWS)]
Delays = Annotated[str | None, Option("--delays", "--delay", metavar="DELAY|FILE", help=_LAWS)]
AckDelay = Annotated[
    str | None, Option(metavar="DELAY|FILE", help="The delay of the ACK, written like --delay.")
]
DelayUnit = Annotated[
    str | None,
    Option(metavar="UNIT", help="The unit of a delay file that states none: ns, us, ms or s."),
]
DelayColumn = Annotated[
    str | None, Option(metavar="NAME", help="The column that holds the delays.")
]
Decimal = Annotated[str | None, Option(metavar=".|,", help="The decimal mark of the files.")]
Sheet = Annotated[str | None, Option(metavar="NAME", help="The sheet of a workbook.")]
Recording = Annotated[
    Path, Argument(help="A table, an export or a device's log. - is standard input.")
]
Column = Annotated[
    str | None,
    Option(metavar="NAME", help="The series to read, by its name or a unique part of it."),
]
Time = Annotated[
    list[str] | None,
    Option(
        metavar="NAME",
        help="The column of times. Repeat the option if the time spans several columns.",
    ),
]
TimeFormat = Annotated[
    str | None, Option(metavar="FORMAT", help="How dates are written, such as '%d.%m.%y %H:%M'.")
]
FirstLine = Annotated[
    int | None, Option(metavar="N", help="The line of the header, or else of the first row.")
]
LastLine = Annotated[int | None, Option(metavar="N", help="The last line to read.")]
Delimiter = Annotated[
    str | None,
    Option(metavar="MARK", help="The column separator: one character, or tab, space or none."),
]
Encoding = Annotated[
    str | None, Option(metavar="NAME", help="The text encoding, such as utf-8, cp1252 or cp932.")
]
Label = Annotated[
    list[str] | None,
    Option(
        metavar="NAME|none",
        help="A column that identifies each row's sensor, or none. The option can be repeated.",
    ),
]
TimeUnit = Annotated[str | None, Option(metavar="UNIT", help="The unit of numeric times.")]
Period = Annotated[
    str | None, Option(metavar="TIME", help="The time between rows, if there are no times.")
]
DayFirst = Annotated[
    bool | None,
    Option(
        "--day-first/--month-first",
        help="Whether a date such as 01/02/2024 starts with the day or the month.",
    ),
]
Missing = Annotated[
    list[str] | None,
    Option(
        metavar="CODES|none",
        help=(
            "More values that mark a missing reading, such as -1,0. With none, every value is kept."
        ),
    ),
]
Zone = Annotated[
    str | None, Option(metavar="ZONE", help="The zone of local times, such as Europe/Berlin.")
]
FMax = Annotated[
    str | None,
    Option(metavar="RATE", help="The limit on the mean rate of messages, such as 0.02 or 60/h."),
]
Tolerance = Annotated[
    float | None, Option(metavar="ERROR", help="The target for the largest error at the receiver.")
]
Frames = Annotated[int, Option(help="The number of samples in each run.")]
Runs = Annotated[int, Option(help="The number of independent runs.")]
Threads = Annotated[int | None, Option(help="The number of threads. [default: one for each CPU]")]
Broker = Annotated[
    str | None,
    Option(
        metavar="URL",
        help="mqtt://user@host:port, mqtts:// for TLS, or ws:// and wss:// for websockets. "
        "OUREMOTE_MQTT_PASSWORD has the password.",
    ),
]
CaFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="The certificate authority to trust instead of the system's."),
]
CertFile = Annotated[Path | None, Option(metavar="FILE", help="This client's certificate.")]
KeyFile = Annotated[
    Path | None,
    Option(metavar="FILE", help="This client's private key, if it is in a separate file."),
]
ClientId = Annotated[
    str | None,
    Option(metavar="ID", help="The MQTT client id, if the broker requires a specific one."),
]
SchemaFile = Annotated[
    Path | None,
    Option("--schema", metavar="FILE", help="The schema file, for a device with several fields."),
]
SchemaFiles = Annotated[
    list[Path] | None,
    Option(
        "--schema",
        metavar="FILE",
        help="A device's schema file. Repeat the option for several schemas.",
    ),
]
Airtime = Annotated[
    str | None,
    Option(metavar="SHARE", help="The device's airtime budget, such as 30s/d. It needs --radio."),
]
Radio = Annotated[
    str | None,
    Option(
        metavar="lora:SF",
        help="The radio, such as lora:9,region=EU868 or lora:10,region=US915,repeats=2.",
    ),
]
Loss = Annotated[
    float | None,
    Option(metavar="SHARE", help="The fraction of messages that the link loses, such as 0.1."),
]
MaxDelay = Annotated[
    str | None,
    Option(
        metavar="TIME",
        help="The longest time that a row may wait to be sent. No budget is needed with it.",
    ),
]
MaxPayload = Annotated[
    int | None,
    Option(metavar="BYTES", help="The largest packet in bytes, for a link other than LoRa."),
]
Heartbeat = Annotated[
    str | None, Option(metavar="TIME", help="The longest time between two messages.")
]
AsJson = Annotated[bool, Option("--json", help="Print the result as JSON.")]


def rate(text: str | None) -> float | None:
    return None if text is None else parse_rate("f_max", text)


def duration(name: str, text: str | None) -> float | None:
    return None if text is None else parse_duration(name, text)


def layout(context: Context, column: str | None = None) -> Layout:
    """The layout that a command's options state."""
    names = inspect.signature(stated_layout).parameters.keys() - {"column"}
    given = {name: x for name, x in context.params.items() if name in names and x != ()}
    given["period"] = duration("period", given.get("period"))
    given["missing"] = _codes(given.get("missing"))
    return stated_layout(column, **given)


def _codes(texts: list[str] | None) -> list[float] | None:
    if not texts:
        return None
    words = ",".join(texts).lower().split(",")
    try:
        return [] if words in (["none"], ["off"], [""]) else [float(word) for word in words]
    except ValueError:
        checks.refuse("--missing", "numbers such as -1,0, or none", ",".join(texts))


def check_broker(broker: str | None, topic: str | None, **needing_one: object) -> None:
    if broker is not None and topic is None:
        raise InputError("--broker needs --topic")
    for name, value in {"topic": topic, **needing_one}.items():
        if broker is None and value is not None:
            raise InputError(f"--{name.replace('_', '-')} needs --broker; there is no default")


def print_json(data: Any) -> None:
    print(json.dumps(without_nan(data), indent=2))
