"""ouremote receive."""

import sys
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Annotated, Any

from typer import Option

from ouremote._base import checks
from ouremote._base.printer import Printer
from ouremote._base.streams import ending_cleanly
from ouremote._base.text import printable
from ouremote._cli import options as o
from ouremote._device.schema import Schema
from ouremote._gateway.broker_source import BrokerSource
from ouremote._gateway.database import Database
from ouremote._gateway.devices import MOST_DEVICES, Devices
from ouremote._gateway.home_assistant import HomeAssistant
from ouremote._gateway.influx import Influx
from ouremote._gateway.line_protocol import PrintedLines
from ouremote._gateway.loop import Gateway, Sink, Source
from ouremote._gateway.pipe_source import PipeSource
from ouremote._gateway.plain_numbers import PlainNumbers
from ouremote._gateway.store import Store, opened
from ouremote._gateway.table import Table
from ouremote._mqtt.broker import Access, Broker
from ouremote._mqtt.client import check_topic

# The seconds for which a database is waited for: at the end of the input, and when told to stop.
_LAST_WAIT, _STOP_WAIT = 20, 2


def receive(
    schema: o.SchemaFiles = None,
    every: Annotated[
        str | None, Option(metavar="TIME", help="Give estimates at this step, not at each message.")
    ] = None,
    expire_after: Annotated[
        str | None, Option(metavar="TIME", help="After so long a silence, an estimate is nan.")
    ] = None,
    broker: o.Broker = None,
    topic: Annotated[
        str | None, Option(metavar="FILTER", help="The sensors to follow, such as 'plant/#'.")
    ] = None,
    republish: Annotated[
        str | None, Option(metavar="PREFIX", help="Publish plain numbers on PREFIX/topic.")
    ] = None,
    influx: Annotated[
        str | None,
        Option(metavar="URL", help="Post the rows there as line protocol. - prints that."),
    ] = None,
    state: Annotated[
        Path | None,
        Option(metavar="FOLDER", help="Keep the devices and the unstored rows across restarts."),
    ] = None,
    home_assistant: Annotated[
        bool, Option("--home-assistant", help="Show each device in Home Assistant.")
    ] = False,
    max_sensors: Annotated[
        int | None, Option(help=f"Forget the longest silent beyond this. [default: {MOST_DEVICES}]")
    ] = None,
    ca_file: o.CaFile = None,
    cert_file: o.CertFile = None,
    key_file: o.KeyFile = None,
    client_id: o.ClientId = None,
    as_json: Annotated[bool, Option("--json", help="Print JSON lines, not CSV.")] = False,
) -> None:
    """Turn messages and packets back into rows, for a database, a dashboard or a file."""
    files = {"ca_file": ca_file, "cert_file": cert_file, "key_file": key_file}
    o.check_broker(
        broker,
        topic,
        republish=republish,
        home_assistant=home_assistant or None,
        max_sensors=max_sensors,
        client_id=client_id,
        **files,
    )
    step = checks.positive_or_none("every", o.duration("every", every))
    devices = Devices(
        [Schema.load(path) for path in schema or ()],
        o.duration("expire_after", expire_after),
        MOST_DEVICES if max_sensors is None else max_sensors,
    )
    if republish is not None:
        check_topic(republish, wildcards=False, name="republish")
    if as_json and influx is not None:
        raise ValueError("--json must not go with --influx, which takes the place of printed rows")
    database = None if influx in (None, "-") else Database(str(influx))
    link = None if broker is None else Broker(Access(broker, client_id=client_id, **files))
    with ending_cleanly(), opened(state) as store, ExitStack() as stack:
        store.restore(devices)
        stack.callback(_report_losses, devices)
        out: Callable[[str], None] = partial(print, end="", flush=True)
        # A stalled reader may cost rows, but not where a state promises to lose none.
        if link and not store.is_kept:
            out = stack.enter_context(closing(Printer())).print
        table = Table(devices.decoders, bool(step), as_json, out)
        output: Sink = PrintedLines(store, devices.decoders, out) if influx == "-" else table
        if database:
            output = posted = Influx(
                stack.enter_context(closing(database)), store, devices.decoders
            )
            stack.callback(posted.finish, _STOP_WAIT)
        source: Source = PipeSource(devices)
        sinks = [output]
        if link and topic is not None:
            source = _connect(stack, link, topic, store, devices, home_assistant, sinks)
            if republish is not None:
                sinks.append(PlainNumbers(link.client, republish.rstrip("/"), bool(step)))
            if output is table:
                table.write_header(has_labels=True)

        Gateway(source, devices, store, sinks, step).run()
        if output is table:
            table.write_header(has_labels=False)
        if database and not posted.drain(_LAST_WAIT):
            kept = "they wait in --state" if store.is_kept else "with --state they would wait"
            raise ValueError(f"the database has not taken {store.waiting:,} rows; {kept}")


def _report_losses(devices: Devices) -> None:
    for device in devices.by_key.values():
        if frames := device.frames:
            counts = f"{frames.lost:,} of {frames.lost + frames.heard:,} uplinks"
            note = f"note: {device.label} lost {counts}; give it --loss {frames.loss:.2g}"
            print(printable(note), file=sys.stderr)


def _connect(
    stack: ExitStack,
    broker: Broker,
    topic: str,
    store: Store,
    devices: Devices,
    for_home_assistant: bool,
    sinks: list[Sink],
) -> BrokerSource:
    check_topic(topic, wildcards=True)
    source = BrokerSource(broker, topic, store.is_kept, store.fact("topic"))
    assistant = HomeAssistant(topic, store.identity, devices) if for_home_assistant else None

    def prepare(client: Any) -> None:
        source.attach(client)
        if assistant:
            assistant.attach(client)

    will = assistant.will if assistant else None
    client = stack.enter_context(
        broker.connected(f"ouremote{store.identity}", will, prepare, store.is_kept)
    )
    store.set_fact("topic", topic)
    stack.callback(_report_counts, devices)
    if assistant:
        sinks.append(assistant)
        # The broker drops the will of a client that leaves in good order.
        stack.callback(client.publish, assistant.will.topic, assistant.will.payload, retain=True)
    return source


def _report_counts(devices: Devices) -> None:
    counts = ", ".join(f"{count:,} {name}" for name, count in devices.counts.items())
    print(f"note: {counts}", file=sys.stderr)
