"""Which columns could give a row's time."""

import itertools
import re

import numpy as np

from ouremote._base.errors import InputError
from ouremote._readers import date_parts
from ouremote._readers.cells import TIME_NAME
from ouremote._readers.dates import temporal_seconds
from ouremote._readers.table import Column, Table, names_of


def time_columns(table: Table, taken: Column | None) -> list[Column]:
    """One column, the several that give a time together, or none."""
    if stated := table.having("time"):
        return stated[:1]
    free = [column for column in table.having(None) if column is not taken]
    dates, clocks, numbers = ([c for c in free if c.kind == k] for k in ("date", "clock", "number"))
    dates = [column for column in dates if not column.is_id] or dates
    if {"last_changed", "last_updated"} <= {column.name for column in dates}:  # Home Assistant's
        dates = [column for column in dates if column.name == "last_updated"]
    parts = date_parts.parts_among(free)
    within_day = clocks if len(clocks) == 1 else [*date_parts.time_of_day(parts).values()]
    beside = [day for day, after in itertools.pairwise(free) if day in dates and [after] == clocks]
    if within_day and len(days := beside or dates) == 1 and _has_whole_days(days[0]):
        return days + within_day
    if not dates and date_parts.has_date(parts):
        return list(dict.fromkeys([*parts.values(), *within_day]))
    if not dates and not clocks and "minute" in parts:
        return within_day
    named = [c for c in numbers if TIME_NAME.search(c.name) or c.name.endswith("_ts")]
    unnamed = [column for column in numbers if not column.is_named and column.is_unix_time]
    found = dates or clocks or [column for column in named if column.moves_one_way] or unnamed[:1]
    # A time within a record is less the record's than one at its top, and a mean's is its start.
    found = [c for c in found if c.name.count(".") == min(o.name.count(".") for o in found)]
    if {"created_ts", "start_ts"} <= {column.name for column in found}:
        found = [column for column in found if column.name == "start_ts"]
    if len(found) > 1:
        raise InputError(
            f"the times could be in any of {names_of(found)}; choose with --time (time= in Python)"
        )
    for column in () if found else free:
        is_varied = column.kind == "text" and len(set(column.sample)) > len(column.sample) / 2
        if is_varied and TIME_NAME.search(column.name) and re.search(r"\d", column.sample[-1]):
            raise InputError(
                f"the times in {column.name!r}, such as {column.sample[-1][:60]!r}, have no known "
                "format; state it with --time and --time-format, or give --period for the rows"
            )
    if found or len(numbers) < (1 if taken else 2) or not (first := numbers[0]).moves_one_way:
        return found
    if first.is_named and not first.is_id:
        raise InputError(
            f"no column is named as a time, but {first.name!r} could be one; name it with --time, "
            "or give the time between rows with --period (time= or period= in Python)"
        )
    return [] if any(column.is_named for column in table.columns) else [first]


def _has_whole_days(dates: Column) -> bool:
    if dates.is_text:
        return not any(re.search(r"[1-9]\d?:|:\d?[1-9]", cell) for cell in dates.sample)
    return not np.any(np.nan_to_num(temporal_seconds(dates.cells[:2000])) % 86400)
