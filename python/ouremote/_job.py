"""A checked simulation, ready to run whole or in parts."""

import copy
import math
import warnings
from dataclasses import dataclass, fields

import numpy as np

from . import _checks, _core, _solver
from ._checks import Floats
from ._curves import CHECKPOINT_ROWS, HISTORY_ROWS, Curves, History, checkpoint_frames
from ._method import check_step, choose_method
from ._policy import Policy, PolicyAdapter
from ._progress import Report
from ._result import Result
from ._rule import Rule, as_core_rule, rate_limit_of
from ._setup import Setup
from ._solver import Solution


@dataclass(frozen=True)
class Part:
    """What the engine recorded for some consecutive runs."""

    checkpoints: Floats
    every_frame: Floats
    learned: Policy | None
    kernel: str


class Job:
    def __init__(self, setup: Setup, keep_frames: bool = False) -> None:
        self.setup = setup
        self._assumed = setup.assumed_process or setup.process
        self._frames = checkpoint_frames(setup.frames)
        self._kept_frames = setup.frames if keep_frames else 0
        _checks.fits_in_memory(
            f"runs={setup.runs}"
            + f" with keep_frames=True and frames={setup.frames}" * keep_frames,
            setup.runs
            * (
                2 * len(CHECKPOINT_ROWS) * len(self._frames) + len(HISTORY_ROWS) * self._kept_frames
            ),
        )
        self._method, self._dt = choose_method(setup.engine, setup.dt, setup.detection)
        self._policy = self._checked_policy()
        self.optimum = self._benchmark()
        frame = self.optimum.frame_length if self.optimum else math.inf
        if setup.detection == "bridge" and (
            self._dt * setup.process.theta > 0.5 or self._dt > frame
        ):
            warnings.warn(
                f"dt = {self._dt:g} is not small against 1 / theta and the frame, so the results "
                "are biased; use a smaller dt, or engine='frame'",
                stacklevel=3,
            )
        self._mean_decay = (
            _core.mean_decay(setup.process.theta, setup.delay._nodes()) if self.optimum else 0.0
        )

    def _checked_policy(self) -> Rule | Policy:
        setup, link = self.setup, self.setup._link
        check_step(self._dt, link.mean, "a delay")
        if isinstance(setup.policy, Policy):
            return setup.policy
        rule = as_core_rule(setup.policy, self._assumed, link)
        rule._check(setup.process)
        wait = rule._planned_wait(self._assumed)
        if wait == 0 and setup.detection != "poll":
            link.need_delay()
        check_step(self._dt, wait, "a wait")
        return rule

    def _benchmark(self) -> Solution | None:
        setup, link = self.setup, self.setup._link
        f_max = rate_limit_of(setup.policy)
        is_unknown = not link.is_independent or setup.detection == "poll"
        is_zero = link.is_zero and f_max is None
        is_infinite = setup.process.theta == 0 and not link.has_variance
        if is_unknown or is_zero or is_infinite:
            return None
        return _solver.optimum(setup.process, link, f_max)

    def run(self, runs: range, threads: int, report: Report | None) -> Part:
        setup = self.setup
        learned = None
        policy: object
        if isinstance(self._policy, Policy):
            learned = copy.deepcopy(self._policy)
            learned.start(self._assumed, len(runs))
            policy = PolicyAdapter(learned, setup.process, len(runs))
        else:
            policy = self._policy._spec
        checkpoints = np.empty((len(CHECKPOINT_ROWS), len(self._frames), len(runs)))
        every_frame = np.empty((len(HISTORY_ROWS), self._kept_frames, len(runs)))
        _core.simulate(
            process=setup.process._spec,
            assumed=self._assumed._spec,
            policy=policy,
            delay=setup.delay._compiled(),
            ack_delay=setup.ack_delay._compiled() if setup.ack_delay else None,
            method=self._method,
            dt=self._dt,
            seed=setup.seed,
            first_run=runs.start,
            best_threshold=self.optimum.threshold if self.optimum else 0.0,
            mean_decay=self._mean_decay,
            checkpoint_frames=self._frames,
            checkpoints=checkpoints,
            every_frame=every_frame,
            threads=threads,
            report=report,
        )
        return Part(checkpoints, every_frame, learned, _core.kernel())

    def result(self, part: Part) -> Result:
        """The result, from the record of all runs."""
        time, error, age = part.checkpoints[:3, -1].sum(axis=1)
        if time == 0:
            raise ValueError("no time passed: every delay was 0, and the policy never waited")
        if not math.isfinite(time + error + age):
            raise ValueError("the results overflow: give time and the signal in units nearer to 1")
        has_regret = self.optimum is not None
        return Result(
            **{field.name: getattr(self.setup, field.name) for field in fields(Setup)},
            optimum=self.optimum,
            curves=Curves(np.array(self._frames), part.checkpoints, has_regret),
            history=History(part.every_frame, has_regret) if self._kept_frames else None,
            learned=part.learned,
            version=_core.version,
            kernel=part.kernel,
        )
