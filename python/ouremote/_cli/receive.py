"""ouremote receive."""

import json
import math
import sys
import time
from collections import deque
from collections.abc import Iterator
from contextlib import closing
from typing import Annotated, Any

from typer import Option

from ouremote._base import checks, clock
from ouremote._base.text import printable
from ouremote._cli import options as o
from ouremote._cli.rows import Printer, Row, Table
from ouremote._cli.streams import Lines, ending_cleanly, in_background, seconds_in, split_time
from ouremote._device.schema import Schema
from ouremote._device.sensors import MOST_SENSORS, Followed, Sensors
from ouremote._device.uplinks import Uplink, uplink_in
from ouremote._mqtt.broker import Access, Broker
from ouremote._mqtt.client import check_topic
from ouremote._mqtt.dashboards import HomeAssistant, PlainNumbers, bridge_will
from ouremote._mqtt.subscriber import follow

_BATCH_TIME = 0.02  # waking for each message would take longer than the message does
_MOST_STEPS = 10**6  # in one silence; a longer one is a leap of the clock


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
        int | None, Option(help=f"Forget the longest silent beyond this. [default: {MOST_SENSORS}]")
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
    sensors = Sensors(
        None if schema is None else Schema.load(schema),
        o.duration("expire_after", expire_after),
        MOST_SENSORS if max_sensors is None else max_sensors,
    )
    table = Table(sensors.schema, as_json)
    with ending_cleanly():
        try:
            if broker is None or topic is None:
                for rows in _Pipe(sensors, step).batches():
                    print(table.text(rows), end="", flush=True)
                print(table.header(has_names=False), end="")
            else:
                access = Access(broker, client_id=client_id, **files)
                _from_broker(Broker(access), topic, sensors, step, table, republish, home_assistant)
        finally:
            _report_losses(sensors)


def _report_losses(sensors: Sensors) -> None:
    for sensor in list(sensors.by_key.values()):
        if frames := sensor.frames:
            counts = f"{frames.lost:,} of {frames.lost + frames.heard:,} uplinks"
            print(
                printable(f"note: {sensor.name} lost {counts}; give it --loss {frames.loss:.2g}"),
                file=sys.stderr,
            )


def _row(date: float, sensor: Followed, t: float) -> Row:
    return Row(date, sensor, sensor.estimate(t), sensor.receiver.age(t))


def _arrival(line: str) -> tuple[float | None, bytes, Uplink | None]:
    """`mosquitto_sub -v` puts the topic before an uplink."""
    if "{" not in line:
        t, digits = split_time(line)
        return t, bytes.fromhex(digits), None
    record = json.loads(line[line.index("{") :])
    if uplink := uplink_in(record):
        return uplink.time, b"", uplink
    t = record.get("time")
    return (
        None if t is None else seconds_in(str(t)),
        bytes.fromhex(record.get("packet") or record["message"]),
        None,
    )


class _Pipe:
    """Between lines, their clock is taken to run as ours does. A recording runs ahead of it."""

    def __init__(self, sensors: Sensors, step: float | None) -> None:
        self._sensors, self._step, self._lines = sensors, step, Lines()
        self._start, self._steps, self._last, self._lead = math.inf, 0, math.inf, 0.0
        self._has_times = False

    def batches(self) -> Iterator[list[Row]]:
        for batch in in_background(self._arrivals(), self._patience):
            for line, t, data, uplink in batch:
                yield from self._take(line, t, data, uplink)
            if not batch:
                yield from self._until(clock.now() + self._lead)
        yield from self._until(
            math.nextafter(self._last, math.inf) if self._last < math.inf else -math.inf
        )
        counts = self._sensors.counts
        self._lines.sum_up(counts["taken"] + counts["stale"], self._what)

    @property
    def _what(self) -> str:
        return "a message" if self._sensors.schema is None else "a packet of this schema"

    def _arrivals(self) -> Iterator[tuple[str, float | None, bytes, Uplink | None]]:
        for line in self._lines:
            try:
                yield self._lines.here(), *_arrival(line)
            except (KeyError, RecursionError, TypeError, ValueError):
                self._lines.skip(f"is not {self._what}")

    def _due(self) -> float:
        return self._start + self._steps * self._step if self._step else math.inf

    def _patience(self) -> float:
        return min(max(self._due() - self._lead - clock.now(), 0), 0.2)

    def _date(self, t: float) -> float:
        # Whole seconds, so that the two clocks' jitter stays out of the rows.
        return t if self._has_times else t + round(clock.date() - clock.now())

    def _until(self, t: float) -> Iterator[list[Row]]:
        while (due := self._due()) < t:
            yield [_row(self._date(due), sensor, due) for sensor in self._sensors.by_key.values()]
            self._steps += 1
        if not self._step and math.isfinite(t):
            yield [_row(self._date(t), sensor, t) for sensor in self._sensors.expire(t)]

    def _take(
        self, line: str, given: float | None, data: bytes, uplink: Uplink | None
    ) -> Iterator[list[Row]]:
        t, self._has_times = clock.now() if given is None else given, given is not None
        if self._step:
            if not self._last - self._step <= t < self._due() + _MOST_STEPS * self._step:
                self._start, self._steps = t, 0
            yield from self._until(t)
        self._last, self._lead, foreign = t, t - clock.now(), self._sensors.counts["foreign"]
        if (sensor := self._sensors.take(t, "", data, uplink)) and not self._step:
            yield [_row(self._date(t), sensor, t)]
        elif self._sensors.counts["foreign"] > foreign and (uplink is None or uplink.payload):
            self._lines.skip(f"is not {self._what}", line)


def _from_broker(
    broker: Broker,
    topic: str,
    sensors: Sensors,
    step: float | None,
    table: Table,
    prefix: str | None,
    for_home_assistant: bool,
) -> None:
    check_topic(topic, wildcards=True)
    if prefix is not None:
        prefix = check_topic(prefix, wildcards=False, name="republish").rstrip("/")
    will, arrivals = bridge_will(topic) if for_home_assistant else None, deque[Row]()
    with (
        broker.connected("ouremote" + will.topic[16:24] if will else "", will) as client,
        closing(Printer()) as printer,
    ):
        lock = follow(client, topic, sensors, lambda *news: arrivals.append(Row(*news)))
        plain = None if prefix is None else PlainNumbers(client, prefix)
        assistant = HomeAssistant(client, topic, sensors.schema) if for_home_assistant else None
        printer.print(table.header(has_names=True))
        try:
            for is_step in _wakings(step):
                broker.check()
                with lock:
                    date, now = clock.date(), clock.now()
                    news = [arrivals.popleft() for _ in range(len(arrivals))]
                    news += [_row(date, sensor, now) for sensor in sensors.expire(now)]
                    steps = (
                        [_row(date, sensor, now) for sensor in sensors.by_key.values()]
                        if is_step
                        else []
                    )
                rows = steps if step else news
                printer.print(table.text(rows))
                _show(plain, rows)
                _show(assistant, news + steps)
        finally:
            if will:
                client.publish(will.topic, will.payload, retain=True)
            counts = ", ".join(f"{count:,} {name}" for name, count in sensors.counts.items())
            print(f"note: {counts}", file=sys.stderr)


def _wakings(step: float | None) -> Iterator[bool]:
    """True once in each step, at a round time."""
    while True:
        wait = step - clock.date() % step if step else math.inf
        due = clock.now() + wait
        while (left := due - clock.now()) > 0:
            time.sleep(min(left, _BATCH_TIME))
            if left > _BATCH_TIME:
                yield False
        yield True


def _show(dashboard: Any, rows: list[Row]) -> None:
    if dashboard is not None:
        for row in rows:
            dashboard.show(row.sensor, row.estimate)
        dashboard.flush()
