import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ouremote as ou
from common import DELAY, PROCESS
from ouremote import delays, policies

WIENER = ou.OUProcess(0, 1)
RAMP = (range(100), range(100))
LEARNER = policies.SelfTuning()


def simulate(delay=DELAY, policy=LEARNER, process=PROCESS, **options):
    return ou.simulate(process, delay, policy, **options)


CASES = [
    ("theta must be .*, not -inf", lambda: ou.OUProcess(-np.inf, 1)),
    ("sigma must be .*, not nan", lambda: ou.OUProcess(1, np.nan)),
    ("sigma must be .* above 0", lambda: ou.OUProcess(1, 0)),
    ("mu must be", lambda: ou.OUProcess(1, 1, "3")),
    ("y must be at least 1", lambda: ou.special.G_inv([2, 0.5])),
    ("x must be a number", lambda: ou.special.G(np.nan)),
    ("z must be real", lambda: ou.special.hyp2f2(1j)),
    ("beta must be from 0", lambda: PROCESS.threshold(1.5)),
    ("theta must be above 0 for v", lambda: WIENER.threshold(0.5)),
    ("times must be", lambda: PROCESS.sample_path([0, 2, 1])),
    ("times must be", lambda: PROCESS.sample_path([0, np.nan, 1])),
    ("threshold must be .*never be reached", lambda: PROCESS.exit_times(100)),
    ("size=.* memory", lambda: PROCESS.exit_times(1, size=10**13)),
    ("values must be .*not empty", lambda: delays.Empirical([])),
    ("values must be .*, not -1", lambda: delays.Trace([1, -1])),
    ("high must be", lambda: delays.Uniform(2, 1)),
    ("row of transition", lambda: delays.Markov([1, 2], [[0.5, 0.4], [0, 1]])),
    ("frames must be 1 rising", lambda: delays.Piecewise([1, 2], [5, 9])),
    ("loss must be", lambda: delays.Lossy(1, 1, 1)),
    ("d_lb must be at most d_ub", lambda: policies.Online(d_lb=2, d_ub=1)),
    ("f_max must be", lambda: policies.SelfTuning(f_max=0)),
    ("memory must be", lambda: policies.SelfTuning(memory=1)),
    ("finite mean", lambda: simulate(stats.pareto(1))),
    ("never be negative", lambda: simulate(stats.norm(5, 1))),
    ("frozen", lambda: simulate(stats.gamma)),
    ("valid scalar parameters", lambda: simulate(stats.gamma(-1))),
    ("Empirical", lambda: simulate([1, 2])),
    ("never waits", lambda: simulate(0, policies.ZeroWait())),
    ("never waits", lambda: simulate(delays.Empirical([0, 0]))),
    ("never waits", lambda: ou.solve(PROCESS, 0)),
    ("never be reached", lambda: simulate(policy=policies.Threshold(50))),
    ("f_max .*never be reached", lambda: simulate(policy=policies.SelfTuning(f_max=1e-30))),
    ("floor must be", lambda: simulate(policy=policies.Online(d_lb=1, d_ub=1, floor=1e-30))),
    ("theta must be above 0", lambda: simulate(1, policies.Online(d_lb=1, d_ub=1), WIENER)),
    ("policy must be an instance", lambda: simulate(policy=policies.ZeroWait)),
    ("frames must be", lambda: simulate(frames=0)),
    ("seed must be", lambda: simulate(seed=-1)),
    ("keep_frames.* memory", lambda: simulate(frames=10**11, keep_frames=True)),
    ("runs=.* memory", lambda: simulate(runs=2**32)),
    ("dt must be a time step", lambda: simulate(engine="path")),
    ("dt must be None", lambda: simulate(dt=0.1)),
    (
        "dt must be at least",
        lambda: simulate(policy=policies.Threshold(11), engine="path", dt=0.01),
    ),
    ("engine must be", lambda: simulate(engine="fast")),
    ("independent", lambda: ou.solve(PROCESS, delays.Trace([1, 2]))),
    ("fixed rule", lambda: ou.evaluate(PROCESS, DELAY, LEARNER)),
    ("delay distribution", lambda: ou.Sampler(PROCESS, policies.Optimal())),
    ("burst must be", lambda: ou.Sampler(PROCESS, LEARNER, burst=0.5)),
    ("f_max or tolerance", lambda: ou.Sender()),
    ("f_max must be a rate", lambda: ou.Sender(f_max="often")),
    ("tolerance must be", lambda: ou.Sender(tolerance=0)),
    ("forecast must be", lambda: ou.Sender(tolerance=1, forecast="no")),
    ("failure_delay must be", lambda: ou.Sender(tolerance=1, failure_delay=-1)),
    ("t must be", lambda: ou.Receiver().estimate(np.inf)),
    ("sender must be given", lambda: ou.replay(RAMP, 0)),
    ("sender must come", lambda: ou.replay(RAMP, 0, sender=ou.Sender(f_max=1), heartbeat=1)),
    ("timeout must be given", lambda: ou.replay(RAMP, 0, PROCESS, LEARNER, loss=0.1)),
    ("nothing limits", lambda: ou.tune(RAMP)),
    ("t must be", lambda: ou.Sampler(PROCESS, LEARNER).observe(np.nan, 1)),
]


@pytest.mark.parametrize(("message", "action"), CASES, ids=[message for message, _ in CASES])
def test_is_refused_by_name(message, action):
    with pytest.raises(ValueError, match=message):
        action()


def test_a_coarse_grid_gives_a_warning():
    with pytest.warns(UserWarning, match="dt = 10 is not small"):
        simulate(engine="path", dt=10, frames=10)


def test_an_unknown_kernel_is_refused(monkeypatch):
    monkeypatch.setenv("OUREMOTE_KERNEL", "sse9")
    with pytest.raises(ValueError, match=r"OUREMOTE_KERNEL must be one of .*portable"):
        simulate()


sizes = st.integers(-30, 30).map(lambda power: 10.0**power)


@given(st.just(0) | sizes, sizes, sizes, st.none() | sizes, st.integers(0, 4))
def test_any_scale_gives_numbers_or_a_refusal(theta, sigma, delay, f_max, choice):
    policy = [
        policies.SelfTuning(f_max=f_max),
        policies.Online(d_lb=delay, d_ub=delay, f_max=f_max),
        policies.Optimal(f_max=f_max),
        policies.AoIOptimal(f_max=f_max),
        policies.ZeroWait(),
    ][choice]
    try:
        result = simulate(
            delays.Exponential(delay),
            policy,
            ou.OUProcess(theta, sigma),
            frames=200,
            runs=8,
            seed=1,
        )
    except ValueError as error:
        outcome = " must be " in str(error)
    else:
        outcome = result.mse > 0 and np.isfinite(result.to_frame().to_numpy()).all()
    assert outcome
