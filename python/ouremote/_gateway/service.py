"""Puts a receiver together from its source, its state and its sinks, and accounts for its rows."""

import json
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from ouremote._base.errors import InputError
from ouremote._base.log import log
from ouremote._base.printer import Printer
from ouremote._base.streams import ending_cleanly
from ouremote._device.schema import Schema, core_schema
from ouremote._gateway import state_file
from ouremote._gateway.aside import Reason
from ouremote._gateway.backfill import Backfill
from ouremote._gateway.broker_source import BrokerSource
from ouremote._gateway.database import Database
from ouremote._gateway.devices import Devices
from ouremote._gateway.health import Health
from ouremote._gateway.home_assistant import HomeAssistant
from ouremote._gateway.influx import Influx
from ouremote._gateway.line_protocol import LineProtocol, PrintedLines
from ouremote._gateway.loop import Gateway, Sink, Source
from ouremote._gateway.pipe_source import PipeSource
from ouremote._gateway.plain_numbers import PlainNumbers
from ouremote._gateway.store import Store, opened
from ouremote._gateway.table import Table
from ouremote._mqtt.broker import Broker

# The seconds for which a database is waited for: at the end of the input, and when told to stop.
_LAST_WAIT, _STOP_WAIT = 20, 2


class Settings(NamedTuple):
    """The options of `ouremote receive`, after their checks."""

    database: Database | None
    broker: Broker | None
    topic: str
    state: Path | None
    schema_files: dict[Path, Schema]
    step: float | None
    republish: str | None
    prints_lines: bool
    as_json: bool
    has_bounds: bool
    has_health: bool
    discards_set_aside: bool
    for_home_assistant: bool
    asks_for_backfill: bool


def serve(devices: Devices, settings: Settings) -> None:
    """Runs until the input ends or a signal stops it. Raises ValueError if it has lost rows."""
    with opened(settings.state) as store:
        store.restore(devices)
        before = store.totals.copy()
        try:
            with ending_cleanly(), ExitStack() as stack:
                _Service(stack, store, devices, settings).run()
        except (KeyboardInterrupt, SystemExit):
            _check_losses(store, before)
            raise
        _check_losses(store, before)
        if settings.database and store.backlog.rows:
            count = store.backlog.rows
            raise InputError(f"the database has not taken {count:,} rows; they wait in --state")


def _check_losses(store: Store, before: Counter[str]) -> None:
    lost = store.totals - before
    rows = lost["lost_rows"] + (0 if store.is_kept else store.backlog.rows)
    counts = {"rows that were not stored": rows, "uplinks that were not read": lost["lost_uplinks"]}
    if parts := [f"{count:,} {name}" for name, count in counts.items() if count]:
        advice = "" if store.is_kept else "; with --state they would be kept"
        raise InputError(f"{' and '.join(parts)} are lost{advice}")


class _Service:
    """The stack closes what it opens, and gives the last reports."""

    def __init__(
        self, stack: ExitStack, store: Store, devices: Devices, settings: Settings
    ) -> None:
        self._stack, self._store, self._devices, self._settings = stack, store, devices, settings
        self._sinks: list[Sink] = []
        stack.callback(self._report_devices)
        self._output = self._open_output()

    def run(self) -> None:
        settings, output, health = self._settings, self._output, None
        if isinstance(output, Table):
            self._prepare_state()
        else:
            output.catch_up()  # first, as it makes room on a full disk
            self._prepare_state()
            self._retry_refused()
            output.catch_up()
            write = output.write_health if settings.has_health else None
            self._sinks.append(health := Health(self._store, self._devices, write))
        self._sinks.append(output)
        if settings.broker:
            self._follow_broker(settings.broker)
        else:
            self._read_pipe()
        if health:
            health.report()
        if isinstance(output, Influx):
            self._store.commit()
            output.drain(_LAST_WAIT)

    def _open_output(self) -> Influx | PrintedLines | Table:
        settings, decoders = self._settings, self._devices.decoders
        protocol = LineProtocol(decoders, settings.has_bounds)
        if settings.database:
            self._stack.callback(settings.database.close)
            influx = Influx(settings.database, self._store, protocol)
            self._stack.callback(influx.finish, _STOP_WAIT)
            return influx
        out: Callable[[str], None] = partial(print, end="", flush=True)
        # A stalled reader may cost rows, but not where a state promises to lose none.
        if settings.broker and not self._store.is_kept:
            printer = Printer()
            self._stack.callback(lambda: self._store.totals.update(lost_rows=printer.lost))
            out = self._stack.enter_context(closing(printer)).print
        if settings.prints_lines:
            return PrintedLines(self._store, protocol, out)
        return Table(
            decoders,
            out,
            has_steps=bool(settings.step),
            has_bounds=settings.has_bounds,
            as_json=settings.as_json,
        )

    def _prepare_state(self) -> None:
        store, files = self._store, self._settings.schema_files
        state_file.make_writable(store.database)
        names = {
            f"{core_schema(each).fingerprint():08X}": path.name for path, each in files.items()
        }
        store.set_fact("schemas", json.dumps(json.loads(store.fact("schemas") or "{}") | names))
        store.set_fact("expire_after", str(self._devices.expire_after))
        if self._settings.discards_set_aside:
            store.aside.clear()
        store.commit()

    def _retry_refused(self) -> None:
        for entry in self._store.aside.take_refused():
            self._store.backlog.append([entry])
        self._store.commit()

    def _read_pipe(self) -> None:
        source = PipeSource(len(self._devices.decoders.schemas))
        gateway = self._gateway(source)
        gateway.run()
        counts = gateway.judge.counts
        source.sum_up(counts["taken"] + counts["stale"] + self._set_aside())
        if isinstance(self._output, Table):
            self._output.write_header(has_labels=False)

    def _follow_broker(self, broker: Broker) -> None:
        store, settings, identity = self._store, self._settings, self._store.identity()
        source = BrokerSource(broker, settings.topic, store.is_kept, store.fact("topic"))
        assistant = None
        if settings.for_home_assistant:
            assistant = HomeAssistant(settings.topic, identity, self._devices)

        def prepare(client: Any) -> None:
            source.attach(client)
            if assistant:
                assistant.attach(client)

        will = assistant.will if assistant else None
        client = self._stack.enter_context(
            broker.connected(f"ouremote{identity}", will, prepare, store.is_kept)
        )
        store.set_fact("topic", settings.topic)
        if assistant and will:
            self._sinks.append(assistant)
            # The broker drops the will of a client that leaves in good order.
            self._stack.callback(client.publish, will.topic, will.payload, retain=True)
        if settings.asks_for_backfill:
            self._sinks.append(Backfill(client, self._devices))
        if settings.republish is not None:
            prefix = settings.republish.rstrip("/")
            self._sinks.append(PlainNumbers(client, prefix, bool(settings.step)))
        if isinstance(self._output, Table):
            self._output.write_header(has_labels=True)
        gateway = self._gateway(source)
        self._stack.callback(_report_counts, gateway.judge.counts)
        gateway.run()

    def _gateway(self, source: Source) -> Gateway:
        gateway = Gateway(source, self._devices, self._store, self._sinks, self._settings.step)
        if not self._store.is_kept:
            self._stack.callback(gateway.give_up_unconfirmed)
        return gateway

    def _set_aside(self) -> int:
        counts = self._store.aside.counts() if state_file.is_current(self._store.database) else []
        return sum(uplinks for _, reason, uplinks, _ in counts if reason is not Reason.FOREIGN)

    def _report_devices(self) -> None:
        if self._store.is_kept:  # a stop may come in the middle of a batch
            self._store.roll_back()
        for device in self._devices.by_key.values():
            if frames := device.frames:
                counts = f"{frames.lost:,} of {frames.lost + frames.heard:,} uplinks"
                log.info("%s lost %s; give it --loss %.2g", device.label, counts, frames.loss)
        if count := self._set_aside():
            log.warning(
                "%s uplinks are set aside, and are tried again at the next start", f"{count:,}"
            )


def _report_counts(counts: dict[str, int]) -> None:
    log.info("%s", ", ".join(f"{count:,} {name}" for name, count in counts.items()))
