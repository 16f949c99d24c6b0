"""A checked simulation, ready to run whole or in parts."""

import copy
import warnings
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.progress import Report
from ouremote._model.linear import LinearProcess
from ouremote._model.policies.custom import Policy, PolicyAdapter
from ouremote._model.policies.interface import core_policy, rate_limit_of, trigger_of
from ouremote._model.solver import solution_from
from ouremote._model.time_grid import choose_method
from ouremote._simulation.curves import CHECKPOINT_ROWS, HISTORY_ROWS, Curves, History
from ouremote._simulation.precision import NEEDS_DOUBLES
from ouremote._simulation.result import Result
from ouremote._simulation.setup import Setup, arguments_of, link_of, signal_of


@dataclass(frozen=True)
class Part:
    """What the engine recorded for some consecutive runs."""

    checkpoints: Floats
    every_frame: Floats
    learned: Policy | None
    kernel: str


class Job:
    def __init__(self, setup: Setup, keep_frames: bool = False, threads: int = 1) -> None:
        self.setup, self._threads = setup, threads
        self._frames = _core.checkpoint_frames(setup.frames)
        self._kept_frames = setup.frames if keep_frames else 0
        self._needs_doubles = NEEDS_DOUBLES.get()
        size = f"runs={setup.runs}"
        if keep_frames:
            size += f" with keep_frames=True and frames={setup.frames}"
        at_checkpoints = 2 * len(CHECKPOINT_ROWS) * len(self._frames)
        checks.fits_in_memory(
            size, setup.runs * (at_checkpoints + len(HISTORY_ROWS) * self._kept_frames)
        )
        optimum = self._simulation.optimum()
        self.optimum = None if optimum is None else solution_from(optimum)
        for text in self._simulation.warnings():
            warnings.warn(text, stacklevel=3)

    @cached_property
    def _simulation(self) -> _core.Simulation:
        setup = self.setup
        method, dt = choose_method(setup.engine, setup.dt, setup.detection)
        # A policy that was written for one dimension may have an attribute of that name.
        has_trigger = isinstance(setup.process, LinearProcess) or not isinstance(
            setup.policy, Policy
        )
        return _core.Simulation(
            signal=signal_of(setup),
            assumed=setup.assumed_process,
            link=link_of(setup).compiled(),
            policy=None if isinstance(setup.policy, Policy) else core_policy(setup.policy),
            trigger=trigger_of(setup.policy) if has_trigger else [],
            f_max=rate_limit_of(setup.policy) or 0.0,
            frames=setup.frames,
            runs=setup.runs,
            seed=setup.seed,
            method=method,
            dt=dt,
            needs_doubles=self._needs_doubles,
            threads=self._threads,
        )

    def __getstate__(self) -> dict[str, Any]:
        """A worker of a cluster sets the core's part up again."""
        return {name: value for name, value in vars(self).items() if name != "_simulation"}

    def run(self, runs: range, threads: int, report: Report | None) -> Part:
        learned = adapter = None
        if isinstance(self.setup.policy, Policy):
            learned = copy.deepcopy(self.setup.policy)
            learned.start(self.setup.assumed_process or self.setup.process, len(runs))
            adapter = PolicyAdapter(learned, self._simulation.highest_targets(), len(runs))
        checkpoints = np.empty((len(CHECKPOINT_ROWS), len(self._frames), len(runs)))
        every_frame = np.empty((len(HISTORY_ROWS), self._kept_frames, len(runs)))
        self._simulation.run(runs.start, adapter, checkpoints, every_frame, threads, report)
        return Part(checkpoints, every_frame, learned, _core.kernel())

    def result(self, part: Part) -> Result:
        """The result, from the record of all runs."""
        _core.check_totals(part.checkpoints)
        has_regret = self.optimum is not None
        return Result(
            **arguments_of(self.setup),
            optimum=self.optimum,
            curves=Curves(np.array(self._frames), part.checkpoints, has_regret),
            history=History(part.every_frame, has_regret) if self._kept_frames else None,
            learned=part.learned,
            version=_core.version,
            kernel=part.kernel,
            _needs_doubles=self._needs_doubles,
        )
