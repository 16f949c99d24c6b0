"""All that decides the numbers of a simulation."""

from dataclasses import dataclass

from ._link import Link
from ._policy import Policy
from ._process import OUProcess
from ._rule import Rule
from .delays._law import Law


@dataclass(frozen=True, repr=False, eq=False)
class Setup:
    process: OUProcess
    delay: Law
    policy: Rule | Policy
    frames: int
    runs: int
    seed: int
    engine: str
    dt: float | None
    detection: str
    ack_delay: Law | None
    assumed_process: OUProcess | None

    @property
    def _link(self) -> Link:
        return Link(self.delay, self.ack_delay)
