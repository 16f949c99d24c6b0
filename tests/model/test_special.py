import re
import sys

import mpmath as mp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ouremote as ou
from common import ROOT, reference
from ouremote.special import G, G_inv, hyp2f2


def exact_g(x):
    return mp.exp(mp.mpf(x) ** 2) * mp.erf(x) * mp.sqrt(mp.pi) / (2 * mp.mpf(x))


def exact_hyp2f2(z):
    return mp.hyp2f2(1, 1, 1.5, 2, z)


def test_reference_values(kernel):
    for row in reference("special"):
        assert G(row["x"]) == pytest.approx(row["G"], rel=1e-13)
        assert hyp2f2(row["z"]) == pytest.approx(row["hyp2f2"], rel=1e-13)


@pytest.fixture(scope="module")
def whole_range():
    x = np.r_[np.geomspace(1e-8, 1, 30), np.linspace(1, 7, 60), np.linspace(7, 26.6, 15)]
    z = np.r_[x**2, -np.geomspace(1e-5, 300, 25), -39.9, -40.1]
    with mp.workdps(30):
        g = np.array([float(exact_g(value)) for value in x])
        return x, g, z, [float(exact_hyp2f2(value)) for value in z]


def test_whole_range_against_mpmath(kernel, whole_range):
    x, g, z, series = whole_range
    np.testing.assert_allclose(G(x), g, rtol=1e-13)
    np.testing.assert_allclose(hyp2f2(z), series, rtol=1e-13)
    # Near 1, the last bit of y moves x by 2e-16 / x.
    assert np.all(np.abs(G_inv(g) - x) <= 1e-13 * x + 2e-16 / x)


@pytest.mark.parametrize("theta", [1e-300, 1e-12, 0.2, 50])
def test_threshold_and_mean_exit_time_against_mpmath(kernel, theta):
    process = ou.OUProcess(theta, 2.0)
    with mp.workdps(50):
        for beta in (4 - 2**-40, 3.9, 2, 0.1, 1e-30):
            found = process.threshold(beta)
            b = mp.findroot(
                lambda b, beta=beta: mp.log(exact_g(b) * beta / 4), found * theta**0.5 / 2
            )
            assert found == pytest.approx(float(2 * b / mp.sqrt(theta)), rel=1e-13)
        for v in (1e-6, 1.0, 3.0):
            exact = v * v / 4 * exact_hyp2f2(mp.mpf(theta) * v * v / 4)
            assert process.mean_exit_time(v) == pytest.approx(float(exact), rel=1e-13)


def test_beyond_a_double_is_inf(kernel):
    huge = np.array([27.0, 1e3, 1e200, np.inf])
    assert np.all(G(huge) == np.inf)
    assert np.all(hyp2f2(huge * 30) == np.inf)
    assert G_inv(np.inf) == ou.OUProcess(1, 1).threshold(0) == np.inf
    assert ou.OUProcess(1, 1).mean_exit_time(1e3, start=999) == np.inf
    assert G(G_inv(1.7e308)) == pytest.approx(1.7e308, rel=1e-12)


def test_shapes_follow_the_input():
    assert isinstance(G(0), float)
    assert G(0) == hyp2f2(0) == 1
    assert G(np.ones((2, 0))).shape == (2, 0)
    grid = np.arange(12.0).reshape(3, 4)
    np.testing.assert_array_equal(G(grid.T), G(grid).T)
    assert ou.OUProcess(1, 1).mean_exit_time([[1], [2]], start=[0, 0.5, 3]).shape == (2, 3)


@given(st.floats(0.01, 26))
def test_g_inv_undoes_g(x):
    assert G_inv(G(x)) == pytest.approx(x, rel=1e-13 + 4e-16 / x**2)


@given(st.floats(1e-3, 20), st.floats(1.001, 1.3))
def test_functions_rise(x, factor):
    assert G(x * factor) > G(x)
    assert hyp2f2(x * factor) > hyp2f2(x) > hyp2f2(-x) > hyp2f2(-x * factor)


@pytest.mark.slow
def test_the_tables_are_those_of_their_generator(monkeypatch):
    monkeypatch.setattr(sys, "path", [str(ROOT / "tools"), *sys.path])
    import make_coefficients

    def numbers(text):
        return [float(n) for n in re.findall(r"-?\d\.\d+e[-+]\d+", text)]

    # The modes come from LAPACK, whose last digits differ between machines.
    stored = numbers(make_coefficients.HEADER.read_text())
    np.testing.assert_allclose(stored, numbers(make_coefficients.header()), rtol=1e-5)
