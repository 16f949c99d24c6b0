"""The answers of a cellular modem to its ping command: Quectel, SIMCom and u-blox."""

import re

from ouremote._base.errors import InputError
from ouremote._readers.pings.log import PingLog, milliseconds, short_lines

_ANSWER = re.compile(r"(?i)\+(QPING|CPING|CIPPING|SNPING[46]|UUPING(?:ER)?): *(.*)")
_SNPING_TIMEOUT = "60000"


def owns(head: str) -> bool:
    return any(map(_ANSWER.search, short_lines(head)))


def read(text: str) -> PingLog:
    log = PingLog()
    for line in short_lines(text):
        if answer := _ANSWER.search(line):
            fields = [field.strip(' "') for field in answer[2].split(",")]
            time = _time(answer[1].upper(), fields)
            if time is not None and time.isascii() and time.isdecimal():
                log.reply(line, milliseconds(time))
            elif time is not None:
                log.silence()
    return log


def _time(command: str, fields: list[str]) -> str | None:
    """The milliseconds of a reply, "" for a loss, and None for a line of totals."""
    if command in ("QPING", "CPING"):  # result, address, bytes, time, TTL
        if len(fields) == 7:
            return None
        return fields[3] if len(fields) == 5 and fields[0] == str(int(command == "CPING")) else ""
    if command == "CIPPING":
        raise InputError(
            "+CIPPING counts in 100 ms on some modems and in 1 ms on others; "
            "put its times in a table, and give --delay-unit"
        )
    if command == "UUPINGER":
        return ""
    return "" if fields[-1] == _SNPING_TIMEOUT else fields[-1]  # u-blox gives -1 for a loss
