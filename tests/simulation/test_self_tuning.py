import numpy as np
import pytest
from scipy import stats

import ouremote as ou
from common import DELAY, PROCESS
from ouremote import delays
from ouremote.policies import Online, Optimal, SelfTuning

LAWS = {
    "lognormal": delays.LogNormal(-0.5, 1),
    "exponential": delays.Exponential(1),
    "constant": delays.Constant(1),
    "two-point": delays.Empirical([0, 2]),
    "Pareto": stats.pareto(2.5, scale=0.6),
    "measured": delays.Empirical([0.8, 0.85, 0.9, 0.95, 1.0, 1.5]),
}


def test_regret_without_a_limit():
    assert ou.simulate(PROCESS, DELAY, SelfTuning(), runs=256, seed=1).regret <= 15


def test_under_the_papers_limit():
    result = ou.simulate(PROCESS, DELAY, SelfTuning(f_max=0.02), runs=1024, seed=1)
    assert result.regret <= 30
    assert result.mse == pytest.approx(2.2462828, rel=5e-4)
    assert result.frame_length == pytest.approx(50, rel=5e-3)
    regret = result.to_frame()["regret"]
    assert regret[10_000] - regret[1000] < 2 * (regret[1000] - regret[100])


@pytest.mark.parametrize("slower", [None, 3])
@pytest.mark.parametrize("theta", [0, 1e-6, 0.1, 10])
@pytest.mark.parametrize("name", LAWS)
@pytest.mark.filterwarnings("ignore:the standard error cannot be trusted")
@pytest.mark.filterwarnings("ignore:.*much of the AoI")
def test_any_link_with_no_change_of_settings(name, theta, slower):
    process, law = ou.OUProcess(theta, 1), LAWS[name]
    f_max = slower and 1 / (slower * ou.solve(process, law).frame_length)
    named = {"ours": SelfTuning(f_max=f_max), "best": Optimal(f_max=f_max)}
    if theta:
        named["paper"] = Online(d_lb=1, d_ub=1, f_max=f_max)
    results = ou.compare(process, law, named, runs=128, seed=1)
    # On the same random numbers, the noise of the optimal rule's own MSE cancels.
    assert results["ours"].mse <= 1.005 * results["best"].mse
    if theta:
        assert results["ours"].regret <= results["paper"].regret


@pytest.mark.parametrize(("theta", "sigma"), [(0.1, 1), (0.4, 1), (0.2, 0.5), (0.2, 2)])
@pytest.mark.parametrize("f_max", [0.02, 0.06, 0.09])
def test_a_wrong_model_still_holds_the_rate(theta, sigma, f_max):
    told = ou.OUProcess(theta, sigma)
    result = ou.simulate(PROCESS, DELAY, SelfTuning(f_max=f_max), assumed_process=told, seed=1)
    assert 1 / result.frame_length == pytest.approx(f_max, rel=0.02)


@pytest.mark.parametrize("f_max", [None, 0.02])
@pytest.mark.parametrize("jump", [10, 0.1])
def test_memory_follows_a_link_that_changes(jump, f_max):
    after = delays.Exponential(2 * jump)
    link = delays.Piecewise([delays.Exponential(2), after], [3000])
    policy = SelfTuning(f_max=f_max, memory=50)
    found = ou.simulate(PROCESS, link, policy, frames=3500, runs=256, seed=1).final_threshold
    assert np.mean(found) == pytest.approx(
        ou.solve(PROCESS, after, f_max=f_max).threshold, rel=0.05
    )


@pytest.mark.parametrize("loss", [0.5, 0.9, 0.95])
@pytest.mark.parametrize("theta", [0, 0.01])
def test_the_rate_limit_holds_on_a_link_that_erases(theta, loss):
    link = ou.delays.Erasing(ou.delays.Exponential(1), loss)
    policy = ou.policies.SelfTuning(f_max=0.02)
    result = ou.simulate(ou.OUProcess(theta, 1), link, policy, seed=1)
    assert result.frame_length == pytest.approx(50, rel=0.02)
    assert result.mse > result.optimum.mse - 4 * result.mse_stderr
