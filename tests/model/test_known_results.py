"""The results of docs/paper.md. Each value is worked out here, without the product."""

import math

import pytest
from scipy import integrate, optimize, special, stats

import ouremote as ou
from common import assert_within_error
from ouremote import delays, policies

WIENER = ou.OUProcess(0, 1)


def normal_mean(function, variance, kink):
    """Of an even function."""
    deviation = math.sqrt(variance)
    parts = [(0, kink / deviation), (kink / deviation, 12)]
    return sum(
        2 * integrate.quad(lambda z: function(deviation * z) * stats.norm.pdf(z), *part)[0]
        for part in parts
    )


def test_a_threshold_has_a_third_of_a_timers_error():
    assert ou.solve(WIENER, 0, f_max=0.5).mse == pytest.approx(2 / 6)
    assert ou.evaluate(WIENER, 0, policies.AgeThreshold(2)).mse == pytest.approx(2 / 2)


def test_the_wiener_optimum():
    # After an exponential delay of mean 1, the size of the error is exponential with the rate √2.
    def moment(beta, power):
        size = stats.expon(scale=2**-0.5)
        above = size.expect(lambda x: x ** (2 * power), lb=math.sqrt(beta))
        return beta**power * size.cdf(math.sqrt(beta)) + above

    beta = optimize.brentq(lambda b: 2 * b * moment(b, 1) - moment(b, 2), 0.5, 5)
    assert (beta, beta / 3 + 1) == pytest.approx((1.8981, 1.6327), abs=1e-4)
    best = ou.solve(WIENER, delays.Exponential(1))
    assert (best.threshold**2, best.mse) == pytest.approx((beta, beta / 3 + 1), rel=1e-7)


def test_waiting_keeps_the_data_fresher():
    # With delays of 0 or 2, the mean age is 1 + (a² + 4) / (2a + 4), which is least at 2√2 - 2.
    link = delays.Empirical([0, 2])
    best = ou.evaluate(WIENER, link, policies.AoIOptimal())
    assert (best.age, best.aoi) == pytest.approx((8**0.5 - 2, 8**0.5 - 1))
    assert ou.evaluate(WIENER, link, policies.ZeroWait()).aoi == pytest.approx(2)


def test_the_ornstein_uhlenbeck_optimum():
    theta, delay = 0.5, 1.0
    variance = (1 - math.exp(-2 * theta * delay)) / (2 * theta)

    def slope(u):
        return math.sqrt(math.pi / theta) * math.exp(theta * u * u) * special.erf(theta**0.5 * u)

    def time_to_reach(x):
        return integrate.quad(slope, 0, x)[0]

    def mse(v):
        # By Itô's formula, the mean of error² is (1 - its mean gain / the mean frame) / 2θ.
        top = time_to_reach(v)
        length = delay + normal_mean(lambda x: top - time_to_reach(x) if x < v else 0, variance, v)
        removed = math.exp(-2 * theta * delay) * normal_mean(lambda x: max(x, v) ** 2, variance, v)
        return (1 - removed / length) / (2 * theta)

    least = optimize.minimize_scalar(mse, bounds=(0.1, 2), options={"xatol": 1e-5})
    assert (least.x, least.fun) == pytest.approx((1.0008, 0.7394), abs=1e-4)
    best = ou.solve(ou.OUProcess(theta, 1), delay)
    assert best.mse == pytest.approx(least.fun, rel=1e-8)
    assert best.threshold == pytest.approx(least.x, abs=1e-4)


@pytest.mark.parametrize(("delay", "loss"), [(1, 0.5), (2.5, 0.9)])
def test_zero_wait_on_a_link_that_erases(delay, loss):
    found = ou.evaluate(WIENER, delays.Erasing(delay, loss), policies.ZeroWait())
    assert found.mse == pytest.approx(delay + delay * (1 + loss) / (2 * (1 - loss)))


def test_sources_in_turn():
    fleet = ou.Fleet([WIENER] * 5)
    found = fleet.simulate(delays.Exponential(1), ou.schedulers.OldestFirst(), runs=20, seed=1)
    assert_within_error(found.mse, 5 * (5 + 3) / 2, found.mse_stderr)


def test_the_best_rule_that_is_blind_to_the_signal():
    law = stats.lognorm(1, scale=math.e)
    decay = law.expect(lambda d: math.exp(-0.4 * d))

    def mse(age):
        def mean(function):
            return function(age) * law.cdf(age) + law.expect(function, lb=age)

        faded = decay * mean(lambda d: 1 - math.exp(-0.4 * d)) / 0.4
        return (1 - faded / mean(lambda d: d)) / 0.4

    least = optimize.minimize_scalar(mse, bounds=(1, 4), options={"xatol": 1e-3})
    assert least.fun == pytest.approx(2.163953, abs=1e-6)
    found = ou.evaluate(ou.OUProcess(0.2, 1), delays.LogNormal(1, 1), policies.BestAge())
    assert found.mse == pytest.approx(least.fun, rel=1e-7)
    assert found.age == pytest.approx(least.x, abs=1e-3)
