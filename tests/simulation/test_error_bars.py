"""Error bars: what they cover, when they warn, and those of differences."""

import math
import warnings

import numpy as np
import pytest

import ouremote as ou
from common import assert_within_error
from ouremote import delays
from ouremote.policies import AgeThreshold, Optimal, SelfTuning, Threshold, ZeroWait

PROCESS, WIENER, PAPER = ou.OUProcess(0.2, 1.0), ou.OUProcess(0, 1), delays.LogNormal(1, 1)


@pytest.mark.parametrize("engine", [{}, {"engine": "path", "dt": 0.05}])
@pytest.mark.parametrize(
    ("process", "link", "rule", "mse"),
    [
        (PROCESS, PAPER, Optimal(), 2.0250058),
        (WIENER, 1, AgeThreshold(4), 3),
        (WIENER, delays.Erasing(1, loss=0.5), ZeroWait(), 2.5),
        (WIENER, delays.Erasing(1, loss=0.5), Threshold(1.095), 2.41734),
    ],
)
def test_even_two_frames_are_unbiased(engine, process, link, rule, mse):
    found = ou.simulate(process, link, rule, frames=2, runs=20_000, seed=1, **engine)
    assert_within_error(found.mse, mse, found.mse_stderr)


def test_intervals_cover_from_50_frames():
    results = [ou.simulate(PROCESS, PAPER, Optimal(), frames=50, seed=s) for s in range(600)]
    assert np.mean([abs(r.mse - 2.0250058) < 1.96 * r.mse_stderr for r in results]) >= 0.92


def test_a_learner_starts_at_its_first_frame():
    curves = ou.simulate(PROCESS, PAPER, SelfTuning(), frames=50, seed=1).curves
    assert curves.frame[0] == 1
    assert curves.threshold.mean[0] == 0


def test_heavy_tails_give_a_warning_with_advice():
    heavy = delays.LogNormal(0, 2)
    with pytest.warns(UserWarning, match="cannot be trusted.*use evaluate"):
        ou.simulate(WIENER, heavy, ZeroWait(), seed=1)
    with pytest.warns(UserWarning, match="cannot be trusted"):
        ou.Fleet([WIENER]).simulate(heavy, ou.schedulers.OldestFirst(), frames=100)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        ou.simulate(WIENER, delays.Erasing(heavy, give_up=10), ZeroWait(), frames=100)
        ou.simulate(PROCESS, PAPER, ZeroWait(), frames=3, runs=1)


@pytest.mark.parametrize("runs", [1, 30])
def test_the_paired_error_is_the_spread_of_the_difference(runs):
    rules = {"a": Threshold(2.0), "b": Threshold(2.2)}
    options = {"frames": 6000 // runs, "runs": runs}
    found = [ou.compare(PROCESS, PAPER, rules, seed=s, **options) for s in range(200)]
    means, errors = np.array(
        [(d.mean, d.stderr) for c in found for d in [c.difference("a", "b")]]
    ).T
    assert_within_error(math.sqrt(np.mean(errors**2)) / means.std(), 1, 1 / math.sqrt(2 * 200))
    assert errors.mean() < found[0]["a"].mse_stderr / 3
    assert means[0] == found[0]["a"].mse - found[0]["b"].mse


def test_a_comparison_shows_its_differences():
    both = ou.compare(WIENER, 1, {"now": ZeroWait(), "late": AgeThreshold(4)}, frames=50, seed=1)
    assert f"mse of late less now, paired: {both.difference('late', 'now')}" in repr(both)
    assert both.difference("now", "now") == ou.Difference(0, 0)
    with pytest.raises(ValueError, match="now"):
        both.difference("late", "never")


def test_runs_of_erasures_and_the_age_have_warnings_too():
    unstable, zero_wait = ou.OUProcess(-0.25, 1), ou.policies.ZeroWait()
    with pytest.warns(UserWarning, match="runs of erasures"):  # 0.58 e > 1
        ou.simulate(unstable, ou.delays.Erasing(1, 0.58), zero_wait, frames=100)
    with pytest.raises(ou.InputError, match="infinite"):  # 0.3 exp(0.5 * 3) > 1
        ou.simulate(unstable, ou.delays.Erasing(1, 0.3), ou.policies.AgeThreshold(3))
    with pytest.warns(UserWarning, match="much of the AoI"):
        ou.simulate(ou.OUProcess(1, 1), ou.delays.LogNormal(0, 2), zero_wait, frames=1000)
