import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import ouremote as ou
from common import PROCESS, assert_mean, largest_cdf_error, reference


@pytest.mark.parametrize("case", reference("exit_times"))
def test_exit_times_against_the_reference(kernel, case):
    process = ou.OUProcess(case["theta"], case["sigma"])
    threshold, start = case["threshold"], case["start"]
    assert process.mean_exit_time(threshold, start=start) == pytest.approx(case["mean"], rel=1e-12)
    draws = process.exit_times(threshold, start=start, size=10**6, seed=1)
    assert_mean(draws, case["mean"])
    assert largest_cdf_error(draws, case["t"], case["cdf"]) < 2e-3


@pytest.mark.parametrize(("b", "share"), [(2.4, 0.5), (3.5, 0.9), (6.2, 0.97)])
def test_exit_times_at_high_thresholds_against_laplace_inversion(b, share):
    def transform(s):
        return mp.hyp1f1(s / 2, 0.5, (share * b) ** 2) / mp.hyp1f1(s / 2, 0.5, b * b) / s

    draws = ou.OUProcess(1, 1).exit_times(b, start=share * b, size=4 * 10**6, seed=1)
    times = np.quantile(draws[:10_000], [0.02, 0.06, 0.15, 0.5])
    with mp.workdps(30):
        cdf = [float(mp.invertlaplace(transform, t, degree=36)) for t in times]
    assert largest_cdf_error(draws, times, cdf) < 2e-3


@pytest.mark.parametrize("case", reference("exit_times"))
def test_the_bridge_agrees_with_the_reference(case):
    process = ou.OUProcess(case["theta"], case["sigma"])
    dt = min((case["threshold"] / case["sigma"]) ** 2, 1 / max(case["theta"], 1e-9)) / 50
    size = int(min(20_000, 2e7 * dt / case["mean"]))
    options = {"start": case["start"], "size": size, "seed": 2, "engine": "path", "dt": dt}
    draws = process.exit_times(case["threshold"], **options)
    assert_mean(draws, case["mean"])
    assert largest_cdf_error(draws, case["t"], case["cdf"]) < 1e-4


def test_polling_overshoots_by_siegmunds_constant():
    options = {"size": 200_000, "seed": 1, "engine": "path", "dt": 1e-3, "detection": "poll"}
    draws = ou.OUProcess(0, 1).exit_times(1, **options)
    assert_mean(draws, (1 + 0.5826 * 1e-3**0.5) ** 2 + 0.25e-3)


def test_a_start_outside_exits_at_once():
    assert PROCESS.exit_times(1, start=-1, size=3).tolist() == [0, 0, 0]
    assert PROCESS.mean_exit_time(1, start=2) == 0


@pytest.mark.parametrize("theta", [0, 1e-12, 0.7, 1e4])
def test_paths_have_the_exact_transitions_on_any_grid(kernel, theta):
    times = np.array([1, 1.001, 1.5, 1.5, 9])
    paths = ou.OUProcess(theta, 2, 3).sample_path(times, start=5, runs=20_000, seed=1)
    assert np.all(paths[:, 0] == 5)
    np.testing.assert_array_equal(paths[:, 2], paths[:, 3])
    for step in (0, 1, 3):
        dt = times[step + 1] - times[step]
        variance = 4 * (-np.expm1(-2 * theta * dt) / (2 * theta) if theta else dt)
        mean = 3 + (paths[:, step] - 3) * np.exp(-theta * dt)
        assert stats.kstest((paths[:, step + 1] - mean) / variance**0.5, "norm").pvalue > 1e-4


def test_a_long_path_is_stationary_with_independent_steps():
    path = PROCESS.sample_path(np.arange(10**6), seed=3) - 3
    steps = (path[1:] - np.exp(-0.2) * path[:-1]) / np.sqrt(-np.expm1(-0.4) / 0.4)
    for lag in (1, 16, 64, 128, 192, 256, 1024):
        assert_mean(steps[lag:] * steps[:-lag], 0)
        assert_mean(steps[lag:] ** 2 * steps[:-lag] ** 2, 1)
    assert_mean(PROCESS.sample_path([0], runs=10**5, seed=1)[:, 0] ** 2, 9 + 2.5)


def test_draws_do_not_depend_on_threads_or_size():
    times = np.arange(1500)
    many = PROCESS.sample_path(times, runs=100, seed=1, threads=3)
    np.testing.assert_array_equal(many[0], PROCESS.sample_path(times, seed=1, threads=1))
    np.testing.assert_array_equal(many[:70], PROCESS.sample_path(times, runs=70, seed=1))
    draws = PROCESS.exit_times(2, size=200_001, seed=1, threads=3)
    np.testing.assert_array_equal(
        draws[:70_000], PROCESS.exit_times(2, size=70_000, seed=1, threads=1)
    )


def test_the_estimator():
    assert PROCESS.estimate(5, 2) == pytest.approx(3 + 2 * np.exp(-0.4), rel=1e-14)
    assert PROCESS.error_variance(2) == pytest.approx(-np.expm1(-0.8) / 0.4, rel=1e-14)
    assert ou.OUProcess(0, 2, 7).estimate(5, 100) == 5


@given(st.floats(0.01, 100), st.floats(0.01, 100), st.floats(0.1, 8))
def test_exit_times_scale_with_the_units(time, signal, threshold):
    scaled = ou.OUProcess(0.2 / time, signal / time**0.5)
    np.testing.assert_allclose(
        scaled.exit_times(signal * threshold, size=20, seed=1),
        time * PROCESS.exit_times(threshold, size=20, seed=1),
        rtol=1e-9,
    )
