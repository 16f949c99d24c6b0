"""Links that erase, and giving up."""

import math
import pickle

import numpy as np
import pytest

import ouremote as ou
from common import assert_within_error, reference, reference_law
from ouremote import delays
from ouremote.delays import Erasing
from ouremote.policies import (
    AgeThreshold,
    AoIOptimal,
    BestAge,
    Online,
    Optimal,
    SelfTuning,
    Threshold,
    ZeroWait,
)

PROCESS, WIENER = ou.OUProcess(0.2, 1.0), ou.OUProcess(0, 1)
LOSSY = Erasing(delays.Exponential(1), loss=0.3)
ENGINES = [{}, {"engine": "path", "dt": 0.02}]


@pytest.mark.parametrize("case", reference("erasures"))
def test_the_optimum_is_the_reference_and_self_tuning_finds_it(case):
    process = ou.OUProcess(case["theta"], case["sigma"])
    law = (
        delays.Empirical(given)
        if (given := case["delay"].get("values"))
        else reference_law(case["delay"])
    )
    link = Erasing(law, case["loss"], case["give_up"])
    best = ou.solve(process, link)
    assert best.mse == pytest.approx(case["mse"], rel=2e-5)
    assert best.threshold == pytest.approx(case["threshold"], abs=1e-3)
    exact = ou.evaluate(process, link, Threshold(case["threshold"]))
    assert exact.frame_length == pytest.approx(case["frame_length"], rel=2e-4)

    both = ou.compare(process, link, {"best": Optimal(), "learner": SelfTuning()}, seed=1, runs=64)
    assert_within_error(both["best"].mse, case["mse"], both["best"].mse_stderr)
    lost = both.difference("learner", "best")
    assert lost.mean + 3 * lost.stderr < 0.005 * case["mse"]


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("rule", [Threshold(1.2), AgeThreshold(1.5), BestAge(f_max=0.4)])
@pytest.mark.parametrize(
    ("theta", "link", "ack_delay"),
    [(0.3, LOSSY, 0.5), (-0.1, Erasing(delays.LogNormal(0, 1), 0.1, give_up=1), None)],
)
def test_both_engines_meet_the_exact_values(engine, rule, theta, link, ack_delay):
    process = ou.OUProcess(theta, 2.0)
    exact = ou.evaluate(process, link, rule, ack_delay=ack_delay)
    options = {"frames": 500, "runs": 200, "seed": 2, "ack_delay": ack_delay}
    found = ou.simulate(process, link, rule, **options, **engine)
    assert_within_error(found.mse, exact.mse, found.mse_stderr)
    assert_within_error(found.frame_length, exact.frame_length, found.frame_length_stderr)
    if exact.aoi is not None:
        assert_within_error(found.aoi, exact.aoi, found.aoi_stderr)


@pytest.mark.parametrize("rule", [Threshold(1.2), AgeThreshold(1.5), BestAge(), ZeroWait()])
def test_a_lone_run_whose_frames_fill_the_lanes_is_the_first_of_many(kernel, rule):
    many = ou.simulate(PROCESS, LOSSY, rule, frames=700, runs=37, seed=1, keep_frames=True)
    lone = many.rerun(runs=1)
    for name in ("length", "ack_error2"):
        np.testing.assert_array_equal(lone.history[name][:, 0], many.history[name][:, 0])


@pytest.mark.parametrize("link", [delays.Exponential(1), LOSSY, 0, Erasing(0, loss=0.5)])
@pytest.mark.parametrize("theta", [-0.1, 0, 0.3])
def test_the_price_is_the_slope_of_the_mse_against_the_limit(link, theta):
    process = ou.OUProcess(theta, 2.0)
    low, middle, high = (ou.solve(process, link, f_max=f) for f in (0.198, 0.2, 0.202))
    assert middle.frame_length == pytest.approx(5)
    assert middle.price == pytest.approx((low.mse - high.mse) / 0.004, rel=1e-3)


def test_a_limit_that_does_not_bind_has_no_price():
    assert ou.solve(PROCESS, LOSSY, f_max=10).price == ou.solve(PROCESS, 1).price == 0


def test_self_tuning_keeps_a_limit():
    best = ou.solve(PROCESS, LOSSY, f_max=0.1)
    found = ou.simulate(PROCESS, LOSSY, SelfTuning(f_max=0.1), runs=64, seed=1)
    assert found.frame_length == pytest.approx(10, rel=0.005)
    assert found.mse == pytest.approx(best.mse, rel=0.005)


def test_regret_is_the_excess_over_the_optimum():
    found = ou.simulate(WIENER, Erasing(1, loss=0.5), ZeroWait(), frames=1000, runs=1000, seed=1)
    assert_within_error(found.regret, 1000 * (2.5 - 2.41734), found.regret_stderr)


def test_a_rule_by_age_sends_again_at_once_if_it_is_the_best_one():
    # A sample that arrives is followed by a wait to the age 4, and half arrive.
    for rule in (AoIOptimal(f_max=0.4), BestAge(f_max=0.4)):
        assert ou.evaluate(WIENER, Erasing(1, loss=0.5), rule).age == pytest.approx(4)
    assert ou.evaluate(WIENER, Erasing(1, loss=0.5), AgeThreshold(4)).frame_length == 4


def test_a_policy_in_python_is_told_what_arrived():
    class Counting(ou.Policy):
        def start(self, process, runs):
            self.seen = []

        def wait(self, delay, arrived):
            self.arrived = arrived
            return ou.Wait(threshold=1.0)

        def learn(self, frame):
            assert (frame.arrived == self.arrived).all()
            self.seen.append((frame.delay, frame.arrived))

    link = Erasing(delays.Exponential(1), loss=0.25, give_up=1)
    mine = ou.simulate(PROCESS, link, Counting(), frames=200, seed=1)
    delay, arrived = np.array(mine.learned.seen).transpose(1, 0, 2)
    assert delay.max() == 1
    assert not arrived[delay == 1].any()
    assert_within_error(arrived.mean(), 0.75 * (1 - math.exp(-1)), 0.5 / math.sqrt(arrived.size))
    assert mine.mse == pytest.approx(mine.rerun(policy=Threshold(1.0)).mse, rel=1e-12)


def test_a_link_with_memory_may_erase_in_one_state():
    # Every second sample is erased, so the age runs from 1 to 3.
    link = delays.Markov([1, Erasing(1, loss=0.9999)], [[0, 1], [1, 0]])
    assert ou.simulate(WIENER, link, ZeroWait(), runs=8, seed=1).aoi == pytest.approx(2, 1e-3)


def test_it_is_saved_and_pickled(tmp_path):
    link = Erasing(delays.Gamma(2, 1), 0.1, 3)
    result = ou.simulate(PROCESS, link, BestAge(), frames=50)
    result.save(tmp_path / "r.npz")
    assert ou.load(tmp_path / "r.npz").rerun().mse == result.mse
    assert pickle.loads(pickle.dumps(link)) == link


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: Erasing(1, loss=1), "loss must be a probability"),
        (lambda: Erasing(2, give_up=1), "none arrives"),
        (lambda: Erasing(LOSSY, give_up=1), "both loss and give_up"),
        (lambda: delays.Lossy(LOSSY, 0.1, 1), "erases nothing"),
        (lambda: ou.solve(PROCESS, 1, ack_delay=LOSSY), "ack_delay must not erase"),
        (lambda: ou.solve(PROCESS, Erasing(1, give_up=2), ack_delay=1), "could not know"),
        (lambda: ou.solve(ou.OUProcess(-0.5, 1), Erasing(1, loss=0.5)), "MSE is infinite"),
        (lambda: ou.evaluate(ou.OUProcess(-0.1, 1), LOSSY, AgeThreshold(9)), "MSE is infinite"),
        (lambda: ou.simulate(PROCESS, LOSSY, Online(d_lb=1, d_ub=1)), "each sample to arrive"),
        (lambda: ou.whittle_index(PROCESS, LOSSY, 1), "must not erase"),
        (
            lambda: ou.tune(ou.Signal(np.arange(999), np.sin(np.arange(999))), LOSSY, f_max=0.1),
            "as loss",
        ),
    ],
)
def test_what_cannot_be_done_is_refused_with_the_reason(call, reason):
    with pytest.raises(ValueError, match=reason):
        call()
