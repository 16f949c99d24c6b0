"""What a file holds, series by series."""

from dataclasses import replace
from typing import Any

import numpy as np

from ouremote._base.errors import InputError
from ouremote._readers.latency import from_log, ping_log
from ouremote._readers.layout import Layout
from ouremote._readers.opening import as_table, open_source
from ouremote._readers.recording import Readings, Recording
from ouremote._readers.series import Series
from ouremote._readers.source import naming
from ouremote._recordings.rows import usual_gap
from ouremote._recordings.signal import tidy_signal
from ouremote.delays import Empirical


def contents(source: Any, layout: Layout) -> dict[str, Any]:
    """Its series, columns and layout. Times are in seconds. An unread series has a note of why."""
    with naming(source) as notes:
        content, layout = open_source(source, layout, notes)
        if (log := ping_log(content)) is not None:
            hosts = [
                _of_delays(host or "delay", from_log(log, replace(layout, column=host), [*notes]))
                for host in dict.fromkeys(log.hosts or [""])
            ]
            return {"series": hosts, "columns": [], "options": layout.options()}
        recording = Recording(*as_table(content, layout, notes), notes)
        series = recording.series if layout.column is None else [recording.chosen()]
        read: list[Readings] = []
        found = [_of_series(recording, one, read) for one in series]
        if not any(one["rows"] for one in found):
            raise InputError(found[0]["notes"][0])
        columns = [
            dict(zip(("name", "role", "reason"), entry, strict=True))
            for entry in recording.account()
        ]
        unread = {one["name"]: one["notes"][0] for one in found if not one["rows"]}
        for column in columns:
            if column["role"] == "field" and column["name"] in unread:
                column |= {"role": "left out", "reason": unread[column["name"]]}
        return {
            "series": found,
            "columns": columns,
            "options": recording.whole_layout(read).options(),
        }


def _of_series(recording: Recording, series: Series, read: list[Readings]) -> dict[str, Any]:
    try:
        read.append(found := recording.readings(series))
        # The table shows the count of empty rows, so they need no note.
        kept = np.isfinite(found.times) & np.isfinite(found.values)
        skipped = found.skipped + int(np.sum(~kept))
        signal = tidy_signal(found.times[kept], found.values[kept], found.notes, skipped=skipped)
    except InputError as error:
        return _entry(series.name, "", 0, None, None, len(series.values.cells), [str(error)])
    times = signal.span, usual_gap(signal)
    return _entry(series.name, found.unit, len(signal), *times, signal.skipped, [*signal.notes])


def _of_delays(name: str, law: Empirical) -> dict[str, Any]:
    span = spacing = None
    if law.times is not None:
        span, spacing = float(np.ptp(law.times)), float(np.median(np.diff(np.sort(law.times))))
    return _entry(name, "s", law.values.size, span, spacing, law.lost, law.notes)


def _entry(*facts: object) -> dict[str, Any]:
    keys = "name", "unit", "rows", "span", "spacing", "skipped", "notes"
    return dict(zip(keys, facts, strict=True))
