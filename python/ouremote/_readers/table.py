"""What every format gives: columns, each with the description that its role is decided from."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._base.text import without_unit
from ouremote._base.units import epoch_unit
from ouremote._readers.cells import SWITCHES, TIME_NAME, Kind, kind_of, usual_kind
from ouremote._readers.notes import Note
from ouremote._readers.text import count, is_missing, plain_numbers, spread, states_in

# What a format knows of a column. With none, the name and the cells must tell.
Role = Literal["time", "value", "label", "unit", "extra", "bookkeeping"] | None
LONGEST_LIST = 64
_VALUE_NAME = re.compile(r"(?i)_?(value|val|state|reading|payload|wert)")
_ID_NAME = re.compile(
    r"(?i)index|idx|(.*[_ ])?id|.*(?-i:[a-z]I[dD])|(icmp_)?seq(uence)?|no\.?|nr\.?|#"
    r"|(row|line|rec|record)([_ ]?(no|nr|num|number)\.?)?|unnamed: 0|__index\w+|_start|_stop"
)


@dataclass(frozen=True, eq=False)
class Column:
    name: str
    cells: Any  # an Arrow array
    is_named: bool = True
    role: Role = None
    unit: str = ""
    alias: str = ""
    prefers_commas: bool = False  # its file has decimal commas, so 1,234 is no thousand

    @cached_property
    def sample(self) -> list[str]:
        """Cells of text from all along the column. A sparse column gives those that it has."""
        found = spread(self.cells)
        if all(kind_of(cell) == "missing" for cell in found):
            return spread(self.cells.filter(pc.invert(is_missing(self.cells))))
        return found

    @cached_property
    def kind(self) -> Kind:
        if pa.types.is_timestamp(self.cells.type) or pa.types.is_date(self.cells.type):
            return "date"
        if not self.is_text:
            return "number"
        is_date = TIME_NAME.search(self.name) and "date" in map(kind_of, self.sample[-20:])
        return "date" if is_date else usual_kind(self.sample)  # a clock may be set late

    @property
    def is_text(self) -> bool:
        return bool(pa.types.is_string(self.cells.type))

    @property
    def last_name(self) -> str:
        return without_unit(self.name).rpartition(".")[2]

    @cached_property
    def numbers(self) -> Floats:
        """Those of the first rows."""
        return plain_numbers(self.cells[:2000])

    @cached_property
    def steps(self) -> Floats:
        return np.diff(self.numbers[~np.isnan(self.numbers)])

    @cached_property
    def moves_one_way(self) -> bool:
        fewer, more = sorted([np.sum(self.steps > 0), np.sum(self.steps < 0)])
        is_long = len(str(self.cells[0]).partition(".")[0]) >= 10
        return bool((is_long and TIME_NAME.search(self.name)) or more > 4 * fewer)

    @cached_property
    def is_unix_time(self) -> bool:
        """Whether it counts from 1970, to a date of this century."""
        if self.is_named and not (TIME_NAME.search(self.name) or self.name[-3:] in ("_ts", "_at")):
            return False
        size = float(np.median(self.numbers[self.numbers > 0])) if any(self.numbers > 0) else 0
        return size > 9e8 and 9e8 < size * epoch_unit(size) < 4.2e9 and self.moves_one_way

    @property
    def is_id(self) -> bool:
        is_first = not self.is_named and self.name == "1" and self.kind == "number"
        return bool(_ID_NAME.fullmatch(self.name)) or (is_first and self.moves_one_way)

    @cached_property
    def has_numbers(self) -> bool:
        if self.kind == "text" and _VALUE_NAME.fullmatch(self.name):  # most sensors may give words
            return any(kind_of(cell) == "number" for cell in self.sample)
        return self.kind == "number" or self.role == "value"

    @property
    def has_states(self) -> bool:
        words = {cell.strip().lower() for cell in self.sample} if self.kind == "text" else set()
        return bool(words & set(SWITCHES) or (0 < len(words) < 10 and states_in(self.cells)))

    def at(self, rows: Any) -> "Column":
        return self if rows is None else replace(self, cells=self.cells.take(rows))


@dataclass(frozen=True)
class Table:
    columns: list[Column]
    broken_rows: int = 0
    nested: tuple[str, ...] = ()  # the names of what fits no column

    @property
    def rows(self) -> int:
        return len(self.columns[0].cells)

    def having(self, role: Role) -> list[Column]:
        return [column for column in self.columns if column.role == role]

    def with_skipped(self, lines: int, reason: str, notes: list[Note]) -> "Table":
        """Every reader of lines ends here, with all those that are no header and gave no row."""
        if lines:
            notes.append(Note(f"{reason}: {lines:,}"))
        return replace(self, broken_rows=self.broken_rows + lines)

    def with_roles(self, roles: Mapping[str, Role]) -> "Table":
        columns = [replace(c, role=roles.get(c.name, c.role)) for c in self.columns]
        return replace(self, columns=columns)


def names_of(things: Iterable[Any]) -> str:
    names = [repr(thing.name[:60]) for thing in things]
    return ", ".join([*names[:30], "..."] if len(names) > 30 else names)


def from_arrow(table: Any) -> Table:
    while any(pa.types.is_struct(field.type) for field in table.schema):
        table = table.flatten()
    if table.num_rows == 0:
        raise InputError("it has no rows")
    columns, nested = [], []
    for place, name in enumerate(table.column_names):
        cells, kind = table[place], table[place].type
        if pa.types.is_nested(kind) or pa.types.is_binary(kind):
            items = _items_of(name, cells) if pa.types.is_list(kind) else []
            columns += items
            if not items:
                nested.append(name)
            continue
        if pa.types.is_time(kind) or not (_is_numeric(kind) or pa.types.is_temporal(kind)):
            cells = cells.cast(pa.int8() if pa.types.is_boolean(kind) else pa.string())
        columns.append(Column(name or str(place + 1), cells, bool(name)))
    return Table(columns, nested=tuple(nested))


def _is_numeric(kind: Any) -> bool:
    return bool(pa.types.is_integer(kind) or pa.types.is_floating(kind))


def _items_of(name: str, lists: Any) -> list[Column]:
    """A column for each place in short lists of numbers, such as the phases of a meter."""
    lengths = pc.list_value_length(lists)
    width = pc.max(lengths).as_py() or 0
    places = range(width if _is_numeric(lists.type.value_type) and width <= LONGEST_LIST else 0)
    items = (pc.list_element(pc.if_else(pc.greater(lengths, k), lists, None), k) for k in places)
    return [Column(f"{name}.{k}", cells_at, role="extra") for k, cells_at in enumerate(items)]


def long_table(times: Any, values: Any, units: Any = None, **labels: Any) -> Table:
    """One reading a row, for the formats that say which series each belongs to."""
    roles: dict[str, Role] = {"time": "time", "value": "value", "unit": "unit"}
    cells = {"time": times, "value": values, "unit": units, **labels}
    if times is not None and times.type == pa.string() and not count(pc.not_equal(times, "")):
        del cells["time"]
    table = pa.table({name: column for name, column in cells.items() if column is not None})
    return from_arrow(table).with_roles(roles | dict.fromkeys(labels, "label"))
