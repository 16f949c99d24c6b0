"""Learners run in floats where that loses nothing that matters. Doubles are the reference."""

import numpy as np
import pytest

import ouremote as ou
from common import DELAY, PROCESS
from ouremote import delays
from ouremote.policies import Online, SelfTuning

ONLINE = Online(d_lb=DELAY.mean, d_ub=DELAY.mean, floor=0.1)


@pytest.mark.parametrize(
    ("theta", "law", "policy"),
    [
        (0.2, DELAY, ONLINE),
        (0.2, DELAY, SelfTuning(f_max=0.02)),
        (2e-4, delays.Gamma(0.1, 10), Online(d_lb=1, d_ub=1)),
        (2e-4, delays.Constant(1), SelfTuning()),
        (3, delays.Empirical([0, 0, 3]), SelfTuning(memory=100)),
        (0.2, delays.Switching([0.01, delays.Exponential(5)], [50, 50]), SelfTuning()),
        (50, delays.LogNormal(-3, 2), Online(d_lb=0.3, d_ub=0.4)),
        (-0.1, delays.Gamma(2, 0.5), SelfTuning()),
        (-0.5, delays.Constant(1), SelfTuning()),
        (-0.05, delays.Exponential(1), SelfTuning(f_max=0.1)),
    ],
)
@pytest.mark.filterwarnings("ignore:.*much of the AoI")
def test_floats_move_the_mse_by_less_than_1e_5(kernel, keep_doubles, theta, law, policy):
    floats = ou.simulate(ou.OUProcess(theta, 1), law, policy, frames=3000, runs=19, seed=1)
    keep_doubles()
    doubles = floats.rerun()
    assert 0 < abs(floats.mse / doubles.mse - 1) < 1e-5
    assert floats.frame_length == pytest.approx(doubles.frame_length, rel=1e-4)


@pytest.mark.parametrize("policy", [ONLINE, SelfTuning()])
def test_regret_keeps_its_logarithm_over_a_million_frames(keep_doubles, policy):
    floats = ou.simulate(PROCESS, DELAY, policy, frames=10**6, runs=8, seed=1)
    keep_doubles()
    decades = np.isin(floats.curves.frame, [10**4, 10**5, 10**6])
    found, exact = (np.diff(r.curves.regret.mean[decades]) for r in (floats, floats.rerun()))
    assert found == pytest.approx(exact, rel=0.005)
    assert found[1] < 3 * found[0]  # a linear regret would add ten times as much


@pytest.mark.parametrize(
    ("process", "law", "policy"),
    [
        (ou.OUProcess(1e-7, 1), DELAY, SelfTuning()),
        (ou.OUProcess(-1.5, 1), 1, SelfTuning()),
        (ou.OUProcess(-0.3, 1), 1, SelfTuning(f_max=0.1)),
        (ou.OUProcess(0.2, 1e-12), DELAY, SelfTuning()),
        (ou.OUProcess(1e9, 1), 1e-9, SelfTuning()),
        (PROCESS, delays.Piecewise([1e30, 1], [50]), SelfTuning()),
        (PROCESS, DELAY, SelfTuning(f_max=1e-6)),
        (PROCESS, DELAY, Online(d_lb=4, d_ub=5, floor=1e-9)),
        (PROCESS, DELAY, Online(d_lb=4, d_ub=5, c=1e9)),
    ],
)
def test_a_case_that_would_lose_digits_stays_in_doubles(keep_doubles, process, law, policy):
    chosen = ou.simulate(process, law, policy, frames=100, runs=3, seed=1)
    keep_doubles()
    assert chosen.mse == chosen.rerun().mse


def test_the_delays_keep_all_their_digits():
    law = delays.Exponential(4)
    history = ou.simulate(
        PROCESS, law, ONLINE, frames=500, runs=1, seed=1, keep_frames=True
    ).history
    np.testing.assert_array_equal(history["delay"][:, 0], law.sample(500, seed=1))
    waits = history["length"] - history["delay"]
    assert waits.min() == 0
    assert ((waits == 0) >= (history["ack_error2"] > 1.001 * history["threshold"] ** 2)).all()
