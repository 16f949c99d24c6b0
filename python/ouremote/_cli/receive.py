"""ouremote receive."""

import sys
from contextlib import closing
from functools import partial
from typing import Annotated

from typer import Option

from ouremote._base import checks
from ouremote._base.printer import Printer
from ouremote._base.streams import ending_cleanly
from ouremote._base.text import printable
from ouremote._cli import options as o
from ouremote._device.schema import Schema
from ouremote._gateway.broker_source import BrokerSource
from ouremote._gateway.devices import MOST_DEVICES, Devices
from ouremote._gateway.home_assistant import HomeAssistant, bridge_will
from ouremote._gateway.loop import Gateway, Sink
from ouremote._gateway.pipe_source import PipeSource
from ouremote._gateway.plain_numbers import PlainNumbers
from ouremote._gateway.table import Table
from ouremote._mqtt.broker import Access, Broker
from ouremote._mqtt.client import check_topic


def receive(
    schema: o.SchemaFile = None,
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
    """Turn messages and packets back into estimates."""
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
        None if schema is None else Schema.load(schema),
        o.duration("expire_after", expire_after),
        MOST_DEVICES if max_sensors is None else max_sensors,
    )
    with ending_cleanly():
        try:
            if broker is None or topic is None:
                table = Table(devices.schema, as_json, partial(print, end="", flush=True))
                Gateway(PipeSource(devices), devices, [table], step).run()
                table.write_header(has_names=False)
            else:
                access = Access(broker, client_id=client_id, **files)
                _from_broker(
                    Broker(access), topic, devices, step, as_json, republish, home_assistant
                )
        finally:
            _report_losses(devices)


def _report_losses(devices: Devices) -> None:
    for device in devices.by_key.values():
        if frames := device.frames:
            counts = f"{frames.lost:,} of {frames.lost + frames.heard:,} uplinks"
            note = f"note: {device.name} lost {counts}; give it --loss {frames.loss:.2g}"
            print(printable(note), file=sys.stderr)


def _from_broker(
    broker: Broker,
    topic: str,
    devices: Devices,
    step: float | None,
    as_json: bool,
    prefix: str | None,
    for_home_assistant: bool,
) -> None:
    check_topic(topic, wildcards=True)
    if prefix is not None:
        prefix = check_topic(prefix, wildcards=False, name="republish").rstrip("/")
    will = bridge_will(topic) if for_home_assistant else None
    with (
        broker.connected("ouremote" + will.topic[16:24] if will else "", will) as client,
        closing(Printer()) as printer,
    ):
        source, table = BrokerSource(broker, topic), Table(devices.schema, as_json, printer.print)
        sinks: list[Sink] = [table]
        if prefix is not None:
            sinks.append(PlainNumbers(client, prefix))
        if for_home_assistant:
            sinks.append(HomeAssistant(client, topic, devices.schema))
        table.write_header(has_names=True)
        try:
            Gateway(source, devices, sinks, step).run()
        finally:
            if will:
                client.publish(will.topic, will.payload, retain=True)
            counts = ", ".join(f"{count:,} {name}" for name, count in devices.counts.items())
            print(f"note: {counts}", file=sys.stderr)
