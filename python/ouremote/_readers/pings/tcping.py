"""The programs called tcping. One of them gives a time for a probe that got no answer."""

import re

from ouremote._readers.pings.log import PingLog, milliseconds, short_lines

_PROBE = re.compile(r"(?i)Probing \S+/tcp |TCP_conn=")
_ANSWERED = re.compile(r"(?i)(?:is open|(?<!no )reply from).*time=(\d+(?:[.,]\d+)?) ?ms")


def owns(head: str) -> bool:
    return any(map(_PROBE.search, short_lines(head)))


def read(text: str) -> PingLog:
    log = PingLog()
    for line in filter(_PROBE.search, short_lines(text)):
        if answer := _ANSWERED.search(line):
            log.reply(line, milliseconds(answer[1]))
        else:
            log.silence()
    return log
