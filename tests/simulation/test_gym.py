"""The Gymnasium environments."""

import copy
import runpy
from pathlib import Path

import gymnasium
import numpy as np
import pytest
from gymnasium.utils.env_checker import check_env

import ouremote as ou
from common import assert_within_error

NAME = "ouremote.gym:Sampling-v0"
PROCESS, PAPER = ou.OUProcess(0.2, 1.0), ou.delays.LogNormal(1, 1)
LOSSY = ou.delays.Erasing(PAPER, loss=0.3)


@pytest.mark.filterwarnings("ignore:.*symmetric and normalized")  # the action is in signal units
@pytest.mark.parametrize("delay", [PAPER, LOSSY])
def test_it_passes_the_checker(delay):
    env = gymnasium.make(NAME, process=PROCESS, delay=delay, frames=2)
    check_env(env.unwrapped)
    env.reset(seed=1)
    assert [env.step([1.0])[2:4] for _ in range(2)] == [(False, False), (False, True)]


def test_a_constant_action_is_the_threshold_rule():
    envs = gymnasium.make_vec(NAME, 100, process=PROCESS, delay=LOSSY)
    observed, _ = envs.reset(seed=3)
    assert observed[0, 0] == LOSSY.sample(1, seed=3)[0]
    steps = [envs.step(np.full((100, 1), 2.14)) for _ in range(1000)]
    error, time = (
        sum(step[4][key].sum() for step in steps) for key in ("error_integral", "length")
    )
    same = ou.simulate(PROCESS, LOSSY, ou.policies.Threshold(2.14), frames=1000, seed=3)
    assert error / time == pytest.approx(same.mse, rel=1e-12)
    assert_within_error(error / time, 2.13411, same.mse_stderr)
    assert_within_error(np.mean([step[0][:, 1] for step in steps]), 0.7, 0.46 / 1e5**0.5)
    assert -sum(step[1].sum() for step in steps) == pytest.approx(error)

    assert steps[-1][3].all()
    _, reward, _, truncated, _ = envs.step(np.ones((100, 1)))
    assert not reward.any()
    assert not truncated.any()


@pytest.mark.parametrize("action", [[np.nan], [-1], [1, 2], "high"])
def test_a_bad_action_is_refused_and_takes_no_step(action):
    env, twin = (gymnasium.make(NAME, process=PROCESS, delay=PAPER).unwrapped for _ in range(2))
    env.reset(seed=1)
    twin.reset(seed=1)
    with pytest.raises(ValueError, match=r"threshold|action"):
        env.step(action)
    assert env.step([1])[1] == twin.step([1])[1]


def test_the_example_learns_the_threshold():
    learned = runpy.run_path(str(Path(__file__).parents[2] / "examples/agent.py"))["threshold"]
    assert ou.evaluate(PROCESS, PAPER, ou.policies.Threshold(learned)).mse < 1.01 * 2.0250058


def test_the_best_return_of_v1_is_that_of_the_best_threshold():
    process, delay = ou.OUProcess(0, 1), ou.delays.LogNormal(0, 0.5)
    best = ou.solve(process, delay).threshold
    envs = gymnasium.make_vec(
        "ouremote.gym:Sampling-v1", 2000, process=process, delay=delay, max_episode_steps=100
    )

    def mean_reward(threshold):
        envs.reset(seed=1)
        steps = [envs.step(np.full((2000, 1), threshold)) for _ in range(100)]
        assert steps[-1][3].all()
        return np.mean([step[1] for step in steps])

    assert mean_reward(best) > max(mean_reward(0), mean_reward(1.5 * best)) + 0.05
    assert mean_reward(best) == pytest.approx(0, abs=0.02)


def test_the_actions_of_v1_reach_the_best_threshold_and_a_copy_goes_on_alike():
    process, delay = ou.OUProcess(0, 1), ou.delays.Empirical([0.01] * 999 + [100])
    env = gymnasium.make("ouremote.gym:Sampling-v1", process=process, delay=delay, render_mode=None)
    assert env.action_space.high[0] > ou.solve(process, delay).threshold
    env.reset(seed=1)
    env.step([1.0])
    twin = copy.deepcopy(env)
    assert twin.step([2.0])[1] == env.step([2.0])[1]
