"""A ThingSpeak channel's feed, in JSON. The channel gives each field its title."""

import re
from dataclasses import replace

from ouremote._readers.formats import json_records
from ouremote._readers.notes import Note
from ouremote._readers.table import Table


def owns(head: bytes) -> bool:
    return bool(re.match(rb'(?is)\s*\{\s*"channel"\s*:\s*\{.*"feeds"\s*:\s*\[', head))


def read(data: bytes, notes: list[Note]) -> Table:
    document = {key.lower(): item for key, item in json_records.document(data).items()}
    table = json_records.from_records(document.get("feeds"))
    titles = document["channel"] if isinstance(document["channel"], dict) else {}
    named = {
        k: str(title) for k, title in titles.items() if k.lower().startswith("field") and title
    }
    columns = [replace(c, name=named.get(c.name, c.name), alias=c.name) for c in table.columns]
    return Table(columns).with_roles({"created_at": "time"})
