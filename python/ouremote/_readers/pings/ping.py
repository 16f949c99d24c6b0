"""The output of ping, on any system and in any language. It goes by marks, never by words."""

import re
from dataclasses import dataclass, field

from ouremote._base.errors import InputError
from ouremote._readers.pings.log import PingLog, short_lines

# The time is the one number after = or < that has a unit. What follows "bytes=32" is another key.
_TIME = re.compile(
    r"([=<])\s*(\d+(?:[.,]\d+)?)\s?(ms|msec|[uµμ]s|usec|s|[^\x00-\x7f]{1,4})(?![^\s,.;(])(?!\s*[=<])",
    re.IGNORECASE,
)
_SEQUENCE = re.compile(r"(?:seq|req)[= ]\s*(\d+)", re.IGNORECASE)
_REPLY_MARK = re.compile(r"ttl\s*=|hlim\s*=|seq\s*=|[\d\]a-f]\s?:.*[=<]", re.IGNORECASE)
_DUPLICATE = re.compile(r"\((?!BAD)[^()]*!\s?\)|\bdup\b", re.IGNORECASE)
_UNIX_SUMMARY = re.compile(
    r"^(?:\[[\d.]+\])?[^\d=]{0,30}(\d+) ?[^\d=,%]{3,40}[,、] ?[^\d=]{0,20}\d+ ?[^\d=]{3}.*\d ?%"
)
_WINDOWS_SUMMARY = re.compile(
    r"=\s*(\d+)\s*[^\d\s=][^=\d]*=\s*\d+\s*[^\d\s=][^=\d]*=\s*\d+\s*(\(|$)"
)
_HEADER = re.compile(r"ping|\b32\b[^=]*:\s*$", re.IGNORECASE)
_NO_REPLY = re.compile(
    r"^PING6?[ (]\S.*\d|^Pinging |icmp_seq[= ]\d|Request timed out"
    r"|(?:\d\.\d+\.\d+\.\d|\]).{1,60}\b32 [^\d\n]{2,40}: ?$",  # Windows's header, in any language
    re.MULTILINE,
)
_SOME_RECEIVED = re.compile(r"transmitted, [1-9]\d* (packets )?received")
_CISCO = "-byte ICMP Echos to "
_PER_SECOND = {"s": 1.0, "us": 1e6, "µs": 1e6, "μs": 1e6, "usec": 1e6}


@dataclass
class _Session:
    replies: int = 0
    other_lines: int = 0
    numbers: list[int] = field(default_factory=list)
    answered: int | None = None
    first_number: int | None = None

    def note_number(self, number: int) -> None:
        if self.numbers:  # the counter has 16 bits
            number += round((self.numbers[-1] - number) / 65536) * 65536
        self.numbers.append(number)

    def lost_without_summary(self) -> int:
        if not self.numbers:
            return self.other_lines
        first = (
            min(self.numbers)
            if self.first_number is None
            else min(self.first_number, *self.numbers)
        )
        return max(max(self.numbers) - first + 1 - self.replies, 0)


def _reply(line: str) -> tuple[str, str, str] | None:
    times = _TIME.findall(line)
    return times[0] if len(times) == 1 and _REPLY_MARK.search(line) else None


def _packets_sent(line: str) -> int | None:
    match = _UNIX_SUMMARY.search(line) or _WINDOWS_SUMMARY.search(line)
    return int(match[1]) if match and not _SEQUENCE.search(line) else None


def owns(head: str) -> bool:
    lines = list(short_lines(head))
    if any(map(_reply, lines)) or _NO_REPLY.search(head) or _CISCO in head:
        return True
    return "ping" in head.lower() and any(_packets_sent(line) is not None for line in lines)


def read(text: str) -> PingLog:
    log = PingLog()
    session: _Session | None = None
    for line in short_lines(text):
        reply = _reply(line)
        number = _SEQUENCE.search(line)
        if reply or number:
            session = session or _Session()
            if number:
                session.note_number(int(number[1]))
            if reply:
                _note_reply(log, session, reply, line, bool(number))
        elif (sent := _packets_sent(line)) is not None:
            # Windows counts "host unreachable" as received, so only its count of sent is used.
            log.lost += max(sent - (session.replies if session else 0), 0)
            session = None
        elif _HEADER.search(line):
            if re.search(r"\b(32|56)\b", line):
                log.lost += session.lost_without_summary() if session else 0
                session = _Session(first_number=1 if "56(84)" in line else None)
        elif session and line and not line.endswith(":") and line[0] not in "#^-":
            session.other_lines += 1
    log.lost += session.lost_without_summary() if session else 0
    if not log.delays and _SOME_RECEIVED.search(text):
        raise InputError(
            "this ping log has only totals, and no delay for each packet; leave out -q"
        )
    if not log.delays and _CISCO in text:
        raise InputError("this router's ping gives only totals, and no delay for each packet")
    return log


def _note_reply(
    log: PingLog, session: _Session, reply: tuple[str, str, str], line: str, is_numbered: bool
) -> None:
    number = session.numbers[-1] if is_numbered else None
    if _DUPLICATE.search(line) or (number is not None and number == session.answered):
        log.duplicates += 1
        return
    sign, digits, unit = reply
    seconds = float(digits.replace(",", ".")) / _PER_SECOND.get(unit.lower(), 1e3)
    log.reply(line, seconds / 2 if sign == "<" else seconds)
    log.below_resolution += sign == "<"
    session.replies += 1
    session.answered = number
