"""The sampling problem as a Gymnasium environment: `gymnasium.make("ouremote.gym:Sampling-v0")`.

A step is a frame. The observation is the delay of the last sample, in time, and 1 if it arrived or
else 0. The action is the threshold to wait for, in signal units. The reward is the frame's integral
of the squared error, with a minus. `info` has that `error_integral` and the frame's `length`: the
MSE is the sum of the first over the sum of the second.
"""

import math
from typing import Any, ClassVar, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from ouremote import _core
from ouremote._base import checks
from ouremote._base.checks import Floats
from ouremote._base.errors import InputError
from ouremote._model.delays.convert import DelayLike
from ouremote._model.link import as_link
from ouremote._model.policies.custom import TargetReader, Wait
from ouremote._model.process import OUProcess, as_process

try:
    import gymnasium
    from gymnasium.vector import AutoresetMode, VectorEnv
    from gymnasium.vector.utils import batch_space
except ImportError:
    raise ImportError('ouremote.gym needs Gymnasium: pip install "ouremote[gym]"') from None

__all__ = ["SamplingEnv", "SamplingVectorEnv"]

_Info: TypeAlias = dict[str, Any]
_DEVIATIONS = 4  # of the error after a mean delay, up to which the action space reaches
_NUMBERS_IN_A_RUN = 100


class _Episodes:
    """Some runs that go in step."""

    def __init__(
        self, process: OUProcess, delay: DelayLike, ack_delay: DelayLike, frames: int, runs: int
    ) -> None:
        self._process = as_process(process)
        self._link = as_link(delay, ack_delay).compiled().under(process.theta)
        self._link.need_delay()
        self._frames, self._runs = checks.whole("frames", frames), runs
        checks.fits_in_memory(f"num_envs={runs}", _NUMBERS_IN_A_RUN * runs)
        self._targets = TargetReader(process, runs)
        self._warm_up_frames = self._link.frames_to_forget(process.theta)
        self._stepper: _core.Stepper | None = None
        self._error, self._frame = np.zeros(runs), 0
        usual = math.sqrt(process.error_variance(self._link.mean()))
        highest = min(_DEVIATIONS * usual, _core.highest_threshold(process))
        self.actions = gymnasium.spaces.Box(0.0, highest, (1,), np.float64)
        longest = np.finfo(float).max
        self.observations = gymnasium.spaces.Box(
            np.zeros(2), np.array([longest, 1]), dtype=np.float64
        )

    @property
    def is_over(self) -> bool:
        return self._frame >= self._frames

    def start(self, seed: int | None, generator: np.random.Generator) -> Floats:
        """With a seed, the runs are those of `simulate` with that seed."""
        self._stepper = _core.Stepper(
            self._process,
            self._link,
            checks.seed_or_new(int(generator.integers(2**63)) if seed is None else seed),
            self._runs,
            self._warm_up_frames,
        )
        self._error, self._frame = np.zeros(self._runs), 0
        return _observed(self._stepper)

    def step(self, actions: ArrayLike) -> tuple[Floats, Floats, Floats]:
        """The next observations, and the frames' error integrals and lengths."""
        if self._stepper is None:
            raise gymnasium.error.ResetNeeded("call reset before step")
        thresholds = checks.floats("the action", actions).ravel()
        length, error = self._stepper.step(self._targets.read(Wait(threshold=thresholds)))
        before, self._error, self._frame = self._error, error, self._frame + 1
        return _observed(self._stepper), error - before, length


def _observed(stepper: _core.Stepper) -> Floats:
    delay, erased = stepper.ack()
    return np.column_stack([delay, 1 - erased])


class SamplingEnv(gymnasium.Env[Floats, Floats]):
    """One sensor. An episode is truncated after `frames` frames; the rest is as in `simulate`."""

    def __init__(
        self,
        process: OUProcess,
        delay: DelayLike,
        *,
        ack_delay: DelayLike = None,
        frames: int = 1000,
    ) -> None:
        self._episodes = _Episodes(process, delay, ack_delay, frames, 1)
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
        observed, error, length = self._episodes.step(action)
        info = {"error_integral": float(error[0]), "length": float(length[0])}
        return observed[0], -float(error[0]), False, self._episodes.is_over, info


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
    ) -> None:
        self.num_envs = checks.whole("num_envs", num_envs, 1, 2**32)
        self._episodes = _Episodes(process, delay, ack_delay, frames, self.num_envs)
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
            error, length = np.zeros((2, self.num_envs))
        else:
            observed, error, length = self._episodes.step(actions)
        every = np.ones(self.num_envs, bool)
        info = {
            "error_integral": error,
            "_error_integral": every,
            "length": length,
            "_length": every,
        }
        return observed, -error, ~every, every & self._episodes.is_over, info


gymnasium.register(
    "Sampling-v0", "ouremote.gym:SamplingEnv", vector_entry_point="ouremote.gym:SamplingVectorEnv"
)
