"""ouremote send."""

import codecs
import hashlib
import platform
import sys
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated, Any

from typer import Context, Option

from ouremote._base import checks, clock
from ouremote._base.errors import InputError
from ouremote._base.streams import ending_cleanly, in_background
from ouremote._base.text import json_line, printable
from ouremote._cli import options as o
from ouremote._cli.kept_sender import KeptDeviceSender, KeptSender
from ouremote._cli.live_readings import Timed, readings
from ouremote._device.live_sender import AnySender, LiveSender
from ouremote._device.message import LAST_WILL, Message
from ouremote._device.radio import parse_radio
from ouremote._device.schema import Schema
from ouremote._mqtt.broker import Access, Broker, Will
from ouremote._mqtt.client import check_topic
from ouremote._mqtt.publisher import TopicSender

_TIMEOUT = 5.0


def send(
    context: Context,
    f_max: o.FMax = None,
    tolerance: o.Tolerance = None,
    schema: o.SchemaFile = None,
    airtime: o.Airtime = None,
    radio: o.Radio = None,
    loss: o.Loss = None,
    max_delay: o.MaxDelay = None,
    max_payload: o.MaxPayload = None,
    forecast: Annotated[
        bool,
        Option(
            "--forecast/--no-forecast",
            help="Whether to send forecasts. Turn them off for a dashboard.",
        ),
    ] = True,
    heartbeat: o.Heartbeat = None,
    max_rate: Annotated[
        str | None, Option(metavar="RATE", help="A hard limit on the rate of messages.")
    ] = None,
    burst: Annotated[
        float, Option(help="The number of messages that --max-rate allows back to back.")
    ] = 1,
    failure_delay: Annotated[
        str | None,
        Option(metavar="TIME", help="Report a sensor failure only after it has lasted this long."),
    ] = None,
    period: o.Period = None,
    dayfirst: o.DayFirst = None,
    time: o.Time = None,
    time_format: o.TimeFormat = None,
    time_unit: o.TimeUnit = None,
    tz: o.Zone = None,
    first_line: o.FirstLine = None,
    last_line: o.LastLine = None,
    delimiter: o.Delimiter = None,
    decimal: o.Decimal = None,
    encoding: o.Encoding = None,
    missing: o.Missing = None,
    state: Annotated[
        Path | None,
        Option(metavar="FILE", help="Keep the sender's state in this file across restarts."),
    ] = None,
    broker: o.Broker = None,
    topic: Annotated[str | None, Option(metavar="NAME", help="The topic to publish on.")] = None,
    qos: Annotated[
        int | None,
        Option(
            min=0,
            max=1,
            help=(
                "The MQTT QoS. With 1, the default without --loss, the broker's acknowledgement "
                "is the ACK."
            ),
        ),
    ] = None,
    ca_file: o.CaFile = None,
    cert_file: o.CertFile = None,
    key_file: o.KeyFile = None,
    client_id: o.ClientId = None,
    as_json: o.AsJson = False,
) -> None:
    """Read one reading per line from standard input, and send those that are due."""
    o.check_broker(
        broker,
        topic,
        qos=qos,
        ca_file=ca_file,
        cert_file=cert_file,
        key_file=key_file,
        client_id=client_id,
    )
    has_acks = broker is not None and (not loss if qos is None else qos == 1)
    settings = {
        "f_max": o.rate(f_max),
        "loss": loss or 0,
        "forecast": forecast,
        "heartbeat": o.duration("heartbeat", heartbeat),
        "max_rate": max_rate,
        "burst": burst,
        "failure_delay": o.duration("failure_delay", failure_delay),
        "timeout": _TIMEOUT if has_acks else None,
        "seed": zlib.crc32((topic or "").encode(errors="replace")),
    }
    sender: KeptSender | KeptDeviceSender
    fields = None if schema is None else Schema.load(schema)
    if fields is not None:
        if tolerance is not None:
            raise InputError("with --schema, each field's tolerance goes in that file")
        sender = KeptDeviceSender(
            state,
            schema=fields,
            airtime=airtime,
            radio=radio and parse_radio(radio),
            max_delay=max_delay,
            max_payload=max_payload,
            **settings,
        )
    elif any(given is not None for given in (airtime, radio, max_delay, max_payload)):
        raise InputError("--max-delay, --max-payload, --airtime and --radio need --schema")
    elif f_max is None and tolerance is None:
        raise InputError("give --f-max, --tolerance or both")
    else:
        sender = KeptSender(state, tolerance=tolerance, **settings)
    layout = o.layout(context)
    if len("\n".encode(encoding or "utf-8").removeprefix(codecs.BOM_UTF8)) > 1:
        checks.refuse("--encoding", "one whose line ends take a single byte, for send", encoding)
    source = _Source(readings(fields, layout, sender.last_time), as_json)
    with ending_cleanly():
        try:
            if broker is None or topic is None:
                _to_pipe(source, sender)
            else:
                sender.is_announced = True  # by its Last Will
                access = Access(broker, ca_file, cert_file, key_file, client_id)
                _to_broker(source, sender, Broker(access), check_topic(topic, wildcards=False))
        finally:
            sender.save()
            for name, count in getattr(sender, "clipped", {}).items():
                print(
                    printable(f"warning: {count:,} readings of {name!r} were beyond its range"),
                    file=sys.stderr,
                )


class _Source:
    def __init__(self, lines: Iterator[Timed], as_json: bool) -> None:
        self._lines, self.as_json, self.has_times = lines, as_json, False

    def feed(self, live: LiveSender, check: Callable[[], None]) -> None:
        """Until the input ends, or something goes wrong elsewhere."""
        for batch in in_background(self._lines, 0.2):
            for t, reading in batch:
                self.has_times = t is not None
                live.feed(clock.now() if t is None else t, reading)
                check()
            live.check()
            check()

    def show(self, t: float, sent: Message | bytes) -> None:
        digits, time = bytes(sent).hex(), t if self.has_times else None
        if not self.as_json:
            print(digits if time is None else f"{time!r} {digits}", flush=True)
        elif isinstance(sent, Message):
            fields = {
                name: getattr(sent, name)
                for name in ("value", "target", "time_constant", "sequence")
            }
            print(json_line({"time": time, "message": digits} | fields), flush=True)
        else:
            print(json_line({"time": time, "packet": digits}), flush=True)


def _finish(live: LiveSender, is_live: bool) -> None:
    if not live.finish(is_live):
        print(
            "warning: the input ended while --max-rate held the last reading back", file=sys.stderr
        )


def _to_pipe(source: _Source, sender: AnySender) -> None:
    def offer(t: float, reading: Any, is_repeat: bool) -> Any:
        if sent := sender.observe(t, reading):
            source.show(t, sent)
        return sent

    live = LiveSender(sender, offer)
    try:
        source.feed(live, lambda: None)
        _finish(live, is_live=not source.has_times)
    finally:
        live.close()


def _to_broker(source: _Source, sender: AnySender, broker: Broker, topic: str) -> None:
    def check() -> None:
        if publisher.refusal:
            broker.refusal = printable(f"refused a message on {topic!r} ({publisher.refusal})")
        broker.check()

    default_id = "ouremote" + hashlib.sha256(f"{platform.node()} {topic}".encode()).hexdigest()[:15]
    with broker.connected(default_id, Will(topic, LAST_WILL)) as client:
        publisher = TopicSender(client, topic, sender, source.show if source.as_json else None)
        try:
            source.feed(publisher.live, check)
            publisher.flush()
            _finish(publisher.live, is_live=True)
        except BaseException:
            # The broker drops the will of a client that leaves in good order.
            publisher.live.close()
            client.publish(topic, LAST_WILL)
            raise
        is_delivered = publisher.flush()
        check()
        if not is_delivered:
            print("warning: the broker may not have the last readings", file=sys.stderr)
