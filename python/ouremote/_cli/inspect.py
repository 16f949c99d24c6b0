"""ouremote inspect."""

from typing import Any

from typer import Context

from ouremote._base.progress import working
from ouremote._base.text import printable
from ouremote._base.units import duration_text
from ouremote._cli import options as o

_HEADER = ("series", "unit", "rows", "span", "spacing", "skipped")


def inspect(
    context: Context,
    recording: o.Recording,
    column: o.Column = None,
    time: o.Time = None,
    label: o.Label = None,
    time_unit: o.TimeUnit = None,
    period: o.Period = None,
    dayfirst: o.DayFirst = None,
    tz: o.Zone = None,
    missing: o.Missing = None,
    decimal: o.Decimal = None,
    sheet: o.Sheet = None,
    first_line: o.FirstLine = None,
    last_line: o.LastLine = None,
    time_format: o.TimeFormat = None,
    delimiter: o.Delimiter = None,
    encoding: o.Encoding = None,
    as_json: o.AsJson = False,
) -> None:
    """List the series and the columns of a file, and say how each is read."""
    from ouremote._recordings.contents import contents

    with working("reading"):
        everything = contents(recording, o.layout(context, column))
    if as_json:
        o.print_json(everything)
        return
    found = everything["series"]
    _print_table([_HEADER, *map(_cells, found)], 2)
    if columns := [tuple(map(printable, each.values())) for each in everything["columns"]]:
        print()
        _print_table([("column", "role", "reason"), *columns], 3)
    if options := everything["options"]:
        print(f"\nThese options state its layout:\n  {printable(options)}")
    shared = [note for note in found[0]["notes"] if all(note in s["notes"] for s in found)]
    notes = shared + [f"{s['name']}: {n}" for s in found for n in s["notes"] if n not in shared]
    if notes:
        print("".join(f"\nnote: {printable(note)}" for note in notes))


def _print_table(rows: list[tuple[str, ...]], text_columns: int) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = [
            (str.ljust if place < text_columns else str.rjust)(cell, widths[place])
            for place, cell in enumerate(row)
        ]
        print("  ".join(cells).rstrip())


def _cells(series: dict[str, Any]) -> tuple[str, ...]:
    times = (duration_text(series[key]) if series[key] else "" for key in ("span", "spacing"))
    names = printable(series["name"]), printable(series["unit"])
    return (*names, f"{series['rows']:,}", *times, f"{series['skipped']:,}")
