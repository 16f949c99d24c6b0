"""fping: a line for each probe, or with -q -C a list for each host, in which - is a loss."""

import re

from ouremote._base.errors import InputError
from ouremote._readers.pings.log import PingLog, milliseconds, short_lines

_PROBE = re.compile(
    r"(?<!\S)(\S+) +: (duplicate for )?\[(\d+)\], (?:\d+ bytes, (\d+(?:[.,]\d+)?) ms|timed out)",
    re.I,
)
_LIST = re.compile(r"(?m)^ *(\S*[.:a-zA-Z]\S*) +:((?: +(?:\d+\.\d+|\d+|-))+) *$")
_TOTALS = re.compile(r"(?i): xmt/rcv/%loss = ")


def owns(head: str) -> bool:
    lines = list(short_lines(head))
    if any(_PROBE.search(line) or _TOTALS.search(line) for line in lines):
        return True
    lists = [found[2] for line in lines if (found := _LIST.match(line.rstrip(".")))]
    return len(lists) > len([line for line in lines if line]) / 2 and len(lists[0].split()) > 1


def read(text: str) -> PingLog:
    log = PingLog()
    expected: dict[str, int] = {}
    for line in short_lines(text):
        if probe := _PROBE.search(line):
            host, is_duplicate, number, time = probe.groups()
            log.duplicates += bool(is_duplicate)
            if is_duplicate:
                continue
            # Before version 5, a loss shows only as a gap in the numbers.
            for _ in range(min(int(number) - expected.get(host, 0), 1000)):
                log.silence(host)
            expected[host] = int(number) + 1
            if time:
                log.reply(line, milliseconds(time), host)
            else:
                log.silence(host)
    if expected:  # the lists repeat the probes
        return log
    for host, times in (found.groups() for found in map(_list, text.splitlines()) if found):
        for time in times.split():
            if time == "-":
                log.silence(host)
            else:
                log.reply("", milliseconds(time), host)
    if not log.delays and _TOTALS.search(text):
        raise InputError("this fping log has only totals; run fping with -C for each delay")
    return log


def _list(line: str) -> re.Match[str] | None:
    return _LIST.match(line) if " :" in line[:300] else None
