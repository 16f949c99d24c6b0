import numpy as np
import pytest
from scipy import stats

import ouremote as ou
from common import assert_mean, assert_within_error

NAMES = ("theta", "sigma", "mu", "noise")
TRUTH = ou.OUProcess(0.01, 0.3, 101325)
TIMES = np.arange(20_000) * 30.0


def test_on_a_regular_grid_it_is_the_autoregression():
    values = TRUTH.sample_path(TIMES, seed=1)
    line = stats.linregress(values[:-1], values[1:])
    fit = ou.OUProcess.fit(TIMES, values)
    assert fit.theta == pytest.approx(-np.log(line.slope) / 30, rel=1e-5)
    assert fit.mu == pytest.approx(line.intercept / (1 - line.slope), abs=1e-5)
    assert fit.theta_stderr == pytest.approx(line.stderr / line.slope / 30, rel=1e-3)


def test_on_irregular_times_the_standard_errors_are_right():
    times = np.cumsum(np.random.default_rng(1).exponential(30, 3000))
    fits = [ou.OUProcess.fit(times, path) for path in TRUTH.sample_path(times, runs=100, seed=1)]
    for name in ("theta", "sigma", "mu"):
        scores = np.array(
            [(getattr(f, name) - getattr(TRUTH, name)) / getattr(f, f"{name}_stderr") for f in fits]
        )
        assert_mean(scores, 0)
        assert_mean(scores**2, 1)
    assert sum(bool(fit.warnings) for fit in fits) <= 1


@pytest.mark.parametrize("drift", [0, 0.02])
def test_a_random_walk_gets_theta_0(drift):
    paths = ou.OUProcess(0, 0.3).sample_path(TIMES, runs=40, seed=1) + drift * TIMES
    fits = [ou.OUProcess.fit(TIMES, path) for path in paths]
    assert sum(fit.theta > 0 for fit in fits) <= 2  # the test is at the 1% level
    assert ("Drift" in " ".join(fits[0].warnings)) == bool(drift)


@pytest.mark.parametrize(
    ("fault", "added"),
    [
        ("Sensor noise", np.random.default_rng(1).normal(0, 2, TIMES.size)),
        ("Drift", TIMES * 1e-5),
        ("Daily cycle", 2 * np.sin(TIMES * 2 * np.pi / 86400)),
    ],
)
def test_it_says_where_the_model_fits_badly(fault, added):
    warnings = ou.OUProcess.fit(TIMES, TRUTH.sample_path(TIMES, seed=2) + added).warnings
    assert any(warning.startswith(fault) for warning in warnings)


def test_short_white_and_flat_recordings():
    noise = np.random.default_rng(1).normal(size=2000)
    assert "Short" in ou.OUProcess.fit(TIMES[:50], noise[:50].cumsum()).warnings[-1]
    assert "independent" in ou.OUProcess.fit(TIMES[:1999], np.diff(noise)).warnings[0]
    with pytest.raises(ValueError, match="must vary"):
        ou.OUProcess.fit(TIMES, np.ones(TIMES.size))


def noisy(process, times, noise, runs=None):
    paths = process.sample_path(times, runs=runs, seed=3)
    return paths + np.random.default_rng(3).normal(0, noise, paths.shape)


def test_with_noise_it_agrees_with_statsmodels():
    mlemodel = pytest.importorskip("statsmodels.tsa.statespace.mlemodel")

    class Model(mlemodel.MLEModel):
        def update(self, params, **options):
            theta, sigma, mu, noise = super().update(params, **options)
            self["design", 0, 0] = self["selection", 0, 0] = 1
            self["transition", 0, 0] = np.exp(-30 * theta)
            self["state_cov", 0, 0] = sigma**2 * (1 - np.exp(-60 * theta)) / (2 * theta)
            self["obs_intercept", 0, 0], self["obs_cov", 0, 0] = mu, noise**2

    values = noisy(ou.OUProcess(0.004, 0.3, 5), TIMES[:2000], 2)
    values[np.random.default_rng(1).integers(1, 2000, 300)] = np.nan
    model = Model(values, k_states=1, initialization="diffuse")
    theirs = model.fit([0.004, 0.3, 5, 2], method="nm", maxiter=2000, disp=0, cov_type="approx")
    ours = ou.OUProcess.fit(TIMES[:2000], values, noise=True)
    for name, value, stderr in zip(NAMES, theirs.params, theirs.bse, strict=True):
        assert getattr(ours, name) == pytest.approx(value, abs=0.03 * stderr)
        assert getattr(ours, f"{name}_stderr") == pytest.approx(stderr, rel=0.02)


def test_with_noise_on_irregular_times_the_standard_errors_are_right():
    times = np.cumsum(np.random.default_rng(1).exponential(30, 3000))
    fits = [ou.OUProcess.fit(times, path, noise=True) for path in noisy(TRUTH, times, 1.5, runs=60)]
    for name, truth in zip(NAMES, (0.01, 0.3, 101325, 1.5), strict=True):
        scores = np.array([(getattr(f, name) - truth) / getattr(f, f"{name}_stderr") for f in fits])
        assert_mean(scores, 0)
        assert_mean(scores**2, 1)


def test_noise_does_not_make_a_random_walk_revert():
    values = noisy(ou.OUProcess(0, 0.01), TIMES, 2)
    fit = ou.OUProcess.fit(TIMES, values, noise=True)
    assert ou.OUProcess.fit(TIMES, values).theta > fit.theta == 0
    assert_within_error(fit.sigma, 0.01, fit.sigma_stderr)


@pytest.mark.parametrize("noise", [0, 2])
def test_tune_reports_the_noise_only_if_there_is_some(noise, tmp_path):
    values = noisy(TRUTH, TIMES[:4000], noise)
    fit = ou.OUProcess.fit(TIMES[:4000], values, noise=True)
    assert_within_error(fit.noise, noise, fit.noise_stderr)
    tuning = ou.tune((TIMES[:4000], values), f_max=0.002)
    assert tuning.fit.noise == (fit.noise if noise else 0)
    tuning.report(tmp_path / "report.html")
    assert ("noise = " in (tmp_path / "report.html").read_text("utf-8")) == bool(noise)
