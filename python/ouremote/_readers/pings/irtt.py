"""The text of irtt's client. Its numbers count from 0, and a lost packet leaves a gap."""

import re

from ouremote._base.errors import InputError
from ouremote._base.units import SECONDS
from ouremote._readers.pings.log import PingLog, short_lines

_REPLY = re.compile(r"\bseq=(\d+) rtt=(?:(\d+)m(?=\d))?(\d+(?:\.\d+)?)(ns|[uµμ]s|ms|s) ")
_SENT = re.compile(r"packets sent/received: (\d+)/")


def owns(head: str) -> bool:
    return bool(_REPLY.search(head) or _SENT.search(head))


def read(text: str) -> PingLog:
    log, answered = PingLog(), set[int]()
    for line in [*short_lines(text), "[Connecting]"]:
        if reply := _REPLY.search(line):
            log.reply(line, 60 * int(reply[2] or 0) + float(reply[3]) * SECONDS[reply[4]])
            answered.add(int(reply[1]))
        elif (sent := _SENT.search(line)) or "[Connecting]" in line:
            log.lost += max(
                (int(sent[1]) if sent else max(answered, default=-1) + 1) - len(answered), 0
            )
            answered = set()
        log.duplicates += line.startswith("DUP!")
    if not log.delays and "RTT" in text:
        raise InputError(
            "this irtt log has only totals, and no delay for each packet; leave out -q"
        )
    return log
