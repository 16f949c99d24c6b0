"""The index and the bound."""

import numpy as np
import pytest
from scipy import integrate, special, stats

import ouremote as ou
from common import fleet_of, reference, reference_law
from ouremote import delays

REFERENCE = reference("fleets")


@pytest.mark.parametrize("case", REFERENCE["unstable"])
def test_the_index_against_the_reference(case):
    process, law = ou.OUProcess(case["theta"], case["sigma"]), reference_law(case["delay"])
    prices = ou.whittle_index(process, law, case["errors"]) * law.mean()
    # The index passes through 0, so its scale is that of its value at an error of 0.
    assert prices == pytest.approx(case["prices"], rel=1e-5, abs=-1e-5 * case["prices"][0])


def price_by_quadrature(theta, times, weights, v):
    """The definition, with Kummer's function, for sigma = 1."""
    variances = -np.expm1(-2 * theta * times) / (2 * theta) if theta else times
    own = (times - variances) / (2 * theta) if theta else times**2 / 2
    carried = weights @ variances

    def time_slope(u):
        return 2 * u * special.hyp1f1(1, 1.5, theta * u * u)

    def cost_slope(u):
        return 2 * u * carried + 2 * u**3 / 3 * special.hyp1f1(1, 2.5, theta * u * u)

    def mean_gain(slope):
        def inner(u):
            with np.errstate(divide="ignore"):
                return slope(u) * (weights @ special.erf(u / np.sqrt(2 * variances)))

        return integrate.quad(inner, 0, v, epsabs=0, epsrel=1e-11, limit=200)[0]

    length = weights @ times + mean_gain(time_slope)
    cost = carried**2 + weights @ own + mean_gain(cost_slope)
    return cost_slope(v) / time_slope(v) * length - cost


@pytest.mark.parametrize("theta", [-0.6, -0.01, 0, 0.01, 1])
def test_the_index_on_measured_delays_against_quadrature(theta):
    times = np.r_[0, 1e-9, np.random.default_rng(1).gamma(0.5, 2, 50)]
    errors = [0.01, 0.5, 3, 3.3] + [10, 300] * (theta <= 0)
    exact = [price_by_quadrature(theta, times, np.full(52, 1 / 52), v) for v in errors]
    found = ou.whittle_index(ou.OUProcess(theta, 1), delays.Empirical(times), errors)
    assert found * times.mean() == pytest.approx(exact, rel=1e-6)


@pytest.mark.parametrize("theta", [-0.2, 0, 1e-12, 3])
def test_the_index_rises_at_any_error_and_is_zero_at_the_threshold(theta):
    process, law = ou.OUProcess(theta, 2), delays.Exponential(1)
    errors = np.geomspace(1e-3, 1e12, 2000)
    index = ou.whittle_index(process, law, errors)
    assert (np.diff(index) > 0).all()
    np.testing.assert_array_equal(index, ou.whittle_index(process, law, -errors))
    at_zero, at_threshold = ou.whittle_index(process, law, [0, ou.solve(process, law).threshold])
    assert abs(at_threshold) < -1e-7 * at_zero


@pytest.mark.parametrize("case", REFERENCE["fleets"])
def test_the_bound_against_the_reference(case):
    solution = fleet_of(case).solve(reference_law(case["delay"]))
    assert solution.bound == pytest.approx(case["bound"], rel=1e-5)
    assert solution.price == pytest.approx(case["price"], rel=1e-5)


@pytest.mark.parametrize(
    ("theta", "law"),
    [
        (0, delays.LogNormal(0, 3)),
        (0.3, delays.Constant(2)),
        (50, delays.Gamma(0.01, 100)),
        (1e-9, delays.Lossy(delays.Uniform(1e3, 2e3), 0.3, 1e4)),
        (0.1, delays.Empirical(np.random.default_rng(1).pareto(2, 10**5))),
        (-0.2, stats.poisson(2)),
        (-0.45, delays.Exponential(1)),
        (-1, delays.Constant(4)),
    ],
)
def test_equal_sources_share_the_rate_as_under_a_limit(theta, law):
    process = ou.OUProcess(theta, 1.5)
    mean = law.mean() if callable(law.mean) else law.mean
    for count, channels in ((3, 3), (5, 2)):
        found = ou.Fleet([process] * count, [2] * count, channels).solve(law)
        alone = ou.solve(process, law, f_max=channels / count / mean)
        assert found.bound == pytest.approx(2 * count * alone.mse, rel=1e-6)
        assert found.threshold_by_source == pytest.approx(alone.threshold, rel=1e-5)
        assert found.rate_by_source == pytest.approx(1 / alone.frame_length, rel=1e-6)


def test_a_stable_source_that_is_not_worth_the_price_never_sends():
    fleet = ou.Fleet([ou.OUProcess(0, 10)] * 5 + [ou.OUProcess(2, 0.1)])
    solution = fleet.solve(1)
    assert (solution.threshold_by_source[-1], solution.rate_by_source[-1]) == (np.inf, 0)
    assert solution.mse_by_source[-1] == pytest.approx(0.01 / 4)
    assert solution.rate_by_source.sum() == pytest.approx(1)
