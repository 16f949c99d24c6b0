"""ouremote inspect."""

from typing import Any

from ouremote._base.text import printable
from ouremote._base.units import duration_text
from ouremote._cli import options as o
from ouremote._recordings.read import signal_options

_HEADER = ("series", "unit", "rows", "span", "spacing", "skipped")


def inspect(
    recording: o.Recording,
    column: o.Column = None,
    time: o.Time = None,
    time_unit: o.TimeUnit = None,
    period: o.Period = None,
    dayfirst: o.DayFirst = None,
    tz: o.Zone = None,
    missing: o.Missing = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    as_json: o.AsJson = False,
) -> None:
    """List the series of a file, and say how each is read."""
    from ouremote._recordings.contents import contents

    step, codes = o.duration("period", period), o.codes(missing)
    options = signal_options(column, time, time_unit, step, dayfirst, decimal, sheet, codes, tz)
    found = contents(recording, options)
    if as_json:
        o.print_json({"series": found})
        return
    rows = [_HEADER, *map(_cells, found)]
    widths = [max(len(row[place]) for row in rows) for place in range(len(_HEADER))]
    for row in rows:
        padded = map(str.ljust, row[:2], widths), map(str.rjust, row[2:], widths[2:])
        print("  ".join([*padded[0], *padded[1]]).rstrip())
    shared = [note for note in found[0]["notes"] if all(note in s["notes"] for s in found)]
    notes = shared + [f"{s['name']}: {n}" for s in found for n in s["notes"] if n not in shared]
    print("".join(f"\nnote: {printable(note)}" for note in notes), end="\n" * bool(notes))


def _cells(series: dict[str, Any]) -> tuple[str, ...]:
    times = (duration_text(series[key]) if series[key] else "" for key in ("span", "spacing"))
    names = printable(series["name"]), printable(series["unit"])
    return (*names, f"{series['rows']:,}", *times, f"{series['skipped']:,}")
