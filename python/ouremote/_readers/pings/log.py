"""What each tool's log gives."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field

from ouremote._readers.cells import STAMP

_STAMPED = re.compile(rf"\[?({STAMP})")


@dataclass
class PingLog:
    delays: list[float] = field(default_factory=list)
    stamps: list[str] = field(default_factory=list)  # the time at the start of each reply's line
    hosts: list[str] = field(default_factory=list)  # of each reply, if the tool can ask several
    lost: int = 0
    lost_to: dict[str, int] = field(default_factory=dict)
    duplicates: int = 0
    below_resolution: int = 0

    def reply(self, line: str, seconds: float, host: str = "") -> None:
        self.delays.append(seconds)
        self.stamps.append(stamp[1] if (stamp := _STAMPED.match(line)) else "")
        self.hosts.append(host)

    def silence(self, host: str = "") -> None:
        self.lost += 1
        self.lost_to[host] = self.lost_to.get(host, 0) + 1


def short_lines(text: str) -> Iterator[str]:
    """No tool writes more on a line, and the patterns stay quick."""
    text = re.sub(r"\x1b\[[\d;]*m", "", text).replace("\N{NO-BREAK SPACE}", " ")
    return (line[:300].strip() for line in text.splitlines())


def milliseconds(digits: str) -> float:
    return float(digits.replace(",", ".")) / 1e3
