"""Signals with theta below 0."""

import mpmath as mp
import numpy as np
import pytest
from scipy import stats

import ouremote as ou
from common import assert_mean, assert_within_error, largest_cdf_error, reference, reference_law
from ouremote import delays, policies

PLANT = ou.OUProcess(-0.2, 1.5)
DELAY = delays.Gamma(2, 0.5)


@pytest.mark.parametrize("case", reference("fleets")["unstable"])
def test_the_optimum_against_the_reference(case):
    process, law = ou.OUProcess(case["theta"], case["sigma"]), reference_law(case["delay"])
    best = ou.solve(process, law)
    for name in ("threshold", "mse", "frame_length"):
        assert getattr(best, name) == pytest.approx(case[name], rel=1e-5)
    never_waiting = ou.evaluate(process, law, policies.ZeroWait())
    assert never_waiting.mse == pytest.approx(case["zero_wait_mse"], rel=1e-12)


@pytest.mark.parametrize(
    ("law", "growth", "factor"),
    [
        (delays.Exponential(1), 0.9, 10),
        (delays.Gamma(0.3, 1), 0.95, 20**0.3),
        (delays.Uniform(0, 1), 10, np.expm1(10) / 10),
        (delays.Lossy(1, 0.1, 2), 1.1, 0.9 * np.exp(1.1) / (1 - 0.1 * np.exp(2.2))),
        (delays.Empirical([0, 1, 5]), 2, (1 + np.exp(2) + np.exp(10)) / 3),
        (stats.geom(0.5), 0.6, np.exp(0.6) / (2 - np.exp(0.6))),
        (stats.halfnorm(), 3, 2 * np.exp(4.5) * stats.norm.cdf(3)),
    ],
)
def test_never_waiting_against_the_moment_generating_function(law, growth, factor):
    mean = law.mean() if callable(law.mean) else law.mean
    exact = (factor * (factor - 1) / (growth * mean) - 1) / growth
    found = ou.evaluate(ou.OUProcess(-growth / 2, 1), law, policies.ZeroWait())
    assert found.mse == pytest.approx(exact, rel=1e-9)


@pytest.mark.parametrize("z", [0.5, 7, 39, 60])
def test_a_threshold_against_quadrature(z):
    """With theta = -1 and a constant delay, the error at the ACK is normal."""
    deviation = mp.sqrt(mp.expm1(2 * 1.5) / 2)

    def exit_time(x):
        return x * x * mp.hyp2f2(1, 1, 1.5, 2, -x * x)

    def mean_gain(function):
        inner = lambda x: 2 * mp.npdf(x, 0, deviation) * (function(z**0.5) - function(x))  # noqa: E731
        return mp.quad(inner, mp.linspace(0, min(z**0.5, 30), 4), method="gauss-legendre")

    length = 1.5 + mean_gain(exit_time)
    level = deviation**2 + mean_gain(lambda x: x * x)
    found = ou.evaluate(ou.OUProcess(-1, 1), 1.5, policies.Threshold(z**0.5))
    assert found.frame_length == pytest.approx(float(length), rel=1e-9)
    assert found.mse == pytest.approx(float(level * mp.exp(3) / length - 1) / 2, rel=1e-9)


def test_a_rate_limit_gives_the_threshold_that_meets_it():
    best = ou.solve(PLANT, DELAY, f_max=0.05, ack_delay=0.5)
    exact = ou.evaluate(PLANT, DELAY, policies.Threshold(best.threshold), ack_delay=0.5)
    assert exact.frame_length == pytest.approx(20, rel=1e-10)
    z = -0.2 * (best.threshold / 1.5) ** 2
    assert best.alpha - best.lam == pytest.approx(1.5**2 / float(mp.hyp1f1(1, 1.5, z)), rel=1e-9)


@pytest.mark.parametrize("theta", [-1e-9, -1e-300])
def test_nothing_jumps_at_zero(theta):
    near, at_zero = ou.OUProcess(theta, 1), ou.OUProcess(0, 1)
    assert ou.solve(near, DELAY).mse == pytest.approx(ou.solve(at_zero, DELAY).mse, rel=1e-8)
    both = [p.exit_times(2, start=1, size=100, seed=1) for p in (near, at_zero)]
    np.testing.assert_allclose(*both, rtol=2e-3)
    learner = policies.SelfTuning(f_max=0.2)
    runs = [ou.simulate(p, DELAY, learner, frames=100, seed=1) for p in (near, at_zero)]
    assert runs[0].mse == pytest.approx(runs[1].mse, rel=1e-3)


@pytest.mark.parametrize(
    ("z", "share", "bound"), [(0.3, 0.95, 2e-3), (2, 0, 2e-3), (9, 0.5, 2e-3), (30, 0.8, 7e-3)]
)
def test_exit_times_against_laplace_inversion(z, share, bound):
    def transform(s):
        return mp.hyp1f1(-s / 2, 0.5, -z * share**2) / mp.hyp1f1(-s / 2, 0.5, -z) / s

    draws = ou.OUProcess(-1, 1).exit_times(z**0.5, start=share * z**0.5, size=10**6, seed=1)
    times = np.quantile(draws[:10_000], [0.1, 0.5, 0.9])
    with mp.workdps(30):
        cdf = [float(mp.invertlaplace(transform, t, degree=36)) for t in times]
    assert largest_cdf_error(draws, times, cdf) < bound


@pytest.mark.parametrize("options", [{}, {"engine": "path", "dt": 0.01}])
@pytest.mark.parametrize("b", [1, 1e4])
def test_exit_times_have_the_exact_mean(kernel, options, b):
    draws = ou.OUProcess(-1, 1).exit_times(b, size=20_000, seed=1, **options)
    assert_mean(draws, float(b * b * mp.hyp2f2(1, 1, 1.5, 2, -b * b)))


@pytest.mark.parametrize(
    "options", [{"frames": 5000}, {"frames": 500, "engine": "path", "dt": 0.02}]
)
@pytest.mark.parametrize(
    "policy", [policies.Optimal(), policies.Threshold(40), policies.AoIOptimal(f_max=0.3)]
)
def test_both_engines_agree_with_evaluate(policy, options):
    exact = ou.evaluate(PLANT, DELAY, policy, ack_delay=0.2)
    result = ou.simulate(PLANT, DELAY, policy, ack_delay=0.2, seed=1, **options)
    assert_within_error(result.mse, exact.mse, result.mse_stderr)
    assert_within_error(result.frame_length, exact.frame_length, result.frame_length_stderr)


def test_a_long_run_does_not_overflow_and_depends_on_no_other():
    one = ou.simulate(PLANT, DELAY, policies.Threshold(9), frames=300_000, runs=1, seed=1)
    exact = ou.evaluate(PLANT, DELAY, policies.Threshold(9))
    assert_within_error(one.mse, exact.mse, one.mse_stderr)
    assert one.rerun(runs=3).curves.mse.values[-1, 0] == one.curves.mse.values[-1, 0]


@pytest.mark.parametrize("f_max", [None, 0.3, 0.05])
def test_the_self_tuning_rule_is_within_half_a_percent(f_max):
    rules = {"best": policies.Optimal(f_max=f_max), "own": policies.SelfTuning(f_max=f_max)}
    results = ou.compare(PLANT, DELAY, rules, runs=64, seed=1)
    assert results["own"].mse < 1.005 * results["best"].mse
    assert results["own"].frame_length > 0.998 * results["best"].frame_length


def test_the_self_tuning_rule_beats_zero_wait_on_a_link_with_memory():
    link = delays.Switching([delays.Gamma(4, 0.1), delays.Gamma(4, 0.4)], [50, 50])
    rules = {"own": policies.SelfTuning(), "zero": policies.ZeroWait()}
    own, zero = ou.compare(PLANT, link, rules, seed=1).values()
    assert own.mse + 4 * np.hypot(own.mse_stderr, zero.mse_stderr) < zero.mse


def test_a_sweep_crosses_zero():
    thetas = [-0.1, 0, 0.1]
    swept = ou.sweep(PLANT, DELAY, policies.Optimal(), theta=thetas, frames=1000, seed=1)
    for theta in thetas:
        cell = swept.sel(theta=theta)
        exact = ou.solve(ou.OUProcess(theta, 1.5), DELAY)
        assert_within_error(cell.mse.item(), exact.mse, cell.mse_stderr.item())


@pytest.mark.parametrize(
    "law",
    [
        delays.LogNormal(-5, 0.1),
        delays.Exponential(2.5),
        delays.Lossy(0.1, 0.5, 2),
        delays.Switching([1, delays.LogNormal(0, 1)], [5, 5]),
        stats.lognorm(0.1),
        stats.weibull_min(0.9, scale=0.01),
        stats.pareto(5, scale=0.01),
        stats.geom(0.3),
    ],
)
def test_a_law_with_an_infinite_mse_is_refused(law):
    with pytest.raises(ValueError, match="the MSE is infinite"):
        ou.simulate(PLANT, law, policies.ZeroWait())
    with pytest.raises(ValueError, match="the MSE is infinite"):
        ou.simulate(PLANT, 1, policies.ZeroWait(), ack_delay=law)


@pytest.mark.parametrize(
    ("message", "call"),
    [
        ("nearly infinite", lambda: ou.solve(PLANT, delays.Exponential(2.49))),
        ("delay must be shorter", lambda: ou.solve(PLANT, delays.Empirical([1, 1e4]))),
        ("must be shorter", lambda: ou.simulate(PLANT, delays.Trace([1, 99]), policies.ZeroWait())),
        ("an unstable signal", lambda: ou.simulate(PLANT, 1, policies.Online(d_lb=1, d_ub=1))),
        ("an unstable signal", lambda: PLANT.threshold(1)),
        ("f_max must be at least", lambda: ou.solve(PLANT, 1, f_max=1e-3)),
        ("age must be at most", lambda: ou.evaluate(PLANT, 1, policies.AgeThreshold(1e3))),
        ("dt must be at most", lambda: PLANT.exit_times(1, engine="path", dt=1e4)),
        ("overflow", lambda: PLANT.sample_path([0, 1e4])),
        ("overflow", lambda: PLANT.error_variance(1e4)),
        ("real signal", lambda: ou.Sampler(PLANT, policies.SelfTuning())),
        ("real signal", lambda: ou.Estimator(PLANT)),
    ],
)
def test_what_cannot_be_done_says_so(message, call):
    with pytest.raises(ValueError, match=message):
        call()


def test_errors_with_no_variance_get_a_warning():
    with pytest.warns(UserWarning, match="no finite variance"):
        ou.simulate(PLANT, delays.Exponential(1.5), policies.ZeroWait(), frames=10)


def test_the_fit_of_a_path_that_runs_away_is_not_below_zero():
    times = np.arange(2000.0)
    path = ou.OUProcess(-0.002, 1).sample_path(times, start=50, seed=1)
    assert path[-1] > 1000
    assert ou.OUProcess.fit(times, path).theta == 0
