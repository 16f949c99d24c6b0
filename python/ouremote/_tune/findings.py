"""The numbers of a tuning, which its words and its report are made from."""

from dataclasses import dataclass
from typing import Any

from ouremote._model.delays.interface import Law
from ouremote._model.process import OUProcess
from ouremote._recordings.fit import FittedProcess
from ouremote._recordings.replay import Replay, Score
from ouremote._recordings.signal import Signal
from ouremote._tune.verdict import Verdict


@dataclass(frozen=True, eq=False, repr=False)
class Findings(Verdict):
    """`Tuning` documents the fields."""

    threshold: float
    process: OUProcess
    holdout: dict[str, Score]
    deadband: float
    messages_saved: dict[str, float | None]
    self_tuning: dict[str, Any]
    fit: FittedProcess
    replay: Replay
    curves: dict[str, list[Score]]
    signal: Signal
    delay: Law
    f_max: float | None
    # A pickle of 0.1.0 has none of these.
    tolerance: float | None = None
    recommended: str = "tuned"
    sender: dict[str, Any] | None = None
    sender_replay: Replay | None = None
    timer: Score | None = None
