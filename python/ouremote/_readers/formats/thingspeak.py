"""A ThingSpeak channel's feed, in JSON. The channel gives each field its title."""

import re
from dataclasses import replace

from ouremote._readers.formats import json_records
from ouremote._readers.table import Table


def owns(head: bytes) -> bool:
    return bool(re.match(rb'(?is)\s*\{\s*"channel"\s*:\s*\{.*"feeds"\s*:\s*\[', head))


def read(data: bytes, notes: list[str]) -> Table:
    document = {key.lower(): item for key, item in json_records.document(data).items()}
    table = json_records.from_records(document.get("feeds"))
    titles = document["channel"] if isinstance(document["channel"], dict) else {}
    return Table(
        [
            replace(column, name=str(titles[column.name]), alias=column.name)
            if column.name.lower().startswith("field") and titles.get(column.name)
            else column
            for column in table.columns
        ]
    ).with_roles({"created_at": "time"})
