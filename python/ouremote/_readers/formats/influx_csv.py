"""InfluxDB's annotated CSV. A file holds many tables, and each may have a header of its own."""

import re
from collections import defaultdict

import pyarrow as pa
import pyarrow.compute as pc

from ouremote._base.errors import InputError
from ouremote._readers.formats import delimited
from ouremote._readers.layout import Layout
from ouremote._readers.notes import Note
from ouremote._readers.table import Role, Table, from_arrow

_HEADER = re.compile(rb'(?im)^(?:"?"?[,;\t])? ?"?result"?[,;\t] ?"?table"?[,;\t].*\n')
_DEFAULT_RESULT = re.compile(rb'(?m)^"?#default"?[,;\t]"?([^,;\t"\n]*)')


def owns(head: bytes) -> bool:
    return bool(_HEADER.search(head))


def read(data: bytes, notes: list[Note]) -> Table:
    bodies = _HEADER.split(data)
    alike: dict[tuple[bytes, bytes], list[bytes]] = defaultdict(list)
    for before, header, body in zip(bodies, _HEADER.findall(data), bodies[1:], strict=False):
        default = _DEFAULT_RESULT.findall(before[-10_000:])
        rows = re.sub(rb'\n"?#.*', b"", b"\n" + body)
        if rows.strip():
            alike[header, b"".join(default[-1:])].append(rows)
    if not alike:
        raise InputError("it has no rows")
    blocks = (header + b"".join(rows) for (header, _), rows in alike.items())
    parts = [delimited.read(block, Layout(), notes)[0] for block in blocks]
    tables = [_as_arrow(part, result) for part, (_, result) in zip(parts, alike, strict=True)]
    table = from_arrow(pa.concat_tables(tables, promote_options="default"))

    names = {column.name for column in table.columns}
    roles: dict[str, Role] = {
        column.name: "label"
        for column in table.columns
        if "_value" in names or column.kind == "text"  # after a pivot, each field is a column
    }
    roles |= dict.fromkeys(("table", "_start", "_stop"), "bookkeeping")
    roles |= {"_time" if "_time" in names else "_stop": "time", "_value": "value"}
    columns = sorted(table.with_roles(roles).columns, key=lambda column: column.name == "_field")
    return Table(columns, sum(part.broken_rows for part in parts))


def _as_arrow(part: Table, result: bytes) -> pa.Table:
    cells = {
        column.name.lower() if column.name[0] == "_" else column.name: column.cells
        for column in part.columns
        if column.is_named
    }
    if "result" in cells:
        is_default = pc.equal(cells["result"], "")
        cells["result"] = pc.if_else(is_default, result.decode(), cells["result"])
    return pa.table(cells)
