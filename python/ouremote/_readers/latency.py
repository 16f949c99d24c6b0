"""Measured delays, from a tool's log or a table."""

import re
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.units import SECONDS, UNIT_NAMES
from ouremote._model.delays.measured import recorded
from ouremote._readers.cells import SUMMARY, TIME_NAME
from ouremote._readers.choice import find_column
from ouremote._readers.dates import clock_seconds, temporal_seconds
from ouremote._readers.layout import Layout
from ouremote._readers.notes import Note, texts
from ouremote._readers.numbers import read_numbers
from ouremote._readers.opening import as_table, head_of, open_source
from ouremote._readers.pings import fping, irtt, modem, ping, powershell, routeros, tcping
from ouremote._readers.pings.log import PingLog
from ouremote._readers.roles import clock_of, roles_of, unit_column
from ouremote._readers.series import Series, choose, column_named, main_series, series_of
from ouremote._readers.source import naming
from ouremote._readers.stamp_pairs import delays_between, stamp_pair
from ouremote._readers.table import Column, Table
from ouremote._readers.text import matches, rows_with
from ouremote._readers.times import read_times, stated_unit, with_spelling
from ouremote.delays import Empirical

Flags = NDArray[np.bool_]

_TOOLS = (irtt, fping, tcping, routeros, powershell, modem, ping)
_DELAY_NAME = re.compile(r"(?i)latency|delay|rtt|round.?trip|response.?time")
_STATUS_NAME = re.compile(r"(?i)status|result|success|(tcp|ping)(test)?succeeded")
_FAILURE = r"(?i)time.?d?.?out|unreach|fail|lost|error|expired|no (reply|response)|^\s*false"
_COLUMN = "--delay-column (column= in Python)"


def read_latency(source: Any, layout: Layout) -> Empirical:
    """`layout.time_unit` is the unit of the delays."""
    with naming(source) as notes:
        source = source.to_frame() if hasattr(source, "to_frame") else source
        content, layout = open_source(source, layout, notes)
        if (log := ping_log(content)) is not None:
            return from_log(log, layout, notes)
        return _from_table(*as_table(content, layout, notes), notes)


def ping_log(content: Table | bytes) -> PingLog | None:
    if isinstance(content, Table):
        return None
    head = head_of(content).decode()
    tool = next((tool for tool in _TOOLS if tool.owns(head)), None)
    return None if tool is None else tool.read(content.decode())


def from_log(log: PingLog, layout: Layout, notes: list[Note]) -> Empirical:
    if not log.delays:
        raise InputError(
            f"this ping log has no reply ({log.lost} packets lost), so it gives no delay"
        )
    stamps = Column("time", pa.chunked_array([log.stamps]))
    rows, lost = np.arange(len(log.delays)), log.lost
    if len(hosts := dict.fromkeys(log.hosts)) > 1:
        host = choose([Series(name, stamps, rows) for name in hosts], layout.column, _COLUMN).name
        rows, lost = rows[np.array(log.hosts) == host], log.lost_to.get(host, 0)
    notes.insert(0, Note("round-trip times from a ping log, in its own units"))
    if log.duplicates:
        notes.append(Note(f"left out {log.duplicates:,} duplicate replies"))
    if log.below_resolution:
        notes.append(
            Note(f"{log.below_resolution:,} times such as <1ms count as half of that bound")
        )
    delays = np.array(log.delays)[rows]
    arrivals = _times(Table([replace(stamps, role="time")]), None) if all(log.stamps) else None
    return recorded(
        delays, None if arrivals is None else arrivals[rows] - delays, lost, [*texts(notes)]
    )


def _from_table(table: Table, layout: Layout, notes: list[Note]) -> Empirical:
    if pair := _pair(table, layout.column):
        name = f"{pair[0].name} and {pair[1].name}"
        times, delays = delays_between(pair, layout, notes)
        return _law(table, name, delays, times, notes)
    named = column_named(table, layout.column)
    column = named or _elapsed_column(table)
    numbers = [other for other in table.columns if other.kind == "number"][:-1]
    stamps = [c for c in numbers if TIME_NAME.search(c.name) or not c.is_named]
    clock = [c for c in stamps if c.moves_one_way and c is not column] + table.having("time")
    found = main_series(series_of(roles_of(table, layout, clock, None, column)))
    if layout.column is None:
        found = [series for series in found if _DELAY_NAME.search(series.name)] or found
    series = choose(found, None if named else layout.column, _COLUMN)
    position = table.columns.index(series.column)
    table = Table([other.at(series.rows) for other in table.columns])
    column = table.columns[position]
    with_unit = column if stated_unit(column) else replace(column, name=series.name)
    delays = _seconds(with_unit, table, layout, notes)
    return _law(table, series.name, delays, _times(table, column), notes)


def _pair(table: Table, wanted: str | int | None) -> list[Column]:
    if wanted is None:
        named = [c for c in table.columns if _DELAY_NAME.search(c.name) or stated_unit(c)]
        return stamp_pair(table, [column for column in named if column.kind == "number"])
    if column_named(table, wanted) or str(wanted).count(",") != 1:
        return []
    return [find_column(table, name.strip(), _COLUMN) for name in str(wanted).split(",")]


def _elapsed_column(table: Table) -> Column | None:
    """Delays that are written as 0 days 00:00:00.031."""
    named = [c for c in table.columns if c.kind == "clock" and _DELAY_NAME.search(c.name)]
    return named[0] if len(named) == 1 else None


def _times(table: Table, delays: Column | None) -> Floats | None:
    """The delays are of use without their times, so a doubt about those is no error."""
    with suppress(InputError):
        clock = clock_of(table, Layout(), delays)
        if any(c.is_named or c.kind != "number" or c.numbers[0] > 1e8 for c in clock[:1]):
            return read_times(clock, with_spelling(clock, Layout(), []), []).seconds
    return None


def _law(
    table: Table, name: str, delays: Floats, times: Floats | None, notes: list[Note]
) -> Empirical:
    if (has_failed := _has_failed(table) & ~np.isnan(delays)).any():
        notes.append(
            Note(f"rows whose status is a failure count as lost packets: {has_failed.sum():,}")
        )
    is_packet = ~_is_no_packet(table, np.isnan(delays), notes)
    is_known = is_packet & ~has_failed & ~np.isnan(delays)
    if not is_known.any():
        raise InputError(f"column {name!r} holds no delay")
    if (is_negative := is_known & (delays < 0)).any():
        row = int(is_negative.argmax()) + 1
        raise InputError(f"delays must be at least 0, but row {row} of {name!r} is negative")
    if np.isnan(delays[is_packet]).any():
        notes.append(Note("rows with no value count as lost packets"))
    lost = int(is_packet.sum() - is_known.sum())
    return recorded(
        delays[is_known], None if times is None else times[is_known], lost, [*texts(notes)]
    )


def _has_failed(table: Table) -> Flags:
    failed = np.zeros(table.rows, bool)
    for column in table.columns:
        if _STATUS_NAME.fullmatch(column.name) and column.is_text:
            failed |= matches(column.cells, _FAILURE).to_numpy()
    return failed


def _is_no_packet(table: Table, has_no_delay: Flags, notes: list[Note]) -> Flags:
    """Marks blank rows, and rows that sum the others up."""
    texts = [column for column in table.columns if column.is_text]
    is_blank = has_no_delay & (len(texts) == len(table.columns))
    is_summary = np.zeros_like(is_blank)
    for column in texts:
        is_blank &= ~matches(column.cells, r"\S").to_numpy()
        is_summary |= matches(column.cells, SUMMARY).to_numpy()
        if column.kind == "date":
            is_summary |= matches(column.cells, r"^\D*\pL\D*$").to_numpy()
    if is_summary.any():
        notes.append(Note(f"rows that look like totals, and were left out: {is_summary.sum():,}"))
    return np.asarray(is_blank | is_summary)


def _seconds(column: Column, table: Table, layout: Layout, notes: list[Note]) -> Floats:
    if pa.types.is_duration(column.cells.type):
        return temporal_seconds(column.cells)
    if column.kind == "clock":
        return clock_seconds(column.cells, notes)
    values, units = read_numbers(column, layout.decimal, notes)
    if units is None and not layout.time_unit and (beside := unit_column(table, column)):
        units = beside.cells
    sizes = np.full(values.size, layout.time_unit or stated_unit(column) or np.nan)
    for word in filter(None, [] if units is None else pc.unique(units).to_pylist()):
        if word.lower() not in SECONDS:
            raise InputError(
                f"column {column.name!r} has the unit {word!r}, which is not a unit of time"
            )
        sizes[rows_with(units, word)] = SECONDS[word.lower()]
    if (is_bare := np.isnan(sizes) & ~np.isnan(values)).any():
        raise InputError(
            f"it does not state the unit of delays such as {values[is_bare][0]:.10g}; "
            "give ns, us, ms or s with --delay-unit (unit= in Python)"
        )
    used = [UNIT_NAMES[size] for size in np.unique(sizes[~np.isnan(values)])]
    notes.insert(0, Note(f"delays from column {column.name!r}, in {' and '.join(used)}"))
    # Dividing by 1000 rounds better than multiplying by 0.001.
    return np.asarray(values * sizes.clip(1) / np.round(1 / sizes).clip(1))
