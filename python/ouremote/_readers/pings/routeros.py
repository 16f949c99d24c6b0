"""The ping of a MikroTik router."""

import re

from ouremote._base.units import SECONDS
from ouremote._readers.pings.log import PingLog, short_lines

_HEADER = re.compile(r"(?i)\bSEQ +HOST +SIZE +TTL +TIME")
_PROBE = re.compile(r"(\d+)\s+(?:\S+\s+\d+\s+\d+\s+((?:\d+(?:ms|us|s))+))?\s*(.*)", re.IGNORECASE)


def owns(head: str) -> bool:
    return any(map(_HEADER.search, short_lines(head.replace("\t", " "))))


def read(text: str) -> PingLog:
    log, last = PingLog(), None
    for probe in filter(None, map(_PROBE.match, short_lines(text))):
        number, time, status = probe.groups()
        if number == last:
            log.duplicates += 1
        # A router's "host unreachable" comes with a time too.
        elif time and status.lower() in ("", "echo reply"):
            parts = re.findall(r"(\d+)(\D+)", time.lower())
            log.reply("", sum(int(n) * round(SECONDS[unit] * 1e6) for n, unit in parts) / 1e6)
        else:
            log.silence()
        last = number
    return log
