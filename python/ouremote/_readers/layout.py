"""How a file is laid out. The user may state any part of that, and detection fills in the rest."""

import shlex
from dataclasses import dataclass
from datetime import timezone, tzinfo

from ouremote._base.units import UNIT_NAMES

SPACE, NO_DELIMITER = " ", "\x1f"
DELIMITERS = {"tab": "\t", "space": SPACE, "none": NO_DELIMITER}
Name = str | int  # a column's name, or its position from 1


@dataclass(frozen=True, kw_only=True)
class Layout:
    """`read_signal` documents the fields. Units are in seconds, and None is not known."""

    sheet: str | None = None
    encoding: str | None = None
    first_line: int | None = None
    last_line: int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    time: tuple[Name, ...] | None = None
    time_format: str | None = None
    time_unit: float | None = None
    dayfirst: bool | None = None
    period: float | None = None
    tz: tzinfo | None = None
    labels: tuple[Name, ...] | None = None
    column: Name | None = None
    missing: tuple[float, ...] | None = None

    def options(self) -> str:
        """The options of the command line that state this layout, quoted for a shell."""
        words = {mark: word for word, mark in DELIMITERS.items()}
        codes = ",".join(f"{code:.10g}" for code in self.missing or ()) or "none"
        is_offset = isinstance(self.tz, timezone)
        pairs = [
            ("sheet", self.sheet),
            ("encoding", self.encoding),
            ("first-line", self.first_line),
            ("last-line", self.last_line),
            ("delimiter", self.delimiter and words.get(self.delimiter, self.delimiter)),
            ("decimal", self.decimal),
            *(("time", name) for name in self.time or ()),
            ("time-format", self.time_format),
            ("time-unit", self.time_unit and UNIT_NAMES[self.time_unit]),
            ("period", self.period),
            ("tz", (str(self.tz).removeprefix("UTC") or "UTC") if is_offset else self.tz),
            *(("label", name) for name in (("none",) if self.labels == () else self.labels or ())),
            ("column", self.column),
            ("missing", None if self.missing is None else codes),
        ]
        return " ".join(f"--{name} {shlex.quote(str(x))}" for name, x in pairs if x is not None)
