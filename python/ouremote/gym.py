"""The sampling problem as a Gymnasium environment: `gymnasium.make("ouremote.gym:Sampling-v1")`.

A step is a frame. The observation is the delay of the last sample, in time units, and 1 if it
arrived or else 0. The action is the threshold to wait for, in signal units. `info` has the frame's
`error_integral` and `length`, and the MSE is the sum of the first over the sum of the second.

The reward of Sampling-v1 is `baseline * length - error_integral`, so the mean return is above 0
exactly if the policy's MSE is below the baseline. The baseline is the optimal MSE, and so the
optimal policy has the highest return. On a link with memory no optimum is known, and the baseline
is the MSE of `SelfTuning`. Sampling-v0 has a baseline of 0, which favours short frames.
"""

import math
from typing import Any, ClassVar, Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._model.delays.convert import DelayLike
from ouremote._model.link import as_link
from ouremote._model.policies.built_in import SelfTuning
from ouremote._model.policies.custom import TargetReader, Targets, Wait
from ouremote._model.process import OUProcess, as_process
from ouremote._model.solver import solve
from ouremote._simulation.simulate import simulate

try:
    import gymnasium
    from gymnasium.vector import AutoresetMode, VectorEnv
    from gymnasium.vector.utils import batch_space
except ImportError:
    raise ImportError('ouremote.gym needs Gymnasium: pip install "ouremote[gym]"') from None

__all__ = ["SamplingEnv", "SamplingVectorEnv"]

_Info: TypeAlias = dict[str, Any]
_DEVIATIONS = 4  # of the error after a mean delay, up to which the action space reaches
_BEST_THRESHOLDS = 2  # with a baseline, it reaches at least this many times the best threshold
_NUMBERS_IN_A_RUN = 100

_Baseline: TypeAlias = float | Literal["best"]


class _Episodes:
    """Some runs that go in step."""

    def __init__(
        self,
        process: OUProcess,
        delay: DelayLike,
        ack_delay: DelayLike,
        frames: int,
        runs: int,
        baseline: _Baseline,
    ) -> None:
        self._process, self._link = as_process(process), as_link(delay, ack_delay)
        link = self._link.compiled().under(process.theta)
        link.need_delay()
        self._frames, self._runs = checks.whole("frames", frames), runs
        checks.fits_in_memory(f"num_envs={runs}", _NUMBERS_IN_A_RUN * runs)
        highest = _core.highest_threshold(process)
        self._targets = TargetReader((highest, _core.longest_span(process)), runs)
        self._warm_up_frames = link.frames_to_forget(process.theta)
        self._stepper: _core.Stepper | None = None
        self._seed: int | None = None
        self._taken: list[Targets] = []
        self._error = np.zeros(runs)

        reach = _DEVIATIONS * math.sqrt(process.error_variance(link.mean()))
        self.baseline = 0.0
        if baseline != 0:
            mse, threshold = self._best_known(link.is_independent())
            self.baseline = mse if baseline == "best" else checks.positive("baseline", baseline)
            reach = max(reach, _BEST_THRESHOLDS * threshold)
        self.actions = gymnasium.spaces.Box(0.0, min(reach, highest), (1,), np.float64)
        longest = np.finfo(float).max
        self.observations = gymnasium.spaces.Box(
            np.zeros(2), np.array([longest, 1]), dtype=np.float64
        )

    def _best_known(self, is_independent: bool) -> tuple[float, float]:
        """The MSE and the highest threshold of the best policy that is known."""
        delay, ack_delay = self._link
        if is_independent:
            best = solve(self._process, delay, ack_delay=ack_delay)
            return best.mse, best.threshold
        learned = simulate(
            self._process, delay, SelfTuning(), ack_delay=ack_delay, seed=0, progress=False
        )
        assert learned.final_threshold is not None
        return learned.mse, learned.final_threshold.max()

    @property
    def is_over(self) -> bool:
        return len(self._taken) >= self._frames

    def start(self, seed: int | None, generator: np.random.Generator) -> Floats:
        """With a seed, the runs are those of `simulate` with that seed."""
        self._seed = checks.seed_or_new(int(generator.integers(2**63)) if seed is None else seed)
        self._stepper, self._taken, self._error = None, [], np.zeros(self._runs)
        return _observed(self._current_stepper())

    def step(self, actions: ArrayLike) -> tuple[Floats, Floats, Floats, Floats]:
        """The next observations, and the frames' rewards, error integrals and lengths."""
        stepper = self._current_stepper()
        targets = self._targets.read(Wait(threshold=checks.floats("the action", actions).ravel()))
        length, so_far = stepper.step(targets)
        self._taken.append(targets)
        error, self._error = so_far - self._error, so_far
        return _observed(stepper), self.baseline * length - error, error, length

    def __getstate__(self) -> dict[str, Any]:
        """A copy finds its place again by repeating the episode's actions."""
        return vars(self) | {"_stepper": None}

    def _current_stepper(self) -> _core.Stepper:
        if self._seed is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        if self._stepper is None:
            self._stepper = _core.Stepper(
                self._process, self._link.compiled(), self._seed, self._runs, self._warm_up_frames
            )
            for targets in self._taken:
                self._stepper.step(targets)
        return self._stepper


def _check_no_rendering(render_mode: None) -> None:
    if render_mode is not None:
        checks.refuse("render_mode", "None, since there is nothing to draw", render_mode)


def _observed(stepper: _core.Stepper) -> Floats:
    delay, erased = stepper.ack()
    return np.column_stack([delay, 1 - erased])


class SamplingEnv(gymnasium.Env[Floats, Floats]):
    """One sensor. An episode is truncated after `frames` frames.

    `baseline` is an MSE, or "best" as in Sampling-v1. The other arguments are those of `simulate`.
    """

    def __init__(
        self,
        process: OUProcess,
        delay: DelayLike,
        *,
        ack_delay: DelayLike = None,
        frames: int = 1000,
        baseline: _Baseline = 0.0,
        render_mode: None = None,
    ) -> None:
        _check_no_rendering(render_mode)
        self._episodes = _Episodes(process, delay, ack_delay, frames, 1, baseline)
        self.baseline = self._episodes.baseline
        self.action_space = self._episodes.actions
        self.observation_space = self._episodes.observations

    def reset(
        self, *, seed: int | None = None, options: _Info | None = None
    ) -> tuple[Floats, _Info]:
        """Starts an episode at its first ACK."""
        super().reset(seed=seed)
        return self._episodes.start(seed, self.np_random)[0], {}

    def step(self, action: ArrayLike) -> tuple[Floats, float, bool, bool, _Info]:
        """Waits for the threshold `action`, in signal units, and goes on to the next ACK."""
        observed, reward, error, length = self._episodes.step(action)
        info = {"error_integral": float(error[0]), "length": float(length[0])}
        return observed[0], float(reward[0]), False, self._episodes.is_over, info


class SamplingVectorEnv(VectorEnv[Floats, Floats, Any]):
    """`num_envs` sensors, stepped in one call. `gymnasium.make_vec` gives this."""

    metadata: ClassVar[_Info] = {"autoreset_mode": AutoresetMode.NEXT_STEP}  # type: ignore[misc]

    def __init__(
        self,
        num_envs: int,
        process: OUProcess,
        delay: DelayLike,
        *,
        ack_delay: DelayLike = None,
        frames: int = 1000,
        baseline: _Baseline = 0.0,
        render_mode: None = None,
        max_episode_steps: int | None = None,
    ) -> None:
        _check_no_rendering(render_mode)
        self.num_envs = checks.whole("num_envs", num_envs, 1, 2**32)
        if max_episode_steps is not None:
            frames = min(
                checks.whole("frames", frames), checks.whole("max_episode_steps", max_episode_steps)
            )
        self._episodes = _Episodes(process, delay, ack_delay, frames, self.num_envs, baseline)
        self.baseline = self._episodes.baseline
        self.single_action_space = self._episodes.actions
        self.single_observation_space = self._episodes.observations
        self.action_space = batch_space(self.single_action_space, self.num_envs)
        self.observation_space = batch_space(self.single_observation_space, self.num_envs)

    def reset(
        self, *, seed: int | None = None, options: _Info | None = None
    ) -> tuple[Floats, _Info]:
        """Starts all episodes at their first ACKs."""
        if options and "reset_mask" in options:
            raise InputError("options must have no reset_mask, since the sensors go in step")
        super().reset(seed=seed)
        return self._episodes.start(seed, self.np_random), {}

    def step(self, actions: ArrayLike) -> tuple[Floats, Floats, Any, Any, _Info]:
        """As `SamplingEnv.step`. The step after an episode's last starts the next, in no time."""
        if self._episodes.is_over:
            observed = self._episodes.start(None, self.np_random)
            reward, error, length = np.zeros((3, self.num_envs))
        else:
            observed, reward, error, length = self._episodes.step(actions)
        every = np.ones(self.num_envs, bool)
        info = {
            "error_integral": error,
            "_error_integral": every,
            "length": length,
            "_length": every,
        }
        return observed, reward, ~every, every & self._episodes.is_over, info


for _name, _options in {"Sampling-v0": {}, "Sampling-v1": {"baseline": "best"}}.items():
    gymnasium.register(
        _name,
        "ouremote.gym:SamplingEnv",
        vector_entry_point="ouremote.gym:SamplingVectorEnv",
        kwargs=_options,
    )
