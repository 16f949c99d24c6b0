"""A sender against a timer, in each of the three views."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ouremote._base.checks import Floats
from ouremote._recordings.player import VIEWS, Outcome, SensorSetup
from ouremote._tune.draws import AnyPlayer, Draws, draws_needed, draws_of
from ouremote._tune.timer import share_of

_SHOWN_PACKETS, _MOST_SHOWN_ROWS = 40, 5000


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Verdict:
    """What `Tuning` and `DeviceTuning` share, and document. Older pickles have the defaults."""

    view: str = "estimate"
    share: float = float("nan")
    shares: dict[str, float] | None = None
    share_range: tuple[float, float] | None = None
    _outruns_rows: bool = False  # the timer would send more often than the recording has rows
    # For the report: some times, and the readings, the sender's view and the timer's at them.
    _curves: tuple[Floats, Floats, Floats, Floats] | None = None


def play_draws(player: AnyPlayer, sensor: SensorSetup, fewer: int = 1) -> Draws:
    first = player.run(sensor, keep_rows=True, views=VIEWS)
    others = range(1, draws_needed(player, first.messages) // fewer)
    return draws_of([first, *(player.run(sensor, draw=i, views=VIEWS) for i in others)])


def verdict_of(
    player: AnyPlayer, ours: Draws, timer: Draws, view: str, outruns_rows: bool
) -> dict[str, Any]:
    """The fields of a `Verdict`. A timer that has run out of rows is no fair rival."""

    def share(mse: Floats, name: str) -> float:
        index = VIEWS.index(name)
        return max(share_of(mse[index], timer.mean[index]), float(outruns_rows))

    shares = {name: share(ours.mean, name) for name in reversed(VIEWS)}
    low, high = np.quantile([share(mse, view) for mse in ours.mse], [0.05, 0.95]).tolist()
    return {
        "view": view,
        "share": shares[view],
        "shares": shares,
        "share_range": (low, high) if len(ours.mse) > 1 else None,
        "_outruns_rows": outruns_rows,
        "_curves": _last_stretch(player, view, ours.first, timer.first),
    }


def verdict_dict(verdict: Verdict) -> dict[str, Any]:
    return {name: getattr(verdict, name) for name in ("view", "share", "shares", "share_range")}


def outruns_rows(verdict: Verdict) -> bool:
    return verdict._outruns_rows  # noqa: SLF001


def curves_of(verdict: Verdict) -> tuple[Floats, Floats, Floats, Floats] | None:
    return verdict._curves  # noqa: SLF001


def _last_stretch(
    player: AnyPlayer, view: str, ours: Outcome, timer: Outcome
) -> tuple[Floats, ...]:
    """It is short enough for single packets to show, and ends with the last of them."""
    recording, sent = player.recording, np.flatnonzero(ours.sizes)
    end = int(sent[-1]) + 1 if sent.size > 2 else len(recording)
    first = max(int(sent[-_SHOWN_PACKETS:][0]) if sent.size else 0, end - _MOST_SHOWN_ROWS)
    readings = recording.values[first:end].reshape(end - first, -1).copy()
    views = (run.shown(view, range(first, end)) for run in (ours, timer))
    return recording.times[first:end].copy(), readings, *views
