"""A fleet, and what can be asked of it."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ouremote._base import checks
from ouremote._base.errors import InputError
from ouremote._base.progress import ProgressOption
from ouremote._base.public import public
from ouremote._fleet.comparison import FleetComparison
from ouremote._fleet.index import FleetSolution, relaxed
from ouremote._fleet.result import FleetResult
from ouremote._fleet.schedulers import AnyScheduler
from ouremote._fleet.setup import FleetSetup, as_fleet_delay, links_of, sources_of
from ouremote._fleet.simulate import run
from ouremote._model.delays.convert import DelayLike
from ouremote._model.process import OUProcess, as_process
from ouremote._simulation.setup import run_size

_MOST_SOURCES = 100_000


@public()
@dataclass(frozen=True, init=False, repr=False)
class Fleet:
    """Independent sources that share a few channels.

    A channel carries one sample at a time, and a source is on at most one channel.

    Attributes:
        processes: Each source's signal.
        weights: What each source's MSE counts for in the fleet's. By default all are 1.
        channels: The number of samples that can be on their way at once.
    """

    processes: tuple[OUProcess, ...]
    weights: tuple[float, ...]
    channels: int

    def __init__(
        self, processes: Iterable[OUProcess], weights: ArrayLike | None = None, channels: int = 1
    ) -> None:
        if not isinstance(processes, Iterable):
            checks.refuse("processes", "a list of OUProcess, one for each source", processes)
        listed = tuple(islice(processes, _MOST_SOURCES + 1))
        if not 1 <= len(listed) <= _MOST_SOURCES:
            count = "more" if listed else "0"
            raise InputError(f"processes must number from 1 to {_MOST_SOURCES:,}, not {count}")
        given = np.ones(len(listed)) if weights is None else weights
        shares = checks.within(
            "weights", given, "finite and above 0", checks.SMALLEST, checks.LARGEST
        )
        if shares.shape != (len(listed),):
            checks.refuse("weights", f"{len(listed)} numbers, one for each source", weights)
        checks.settle(
            self,
            processes=tuple(as_process(each, "each of processes") for each in listed),
            weights=tuple(shares.tolist()),
            channels=checks.whole("channels", channels),
        )

    def __len__(self) -> int:
        return len(self.processes)

    def __repr__(self) -> str:
        sources = f"{len(self):,} source" + "s" * (len(self) > 1)
        return f"Fleet({sources} on {self.channels:,} channel{'s' * (self.channels > 1)})"

    def solve(self, delay: DelayLike) -> FleetSolution:
        """The bound that no scheduler beats, if each sample's time on a channel has this law.

        A list gives each source a law of its own.
        """
        links = links_of(as_fleet_delay(delay, len(self)))
        return relaxed(sources_of(self), self.channels, links)[0]

    def simulate(
        self,
        delay: DelayLike,
        scheduler: AnyScheduler,
        *,
        frames: int = 10_000,
        runs: int = 100,
        seed: int | None = None,
        threads: int | None = None,
        dt: float | None = None,
        progress: ProgressOption = None,
    ) -> FleetResult:
        """Runs a scheduler for `runs` independent runs of `frames` frames each.

        Args:
            delay: The law of the time for which a sample holds its channel, or a list with one for
                each source.
            scheduler: One of `ouremote.schedulers`, or a `Scheduler` of your own.
            frames: The number of samples in each run, of all sources together.
            runs: The number of runs.
            seed: It fixes each run's numbers, whatever `runs` and `threads` are. None draws one,
                which the result records.
            threads: The default is one for each CPU.
            dt: How often a scheduler in Python is asked again while it lets a channel idle. The
                default is a small share of a frame, and makes up for the late look by showing each
                error 0.58 sigma √dt larger. The built-in schedulers need no step.
            progress: As in `ouremote.simulate`.
        """
        setup = FleetSetup(
            fleet=self,
            delay=as_fleet_delay(delay, len(self)),
            scheduler=scheduler,
            **run_size(frames, runs, seed),
            dt=checks.positive_or_none("dt", dt),
        )
        return run(setup, checks.thread_count(threads), progress)

    def compare(
        self,
        delay: DelayLike,
        schedulers: Mapping[str, AnyScheduler],
        *,
        seed: int | None = None,
        **options: Any,
    ) -> FleetComparison:
        """Simulates each named scheduler on the same delays. The options are `simulate`'s."""
        if not isinstance(schedulers, Mapping) or not schedulers:
            checks.refuse("schedulers", "a dict of one or more named schedulers", schedulers)
        law, seed = as_fleet_delay(delay, len(self)), checks.seed_or_new(seed)
        return FleetComparison(
            {
                str(name): self.simulate(law, scheduler, seed=seed, **options)
                for name, scheduler in schedulers.items()
            }
        )
