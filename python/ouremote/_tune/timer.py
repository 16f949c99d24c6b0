"""The rival of every sender: all readings, once in a period."""

import math
from typing import Any, NamedTuple

import numpy as np

from ouremote._base.checks import Floats
from ouremote._device.schema import Schema, core_schema, timer_size
from ouremote._device.sending import LinkOptions
from ouremote._recordings.player import VIEWS, Outcome
from ouremote._recordings.replay import Score
from ouremote._recordings.rows import usual_gap
from ouremote._tune.draws import AnyPlayer, Draws, draws_needed, draws_of

_MOST_PHASES = 8
_STEP = 2**0.5
_ENOUGH_MESSAGES = 10_000  # over all phases


class Batch(NamedTuple):
    """What a timer's packet carries."""

    rows: int  # the most, with the newest
    steps: list[float]  # to which each field's earlier rows are rounded
    plain_bits: int  # of the newest row
    payload: int  # the most bytes


class _TimerSpec(NamedTuple):
    period: float
    phase: float
    batch: Batch


class Timer:
    """With a `timeout` it waits for each ACK, and repeats what has none."""

    def __init__(
        self, player: AnyPlayer, schema: Schema, timeout: float = 0, batch: Batch | None = None
    ) -> None:
        self.player, self.schema, self._options = player, schema, LinkOptions(timeout=timeout)
        bits = sum(core_schema(schema).layout(k)[0] for k in range(len(schema.fields)))
        self.batch = batch or Batch(1, [], int(bits), timer_size(schema))
        self._span = player.recording.span
        self._errors: dict[tuple[float, str], Floats] = {}

    def with_batch(self, batch: Batch) -> "Timer":
        return Timer(self.player, self.schema, self._options.timeout, batch)

    def on_last_stretch(self, rows_per_message: float) -> "Timer":
        player = self.player.last_stretch(rows_per_message)
        return Timer(player, self.schema, self._options.timeout, self.batch)

    def run(self, period: float, **wanted: Any) -> Outcome:
        """One replay. `wanted` are the options of `Player.run`."""
        return self.player.run((_TimerSpec(period, 0, self.batch), self._options), **wanted)

    def draws(self, period: float) -> Draws:
        found = draws_of(self._runs(period, VIEWS, draws_needed(self.player, self._span / period)))
        self._errors |= {(period, view): found.mean[place] for place, view in enumerate(VIEWS)}
        return found

    def sending(self, messages: int) -> Score:
        """With so many messages of a signal, or as many as the link and the rows allow."""
        _, sent, runs = self._sending(messages)
        return Score(draws_of(runs).mean.item(), sent / self._span, sent)

    def period_sending(self, messages: int) -> float:
        return self._sending(messages)[0]

    def period_for(self, mse: Floats, view: str, near: float) -> float | None:
        """The period at which its errors in a view are like these, in the mean over the fields.

        It steps from the period `near`, and interpolates between the last two steps.
        """
        shortest = usual_gap(self.player.recording)

        def step(count: int) -> tuple[float, float]:
            """The period, and the logarithm of the share, which falls as the period grows."""
            period = min(max(near * _STEP**count, shortest), self._span)
            return period, math.log(max(share_of(mse, self.mean_errors(period, view)), 1e-300))

        count, (period, excess) = 0, step(0)
        way = 1 if excess > 0 else -1
        while excess != 0:
            count += way
            before, excess_before = period, excess
            period, excess = step(count)
            if period == before:
                return period if way > 0 else None
            if excess * way < 0:
                return float(
                    before * (period / before) ** (excess_before / (excess_before - excess))
                )
        return period

    def mean_errors(self, period: float, view: str) -> Floats:
        if (period, view) not in self._errors:
            runs = self._runs(period, (view,), draws_needed(self.player, self._span / period) // 4)
            self._errors[period, view] = draws_of(runs).mean[VIEWS.index(view)]
        return self._errors[period, view]

    def _sending(self, messages: int) -> tuple[float, int, list[Outcome]]:
        period = self._span / max(messages - 1, 0.5)
        for tries_left in (2, 1, 0):  # repeats add messages, and gaps in the recording take some
            runs = self._runs(period, (), 1)
            sent = sum(run.messages for run in runs) / len(runs)
            if not tries_left or abs(sent - messages) <= max(0.5, 0.002 * messages):
                break
            period *= sent / messages
        return period, round(sent), runs

    def _runs(self, period: float, views: tuple[str, ...], draws: int) -> list[Outcome]:
        """Each has a phase and losses of its own."""
        count = max(int(np.clip(_ENOUGH_MESSAGES * period / self._span, 1, _MOST_PHASES)), draws)
        timers = (_TimerSpec(period, (i + 0.5) / count, self.batch) for i in range(count))
        return [
            self.player.run((timer, self._options), draw=i, views=views)
            for i, timer in enumerate(timers)
        ]


def share_of(mse: Floats, timer_mse: Floats) -> float:
    """The mean of the fields' shares. A field that a timer never gets wrong has none."""
    counts = timer_mse > 0
    return float(np.mean(mse[counts] / timer_mse[counts])) if counts.any() else 1.0
