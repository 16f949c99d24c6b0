"""Lines with a topic and a number or JSON, as mosquitto_sub prints them, or JSON in any log."""

import json
import re
from contextlib import suppress
from typing import Any

import pyarrow as pa

from ouremote._readers.cells import STAMP, STATES
from ouremote._readers.formats.json_records import from_records, has_time
from ouremote._readers.notes import Note
from ouremote._readers.table import Table, long_table
from ouremote._readers.text import count, groups, lines_of, matches, most_lines_match, with_content

_TIME = rf"^(?:\[?(?P<time>{STAMP})\]?[\s,;]+)?"
# A topic may go on over spaces, as long as its words start with a letter.
_TOPIC = r"(?P<topic>(?:[\pL$_][^\s,;:\"]*)?/[^\s,;]*[^\s,;:=](?: \pL[^\s,;:=]*)*?)\s+"
_PLAIN = _TIME + _TOPIC + r"(?P<payload>[^\s=:\pL][^\s=:]*(?: [^\s\d]+)?|[^\s=:]+)$"
# With no slash, only a number or a state tells a message from any other line.
_BARE = _TIME + rf"(?P<topic>[\pL_][\w.-]*)\s+(?P<payload>[-+]?\d[\d.]*|(?i:{'|'.join(STATES)}))$"
_JSON = _TIME + r"(?P<topic>[^{]*?)\s*(?P<payload>\{\s*\"[^\"].*\})['\"]?$"
_CELLS_BEFORE = r"^[^{]*[,;\t]\s*-?[\d.]+\s*[,;\t]"
_NAMED_TOPIC = re.compile(r"topic[ :=]+['\"]?([^'\",]+)", re.IGNORECASE)


def owns(head: bytes) -> bool:
    if b'{"' in head or b"{ " in head:
        lines = lines_of(head)
        if count(matches(lines, _JSON)) > max(len(lines) / 10, 1):
            return not most_lines_match(head, _CELLS_BEFORE)
    either = re.sub(r"\?P<\w+>", "?:", f"{_PLAIN}|{_BARE}")
    return b"/" in head and (
        most_lines_match(head, _PLAIN)
        or (most_lines_match(head, either) and count(matches(lines_of(head), _PLAIN)) > 2)
    )


def read(data: bytes, notes: list[Note]) -> Table:
    lines = lines_of(data)
    plain, objects = groups(lines.filter(matches(lines, r"^[^{]*$")), _PLAIN), groups(lines, _JSON)
    plain = pa.concat_tables([plain, groups(lines, _BARE)])
    records = [parsed for line in objects.to_pylist() if (parsed := _record(**line))]
    if records:
        for line in plain.to_pylist():
            records.append(_stamped(line["time"], line["topic"], {"value": line["payload"]}))
        table = from_records(records).with_roles({"topic": "label", "_time": "time"})
    else:
        table = long_table(plain["time"], plain["payload"], topic=plain["topic"])
    skipped = with_content(lines) - (len(records) or len(plain))
    return table.with_skipped(skipped, "lines that are no message", notes)


def _record(time: str, topic: str, payload: str) -> dict[str, Any] | None:
    if named := _NAMED_TOPIC.search(topic):
        topic = named[1]
    elif re.search(r"[:\[(]", topic):  # a log's own counts and times must not tell series apart
        topic = re.sub(r"[\d.:]{3,}", "", topic)
    with suppress(ValueError, RecursionError):
        return _stamped(time, topic.strip(), json.loads(payload))
    return None


def _stamped(time: str, topic: str, record: dict[str, Any]) -> dict[str, Any]:
    """The payload's own time serves if the line has none with a date."""
    keeps_record_time = not time or (re.fullmatch(r"\d\d?:[\d:.,]+", time) and has_time(record))
    return record | {"topic": topic} | ({} if keeps_record_time else {"_time": time})
