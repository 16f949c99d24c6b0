"""The one place that gives each column its role: a time, a label, a unit, a field, or none."""

import itertools
import re
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.units import UNIT_NAMES
from ouremote._readers.cells import KNOWN_UNIT, PAYLOAD
from ouremote._readers.choice import find_column
from ouremote._readers.clock import time_columns
from ouremote._readers.date_parts import has_date, parts_among
from ouremote._readers.labels import Rows, is_label, named_labels, owners_of
from ouremote._readers.layout import Layout
from ouremote._readers.prefixes import unit_named
from ouremote._readers.table import Column, Table, names_of
from ouremote._readers.text import plain_numbers
from ouremote._readers.zones import is_zone

# An extra is a field that is read only if it is asked for, or if there is no other.
ROLES = TIME, LABEL, UNIT, FIELD, EXTRA = "time", "label", "unit", "field", "extra"
_ELSEWHERE, _COUNTS_TIME = "the readings are in another column", "it counts time"
_OF_THE_NETWORK = "it is the network server's"

_ENVELOPE = re.compile(r"(.*\.)?(uplink_message|end_device_ids|deviceInfo)\.")
_NETWORK = re.compile(
    r"(?i)f_?(cnt(_?up)?|port)|dev_?addr|spreading.?factor|[lr]?snr|frame.?count.*"
)
_RADIO = re.compile(r"(?i)\w*(rssi|airtime)\w*|a?dr|data.?rate|sf|port|confirmed|(gw|gateway).*")
_MAY_BE_RADIO = re.compile(r"(?i)bandwidth|freq(uency)?|channel")
_SERIAL = re.compile(
    r"(?i)(serial.?(no|nr|num\w*)?|(?<![a-z])(s/?n|ean(code)?)|imei|iccid|eui|firmware)\W*$"
)
_ELAPSED = re.compile(r"(?i)elapsed|up_?time|^(seconds|millis)")
_UNIT_NAME = re.compile(r"(?i)(.*[ _.])?(units?(_of_measurement)?|uom|einheit|unit[éà])[ _.]?\d*")
_UNIT_CELL = re.compile(rf"\s*({KNOWN_UNIT})?\s*")
_THINGSPEAK_EXTRAS = ("latitude", "longitude", "elevation", "status")


class Roles(NamedTuple):
    of: dict[Column, str]  # one of ROLES, or why the column is left out
    labels: list[Column]
    owners: Rows  # the number of each row's sensor

    def having(self, role: str) -> list[Column]:
        return [column for column, given_role in self.of.items() if given_role == role]


def clock_of(table: Table, layout: Layout, values: Column | None) -> list[Column]:
    """These come first, since the times show which of the other columns are labels."""
    if layout.time is None:
        return [] if layout.period else time_columns(table, values)
    clock = [find_column(table, name, "--time (time= in Python)") for name in layout.time]
    if len(clock) == 1 and not layout.time_format:  # a date needs its time of day
        with suppress(InputError):
            if clock[0] in (together := time_columns(table, None)):
                return together
    return clock if layout.time_format else sorted(clock, key=lambda c: c.kind == "clock")


def zones_of(table: Table) -> list[Column]:
    texts = [column for column in table.having(None) if column.kind == "text"]
    return [column for column in texts if np.mean([*map(is_zone, column.sample)]) > 0.8][:1]


def roles_of(
    table: Table, layout: Layout, clock: list[Column], times: Floats | None, only: Column | None
) -> Roles:
    """`only` is a column that is read, whatever it looks like."""
    given = [
        find_column(table, label, "--label (label= in Python)") for label in layout.labels or ()
    ]
    if clash := [column for column in given if column is only or column in clock]:
        raise InputError(f"{names_of(clash)} cannot be both a label, and times or values")
    labels = named_labels(table) if layout.labels is None else table.having("label") + given
    labels = [column for column in dict.fromkeys(labels) if column is not only]
    taken = {column: UNIT for column in _unit_columns(table) if column is not only}
    taken |= dict.fromkeys(labels, LABEL) | dict.fromkeys(clock, TIME)
    roles = _by_description(table, taken, times)
    fields = [only] if only else _fields(roles)
    owners = owners_of(labels, table.rows, times)
    for column in table.having(None) if layout.labels is None else ():
        others = [field for field in fields if field is not column]
        if column not in [*taken, only] and others and is_label(column, owners, times, others):
            labels, fields = [*labels, column], others
            owners = owners_of(labels, table.rows, times)
    if only:
        roles |= {c: "another was asked for" for c, role in roles.items() if role in (FIELD, EXTRA)}
    roles |= dict.fromkeys(labels, LABEL) | dict.fromkeys(fields, FIELD)
    found = Roles(roles, labels, owners)
    if fields or found.having(EXTRA):
        return found
    if network_columns := found.having(_OF_THE_NETWORK):
        raise InputError(
            f"its only numbers are a network server's, {names_of(network_columns)}; export the "
            "decoded payload too, or name one of those with --column (column= in Python)"
        )
    raise InputError(f"none of its columns, {names_of(roles)}, holds numbers other than times")


def unit_column(table: Table, of: Column) -> Column | None:
    """Each serves the column before it. A lone one serves all that name no unit of their own."""
    units = _unit_columns(table)
    following = (
        after for before, after in itertools.pairwise(table.columns) if before.cells is of.cells
    )
    is_for_all = len(units) == 1 and units[0].is_named and not unit_named(of.name)
    return units[0] if is_for_all else next((c for c in following if c in units), None)


def _unit_columns(table: Table) -> list[Column]:
    return table.having("unit") or [
        c
        for c in table.having(None)
        if (c.kind in ("text", "missing") and _UNIT_NAME.fullmatch(c.name))
        or (c.kind == "text" and not c.is_named and all(map(_UNIT_CELL.fullmatch, c.sample)))
    ]


def _by_description(
    table: Table, taken: dict[Column, str], times: Floats | None
) -> dict[Column, str]:
    names = [column.name for column in table.columns]
    radio = {c.last_name.lower() for c in table.columns if _RADIO.fullmatch(c.last_name)}
    is_uplink = any(_NETWORK.fullmatch(column.last_name) for column in table.columns)
    is_uplink |= "rssi" in radio and len(radio) > 1
    has_payload = (is_uplink or "rssi" in radio) and any(map(PAYLOAD.match, names))
    has_envelope = any(map(_ENVELOPE.match, names))
    date = parts.values() if has_date(parts := parts_among(table.columns)) else ()
    has_values, is_thingspeak = bool(table.having("value")), "entry_id" in map(str.lower, names)

    def role(c: Column) -> str:
        is_radio = any(
            pattern.fullmatch(c.last_name) for pattern in (_NETWORK, _RADIO, _MAY_BE_RADIO)
        )
        is_elapsed = _ELAPSED.search(c.name) and np.sum(c.steps > 0) > 0.9 * max(c.steps.size, 3)
        if c.role == "bookkeeping" or (has_values and c.role is None and c.has_numbers):
            return _ELSEWHERE
        if not (c.has_numbers or c.has_states):
            return {"missing": "it is empty", "text": "it holds text"}.get(c.kind, _COUNTS_TIME)
        if c.role != "value" and c.has_numbers and (c.is_unix_time or is_elapsed or c in date):
            return _COUNTS_TIME
        if not PAYLOAD.match(c.name) and (has_payload or has_envelope or (is_uplink and is_radio)):
            return _OF_THE_NETWORK
        if c.is_id or _SERIAL.search(c.last_name):
            return "its name is that of a number or an id"
        if is_thingspeak and c.name.lower() in _THINGSPEAK_EXTRAS:
            return "it is ThingSpeak's own"
        if not c.has_numbers or c.role == "extra":
            return EXTRA
        return (c.role is None and c.steps.size > 3 and _by_numbers(c, times)) or FIELD

    return {column: taken.get(column) or role(column) for column in table.columns}


def _by_numbers(column: Column, times: Floats | None) -> str:
    """Why these are no readings, if so."""
    if not column.steps.any():
        return "it is one long number, like a serial number" if column.numbers[0] > 1e9 else ""
    if not column.moves_one_way or (column.steps.size < 20 and column.numbers[0] > 1):
        return ""
    steps = np.diff(plain_numbers(column.cells))
    # A count of frames skips those that were lost.
    if any(np.mean(steps == way) > 0.6 and np.mean(steps * way > 0) >= 0.9 for way in (1, -1)):
        return "it numbers the rows"
    gaps = np.diff(times) if times is not None else np.nan
    keeps_up = (np.abs(steps * unit - gaps) < 0.02 * np.abs(gaps) for unit in UNIT_NAMES)
    is_clock = any(np.mean(matches) > 0.9 for matches in keeps_up)
    return "it counts time, in step with the clock" if is_clock else ""


def _fields(roles: dict[Column, str]) -> list[Column]:
    """If no column is plainly one, those that were left out for their looks alone."""
    never = (*ROLES, _ELSEWHERE, _COUNTS_TIME, _OF_THE_NETWORK)
    spare = [c for c in roles if roles[c] not in never and c.has_numbers and c.role != "extra"]
    return [c for c in roles if roles[c] == FIELD] or [c for c in spare if not c.is_id] or spare
