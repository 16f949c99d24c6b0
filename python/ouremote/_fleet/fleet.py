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
        weights: The weight of each source's MSE in the total. By default all are 1.
        channels: The number of samples that can be in flight at once.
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
        sources = "sources" if len(self) > 1 else "source"
        channels = "channels" if self.channels > 1 else "channel"
        return f"Fleet({len(self):,} {sources} on {self.channels:,} {channels})"

    def solve(self, delay: DelayLike) -> FleetSolution:
        """Computes a lower bound on the weighted MSE of any scheduler.

        `delay` is the distribution of a sample's time on a channel, or a list with one for each
        source.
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
            delay: The distribution of the time for which a sample holds its channel, or a list with
                one for each source.
            scheduler: One of `ouremote.schedulers`, or a custom `Scheduler`.
            frames: The number of samples in each run, summed over all sources.
            runs: The number of runs.
            seed: It determines each run's random numbers, independently of `runs` and `threads`.
                With None, a seed is drawn and stored in the result.
            threads: The number of threads. The default is one for each CPU.
            dt: How often a Python scheduler is called while it leaves a channel idle. The default
                is a small fraction of a frame, and compensates for late detection by enlarging each
                error by 0.58 sigma √dt. Built-in schedulers do not use it.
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
