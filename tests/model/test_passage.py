"""First passage between any barriers, against formulas that share nothing with the product."""

import itertools
import math
import pickle

import mpmath
import numpy as np
import pytest
from hypothesis import Phase, assume, given, settings
from hypothesis import strategies as st
from matplotlib import pyplot
from scipy import special, stats

import ouremote as ou
from common import PROCESS, assert_mean, largest_cdf_error, reference

LEVELS = np.r_[1e-7, 1e-4, np.linspace(0.01, 0.99, 25), 1 - 1e-4, 1 - 1e-7]


def decades(low, high):
    return st.floats(low, high).map(lambda exponent: 10**exponent)


@pytest.mark.parametrize("case", reference("passages"))
def test_reference_values(case):
    process = ou.OUProcess(case["theta"], case["sigma"], case["mu"])
    passage = process.first_passage(case["start"], low=case["low"], high=case["high"])
    assert (passage.mean(), passage.std()) == pytest.approx((case["mean"], case["std"]), rel=1e-8)
    assert passage.share_high == pytest.approx(case["share_high"], abs=1e-9)
    times, peak = case["times"], max(case["pdf"])
    assert passage.cdf(times) == pytest.approx(case["cdf"], abs=1e-8)
    assert passage.sf(times) == pytest.approx(1 - np.array(case["cdf"]), abs=1e-8)
    assert passage.pdf(times) == pytest.approx(case["pdf"], abs=1e-6 * peak)
    assert passage.pdf(times, side="high") == pytest.approx(case["pdf_high"], abs=1e-6 * peak)

    drawn, is_high = passage.sample(200_000, seed=1)
    assert_mean(drawn, case["mean"])
    assert_mean(is_high.astype(float), round(case["share_high"], 8))
    assert largest_cdf_error(drawn, times, case["cdf"]) <= 1e-6


@given(theta=decades(-6, 6), sigma=decades(-3, 3), distance=decades(-10, 7), is_above=st.booleans())
def test_a_barrier_at_mu_has_a_closed_form(theta, sigma, distance, is_above):
    """The distance, in units of sigma / sqrt(theta), runs from beside the barrier to far away."""
    gap = distance * sigma / math.sqrt(theta)
    start, barrier = (gap, {"low": 0}) if is_above else (-gap, {"high": 0})
    passage = ou.OUProcess(theta, sigma).first_passage(start, **barrier)
    times = np.log1p((distance / special.erfcinv(LEVELS)) ** 2) / (2 * theta)
    assert passage.cdf(times) == pytest.approx(LEVELS, abs=1e-7)
    assert passage.ppf(LEVELS[2:-2]) == pytest.approx(times[2:-2], rel=1e-5)
    assert passage.share_high == (not is_above)


@given(peclet=decades(0, 7.5))
def test_a_constant_drift_gives_the_inverse_gaussian(peclet):
    """With mu this far away, the drift hardly changes on the way to the barrier."""
    process = ou.OUProcess(1e-14, 1, peclet / 1e-14)
    passage = process.first_passage(0, low=-20 if peclet < 1e6 else -1, high=1)
    mean, deviation = 1 / peclet, peclet**-1.5
    assert (passage.mean(), passage.std()) == pytest.approx((mean, deviation), rel=1e-7)
    times = passage.ppf(LEVELS)
    assert stats.invgauss(mean).cdf(times) == pytest.approx(LEVELS, abs=1e-7)


@given(start=decades(-12, -0.31))
def test_a_wiener_signal_against_the_method_of_images(start):
    passage = ou.OUProcess(0, 1).first_passage(start, low=0, high=1)
    assert passage.share_high == pytest.approx(start, rel=1e-9)
    assert passage.mean() == pytest.approx(start * (1 - start), rel=1e-9)
    times = np.geomspace(start**2 / 50, 5, 80)
    images = start + 2 * np.arange(-20, 21)[:, None]
    through_low = (np.sign(images) * special.erfc(abs(images) / np.sqrt(2 * times))).sum(axis=0)
    assert passage.cdf(times, side="low") == pytest.approx(through_low, abs=1e-7)


def kummer(a, b, z):
    total = term = mpmath.mpf(1)
    for n in itertools.count():
        term *= (a + n) * z / ((b + n) * (n + 1))
        total += term
        if n > abs(z) and abs(term) < mpmath.eps:
            return total


def transform(theta, start, low, high, s):
    """E[exp(-s T)] for sigma = 1 and mu = 0, from the even and the odd solution."""

    def even(x):
        return kummer(s / (2 * theta), 0.5, theta * x * x)

    def odd(x):
        return x * kummer(s / (2 * theta) + 0.5, 1.5, theta * x * x)

    x, a, b = map(mpmath.mpf, (start, low, high))
    numerator = (odd(b) - odd(a)) * even(x) + (even(a) - even(b)) * odd(x)
    return numerator / (even(a) * odd(b) - even(b) * odd(a))


@pytest.mark.slow
@settings(max_examples=25, phases=[Phase.generate])  # shrinking a failure would take minutes
@given(
    theta=st.sampled_from([1, -1]),
    start=st.floats(-12, 12),
    below=decades(-8, 1.1),
    above=decades(-1.5, 1.1),
)
def test_any_two_barriers_against_kummer_functions(theta, start, below, above):
    low, high = start - below, start + above
    passage = ou.OUProcess(theta, 1).first_passage(start, low, high)
    assume(passage.mean() < 1e30)
    with mpmath.workdps(400):  # the two solutions cancel to hundreds of digits
        step = mpmath.mpf(10) ** -50
        at = [transform(theta, start, low, high, k * step) for k in (-1, 1)]
        mean, square = (at[0] - at[1]) / (2 * step), (at[0] + at[1] - 2) / step**2
        moments = float(mean), float(mpmath.sqrt(square - mean**2))
        rates = np.minimum(1 / passage.ppf([0.1, 0.9]), 100)  # higher rates need more digits
        expected = [float(transform(theta, start, low, high, mpmath.mpf(s))) for s in rates]
    assert (passage.mean(), passage.std()) == pytest.approx(moments, rel=1e-7)
    for rate, value in zip(rates, expected, strict=True):
        x = np.geomspace(1e-10, 40, 20_000)
        integrand = x * np.exp(-x) * passage.cdf(x / rate)
        assert integrand.sum() * math.log(x[1] / x[0]) == pytest.approx(value, abs=1e-7)


@given(
    theta=st.sampled_from([1, -1]),
    mu=st.floats(-1000, 1000),
    below=decades(-10, 3),
    above=decades(-10, 3),
)
def test_it_is_a_distribution_or_is_refused_for_a_reason(theta, mu, below, above):
    nearest = np.clip(mu, -below, above)
    climb = min((mu + below) ** 2, (mu - above) ** 2) - (mu - nearest) ** 2
    assume(theta < 0 or climb < 150)
    passage = ou.OUProcess(theta, 1, mu).first_passage(0, -below, above)
    times = passage.ppf(LEVELS)
    assert (np.diff(times) > 0).all()
    assert passage.cdf(times) == pytest.approx(LEVELS, abs=1e-9)
    sides = [passage.pdf(times, side) for side in ("low", "high")]
    assert sum(sides) == pytest.approx(passage.pdf(times))
    assert passage.cdf(math.inf, "high") == pytest.approx(passage.share_high)
    assert passage.share_low + passage.share_high == pytest.approx(1)
    drawn, _ = passage.sample(20_000, seed=2)
    assert largest_cdf_error(drawn, times[2:-2], LEVELS[2:-2]) <= 0


def test_the_side_of_a_draw_goes_with_its_time():
    passage = ou.OUProcess(2, 1).first_passage(0.9, low=-0.2, high=1)
    times, is_high = passage.sample(10**6, seed=3)
    for t in (0.01, 0.1, 0.5):
        assert_mean(((times <= t) & is_high).astype(float), passage.cdf(t, side="high"))
    assert times[is_high].mean() < times[~is_high].mean() / 3


def test_it_agrees_with_the_symmetric_case_and_with_paths():
    passage = PROCESS.first_passage(PROCESS.mu + 0.5, PROCESS.mu - 2, PROCESS.mu + 2)
    assert passage.mean() == pytest.approx(PROCESS.mean_exit_time(2, start=0.5), rel=1e-12)
    walked = PROCESS.exit_times(2, start=0.5, size=20_000, seed=1, engine="path", dt=0.02)
    assert largest_cdf_error(walked, passage.ppf(LEVELS[2:-2]), LEVELS[2:-2]) <= 0


def test_seeds_shapes_and_edges(kernel):
    passage = PROCESS.first_passage(3, high=5, low=-math.inf)
    assert passage == pickle.loads(pickle.dumps(passage)) == ou.FirstPassage(PROCESS, 3, high=5)
    times, is_high = passage.sample(10_000, seed=7)
    assert (times.dtype, is_high.dtype, is_high.all()) == (float, bool, True)
    assert passage.sample(5000, 7)[0].tolist() == times[:5000].tolist()
    assert passage.sample(1)[0] != passage.sample(1)[0]
    assert passage.sample(0)[0].shape == (0,)
    assert passage.cdf([[-1, 0, math.inf]]).tolist() == [[0, 0, 1]]
    assert passage.pdf([-math.inf, math.inf]).tolist() == [0, 0]
    assert passage.ppf([0, 1]).tolist() == [0, math.inf]
    assert isinstance(passage.sf(1), float)
    assert passage.cdf(passage.median()) == pytest.approx(0.5)
    assert passage.var() == pytest.approx(passage.std() ** 2)


@pytest.mark.parametrize(
    ("theta", "arguments", "reason"),
    [
        (1, (0,), "low or high must be given"),
        (1, (0, 0, 1), "low must be below start = 0, not 0"),
        (1, (2, 0, 1), "high must be above start = 2, not 1"),
        (1, (math.nan, 0, 1), "start must be a finite number"),
        (1, (0, math.nan), "low must be a finite number, or None"),
        (1, (0, math.inf), "low must be a finite number, or None"),
        (0, (0, None, 1), "mean time .* is infinite"),
        (-1, (0, -1), "may never reach"),
        (1, (0, None, 30), "practically never"),
        (1, (0, -1, 1e-200), "too near to a barrier"),
        (1, (0, -1e40, 1), "too far away"),
        (1, (1e10, 0), "too far from mu"),
        (-1, (1e7, 0, 2e7), "almost certain to be 0.693147"),
    ],
)
def test_what_it_cannot_do_is_refused_with_the_reason(theta, arguments, reason):
    with pytest.raises(ValueError, match=reason):
        ou.OUProcess(theta, 1).first_passage(*arguments)


@pytest.mark.parametrize(
    ("method", "arguments", "reason"),
    [
        ("cdf", ([1, math.nan],), "t must be a time, not nan"),
        ("pdf", (1, "up"), "side must be one of 'low', 'high'"),
        ("ppf", (1.5,), "q must be a probability"),
        ("sample", (-1,), "size must be"),
    ],
)
def test_a_bad_argument_of_a_method_is_named(method, arguments, reason):
    with pytest.raises(ValueError, match=reason):
        getattr(PROCESS.first_passage(3, 1, 6), method)(*arguments)


@pytest.mark.parametrize(("start", "scale"), [(3, "linear"), (5.99, "log")])
def test_the_plot_shows_each_side_with_its_share_of_the_area(start, scale):
    passage = PROCESS.first_passage(start, 1, 6)
    ax = passage.plot()
    assert ax.get_xscale() == scale
    areas = []
    for line in ax.lines:
        x, y = line.get_data()
        areas.append(y[1:] @ np.diff(np.log10(x) if scale == "log" else x))
    assert areas == pytest.approx([1, passage.share_high, passage.share_low], abs=0.01)
    pyplot.close(ax.figure)
