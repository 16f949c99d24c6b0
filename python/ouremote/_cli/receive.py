"""ouremote receive."""

from pathlib import Path
from typing import Annotated

from typer import Option

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._cli import options as o
from ouremote._device.schema import Schema
from ouremote._gateway.database import Database
from ouremote._gateway.devices import MOST_DEVICES, Devices
from ouremote._gateway.service import Settings, serve
from ouremote._mqtt.broker import Access, Broker
from ouremote._mqtt.client import check_topic


def receive(
    schema: o.SchemaFiles = None,
    every: Annotated[
        str | None,
        Option(
            metavar="TIME", help="Output estimates at this interval, instead of at each message."
        ),
    ] = None,
    expire_after: Annotated[
        str | None,
        Option(metavar="TIME", help="The silence after which a sensor's estimate becomes nan."),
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
        Option(
            metavar="URL",
            help="Post the rows to this InfluxDB URL. With -, print the line protocol instead.",
        ),
    ] = None,
    state: Annotated[
        Path | None,
        Option(
            metavar="FOLDER",
            help="Keep the devices and any unstored rows in this folder across restarts.",
        ),
    ] = None,
    bounds: Annotated[bool, Option("--bounds", help="Add each value's error bound.")] = False,
    health: Annotated[
        bool, Option("--health", help="Write each device's health to --influx every minute.")
    ] = False,
    backfill: Annotated[
        bool, Option("--backfill", help="Ask devices by downlink for the packets that were lost.")
    ] = False,
    discard_set_aside: Annotated[
        bool, Option("--discard-set-aside", help="First delete the uplinks that are set aside.")
    ] = False,
    home_assistant: Annotated[
        bool, Option("--home-assistant", help="Show each device in Home Assistant.")
    ] = False,
    max_sensors: Annotated[
        int | None,
        Option(
            help=(
                "The most sensors to track. Beyond it, the one that has been silent longest is "
                f"forgotten. [default: {MOST_DEVICES}]"
            )
        ),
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
        backfill=backfill or None,
        max_sensors=max_sensors,
        client_id=client_id,
        **files,
    )
    step = checks.positive_or_none("every", o.duration("every", every))
    schemas = {path: Schema.load(path) for path in schema or ()}
    devices = Devices(
        [*schemas.values()],
        o.duration("expire_after", expire_after),
        MOST_DEVICES if max_sensors is None else max_sensors,
    )
    if republish is not None:
        check_topic(republish, wildcards=False, name="republish")
    if as_json and influx is not None:
        raise InputError("--json cannot be used with --influx, which replaces the printed rows")
    if health and influx is None:
        raise InputError("--health needs --influx; without a database, use ouremote status")
    if bounds and (not schemas or (step and influx is None)):
        raise InputError("--bounds needs --schema, and is not for the estimates of --every")
    if backfill and not any(each.history for each in schemas.values()):
        raise InputError("--backfill needs a --schema with a history")
    if discard_set_aside and state is None:
        raise InputError("--discard-set-aside needs --state")
    settings = Settings(
        database=None if influx in (None, "-") else Database(str(influx)),
        broker=None if broker is None else Broker(Access(broker, client_id=client_id, **files)),
        topic="" if topic is None else check_topic(topic, wildcards=True),
        state=state,
        schema_files=schemas,
        step=step,
        republish=republish,
        prints_lines=influx == "-",
        as_json=as_json,
        has_bounds=bounds,
        has_health=health,
        discards_set_aside=discard_set_aside,
        for_home_assistant=home_assistant,
        asks_for_backfill=backfill,
    )
    serve(devices, settings)
