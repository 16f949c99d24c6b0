"""The link that a recording is played over."""

import os
from typing import Any, NamedTuple

import numpy as np

from ouremote import _core
from ouremote._base.checks import Floats
from ouremote._model.delays.clocked import by_the_clock
from ouremote._model.delays.convert import as_law
from ouremote._model.delays.interface import terms_of
from ouremote._recordings.read import read_delays
from ouremote.delays import Empirical, Law


class ReplayLink(NamedTuple):
    """As the core takes it."""

    law: _core.DelayLaw
    row_delays: Floats | None  # if the law follows the clock
    loss: float
    seed: int


def replay_link(law: Law, times: Floats, loss: float, seed: int) -> ReplayLink:
    terms = terms_of(by_the_clock(law))
    compiled, row_delays = terms.compiled(), None
    if terms.follows_clock:
        row_delays = np.empty(times.size)
        compiled.draw(seed, times, row_delays)
    return ReplayLink(compiled, row_delays, loss, seed)


def as_measured_law(delay: Any) -> Law:
    if isinstance(delay, str | os.PathLike) or hasattr(delay, "columns"):
        return read_delays(delay)
    if (
        isinstance(delay, list | tuple)
        or getattr(delay, "ndim", None) == 1
        or hasattr(delay, "to_arrow")
    ):
        return Empirical(delay)
    return as_law(delay)
