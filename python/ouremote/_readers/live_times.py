"""The times of rows that come one by one. They are read as those of a file are."""

import math
import re
from collections import defaultdict
from dataclasses import replace

import pyarrow as pa

from ouremote._base.errors import InputError
from ouremote._readers.cells import kind_of
from ouremote._readers.dates import has_zone
from ouremote._readers.layout import Layout
from ouremote._readers.table import Column
from ouremote._readers.times import seconds_in, with_spelling
from ouremote._readers.zones import from_local

_SHAPE = str.maketrans("123456789", "0" * 9)
_MOST_SHAPES = 1000
_UNKNOWN = "has a time that is neither a number nor a known date format; --time-format states one"


class LiveTimes:
    """A stream cannot be read ahead, so the first time of each shape gives that shape's layout."""

    def __init__(self, stated: Layout) -> None:
        self._stated, self._layouts = stated, dict[str, Layout]()

    def read(self, stamps: list[str]) -> list[float | str]:
        """For each, its seconds or else the reason why it cannot be read."""
        found: list[float | str] = [_UNKNOWN] * len(stamps)
        rows_of = defaultdict[Layout, list[int]](list)
        for row, stamp in enumerate(stamps):
            try:
                rows_of[self._layout_of(stamp)].append(row)
            except InputError as error:
                found[row] = str(error)
        for layout, rows in rows_of.items():
            seconds = seconds_in([_column([stamps[row] for row in rows])], layout)
            if layout.tz and layout.time_format and not has_zone(pa.array([stamps[rows[0]]])):
                seconds = from_local(seconds, layout.tz)
            for row, t in zip(rows, seconds.tolist(), strict=True):
                found[row] = _UNKNOWN if math.isnan(t) else t
        return found

    def _layout_of(self, stamp: str) -> Layout:
        shape = stamp.translate(_SHAPE)
        if shape not in self._layouts:
            if not self._stated.time_format and kind_of(stamp) not in ("date", "number"):
                raise InputError(_UNKNOWN)
            try:
                layout = with_spelling([_column([stamp])], self._stated, [])
            except InputError as error:
                raise InputError(f"cannot be read: {error}") from None
            # Days and months of one digit have other shapes, but never another order.
            if order := re.match("%([dm]).%[dm]", layout.time_format or ""):
                self._stated = replace(self._stated, dayfirst=order[1] == "d")
            if len(self._layouts) == _MOST_SHAPES:
                self._layouts.clear()
            self._layouts[shape] = layout
        return self._layouts[shape]


def _column(stamps: list[str]) -> Column:
    return Column("time", pa.chunked_array([stamps], pa.string()))
