"""The batching timer, whose packets also carry earlier rows. It is set up with hindsight."""

import bisect

import numpy as np

from ouremote._base.checks import Floats
from ouremote._device.radio import LoRa
from ouremote._recordings.device_replay import airtimes
from ouremote._recordings.player import VIEWS
from ouremote._recordings.rows import usual_gap
from ouremote._tune.timer import Batch, Timer, share_of

SLOWER = 1.5  # under a budget of airtime, its period over the plain timer's
_SPACINGS = (1, 1.5, 2, 3, 4, 6, 10, 15)  # of the rows that it sends, in rows of the recording
_MOST_ROWS = 2000
_COARSENESS = np.geomspace(0.1, 6, 22)  # a field's step over the plain timer's typical error


def best_batching_timer(
    timer: Timer, period: float, graph_mse: Floats, payload: int, radio: LoRa | None
) -> Timer:
    """The one with the best graph, if it sends once in `period`.

    `graph_mse` is that of the plain `timer`. With a `radio`, a packet may on average take `SLOWER`
    times the airtime of a plain one. With none it may fill the `payload`.
    """
    fields = timer.schema.fields
    resolutions = np.array([field.resolution for field in fields])
    errors = np.where([field.kind == "state" for field in fields], 0, np.sqrt(graph_mse))
    plain, rows = timer.batch, period / usual_gap(timer.player.recording)

    trial = timer.on_last_stretch(rows)  # the search replays it dozens of times

    def with_batch(count: int, coarseness: float) -> Timer:
        steps = resolutions * np.maximum(1, np.rint(coarseness * errors / resolutions))
        return trial.with_batch(Batch(count, steps.tolist(), plain.plain_bits, payload))

    def is_affordable(candidate: Timer) -> bool:
        if radio is None:
            return True
        sizes = candidate.run(period, keep_rows=True).sizes
        allowed = 1.001 * SLOWER * radio.airtime(plain.payload)
        return bool(airtimes(radio, sizes[sizes > 0]).mean() <= allowed)

    def finest(count: int) -> Timer | None:
        place = bisect.bisect(_COARSENESS, False, key=lambda c: is_affordable(with_batch(count, c)))
        return with_batch(count, _COARSENESS[place]) if place < _COARSENESS.size else None

    def graph_share(candidate: Timer) -> float:
        mse = candidate.run(period, views=("graph",)).mse[VIEWS.index("graph")]
        return share_of(mse, graph_mse)

    counts = {max(1, round(min(rows, _MOST_ROWS) / spacing)) for spacing in _SPACINGS}
    counts |= {count for count in (2, 4, 8, 16) if count < min(counts)}
    best = min([trial, *filter(None, map(finest, sorted(counts)))], key=graph_share)
    return timer.with_batch(best.batch)
