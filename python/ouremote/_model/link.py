"""A link: the delay of the sample, and that of its ACK."""

import warnings
from collections.abc import Iterable
from typing import NamedTuple

from ouremote import _core
from ouremote._model.delays.convert import DelayLike, as_law
from ouremote._model.delays.interface import Law, core_delay


class Link(NamedTuple):
    delay: Law
    ack_delay: Law | None = None

    def compiled(self) -> _core.Link:
        """Raises ValueError if the two laws do not go together."""
        ack_delay = None if self.ack_delay is None else core_delay(self.ack_delay)
        return _core.Link(core_delay(self.delay), ack_delay)


def as_link(delay: DelayLike, ack_delay: DelayLike) -> Link:
    """Call it straight from a public function, whose caller a warning then names."""
    link = Link(as_law(delay), as_ack_law(ack_delay))
    warn_of_heavy_tails(link, stacklevel=4)
    return link


def as_ack_law(ack_delay: DelayLike) -> Law | None:
    return None if ack_delay is None else as_law(ack_delay, "ack_delay")


def warn_of_heavy_tails(laws: Iterable[Law | None], stacklevel: int) -> None:
    for text in _core.heavy_tail_warnings([core_delay(law) for law in laws if law is not None]):
        warnings.warn(text, stacklevel=stacklevel)
