"""The table that PowerShell's Test-Connection prints. Its CSV is read as any other table."""

import re

from ouremote._readers.pings.log import PingLog, milliseconds, short_lines

_HEADER = re.compile(
    r"(?i)(?:Ping|Id) +Source +Address +(?:Port +)?Latency|Source +Destination +IPV4Address"
)
_PROBE = re.compile(r"\d+ +\S+ +\S+ .*[a-zA-Z.…]$")
_ANSWERED = re.compile(r"(?i) (\d+) +(?:\d+|True) +Success$")
_OLD_ANSWERED = re.compile(r" \d+ +(\d+)$")


def owns(head: str) -> bool:
    return any(map(_HEADER.match, short_lines(head)))


def read(text: str) -> PingLog:
    """Windows PowerShell 5 has no status, and prints an error for each loss."""
    log, has_status = PingLog(), "ipv4address" not in text[:50_000].lower()
    for line in short_lines(text):
        if answer := (_ANSWERED if has_status else _OLD_ANSWERED).search(line):
            log.reply("", milliseconds(answer[1]))
        elif _PROBE.match(line) if has_status else line.startswith("Test-Connection :"):
            log.silence()
    return log
