"""The rules in common use, held to a given number of messages."""

import math
from collections.abc import Sequence

import numpy as np

from ouremote._device.schema import Schema
from ouremote._model.process import OUProcess
from ouremote._recordings.player import Player
from ouremote._recordings.replay import Score
from ouremote._recordings.signal import Signal
from ouremote._tune.findings import field_of
from ouremote._tune.search import HOLD, Trial, bracket, timeout_for, trial
from ouremote._tune.timer import Timer


def timer_with_acks(player: Player[Signal]) -> Timer:
    return Timer(player, Schema([field_of(player.recording, None)]), timeout_for(player.law))


def deadband_sending(player: Player[Signal], messages: int, guess: float) -> Trial:
    more, fewer = bracket(player, HOLD, messages, guess)
    if not fewer.score.messages < 0.98 * messages < more.score.messages:
        return fewer
    # A signal that moves in steps allows only some counts. Between two, share the time.
    share = (messages - fewer.score.messages) / (more.score.messages - fewer.score.messages)
    mse = fewer.score.mse + share * (more.score.mse - fewer.score.mse)
    nearer = more if share > 0.5 else fewer
    return Trial(nearer.threshold, Score(mse, messages / player.recording.span, messages))


def timer_curve(player: Player[Signal], around: int) -> list[Score]:
    counts = np.geomspace(max(around / 4, 1), len(player.recording), 10)
    return list(map(timer_with_acks(player).sending, sorted({around, *map(round, counts)})))


def threshold_curve(player: Player[Signal], process: OUProcess, around: float) -> list[Score]:
    factors = (2.5, 1.7, 1.25, 1, 0.8, 0.6, 0.4, 0.25)
    return [trial(player, process, factor * around).score for factor in factors]


def messages_for(mse: float, curve: Sequence[Score]) -> float | None:
    """The messages that a rule needs to bring its error down to `mse`, if it can."""
    for before, after in zip([None, *curve], curve, strict=False):
        if after.mse <= mse:
            if before is None or after.mse == 0:
                return after.messages
            share = math.log(before.mse / mse) / math.log(before.mse / after.mse)
            return float(before.messages * (after.messages / before.messages) ** share)
    return None
