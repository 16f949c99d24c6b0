"""What the user said of a file."""

from dataclasses import dataclass
from datetime import tzinfo


@dataclass(frozen=True, kw_only=True)
class Options:
    """`read_signal` documents the fields. Units are in seconds."""

    column: str | int | None = None
    time: str | int | None = None
    labels: tuple[str | int, ...] | None = None
    time_unit: float | None = None
    period: float | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    sheet: str | None = None
    missing: tuple[float, ...] | None = None
    tz: tzinfo | None = None
