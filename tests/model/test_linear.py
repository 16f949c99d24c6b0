"""Exact values and refusals for signals of several dimensions."""

import json
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, linalg, stats

import ouremote as ou
from ouremote.delays import Erasing, Exponential, LogNormal, Uniform
from ouremote.policies import AgeThreshold, BestAge, Online, Optimal, Threshold, ZeroWait

REFERENCE = json.loads((Path(__file__).parents[1] / "reference/vectors.json").read_text())
INTEGRATOR = ou.LinearProcess([[0, 1], [0, 0]], np.diag([0, 1]))


def law_of(case):
    given = case["delay"]
    return getattr(stats, given["scipy"])(*given["args"], scale=given["scale"])


def isotropic(n, theta, is_orthogonal):
    """It rotates, and is written in a random basis."""
    basis, spin = np.random.default_rng(n).normal(size=(2, n, n))
    if is_orthogonal:
        basis = np.linalg.qr(basis)[0]
    inverse = np.linalg.inv(basis)
    drift = basis @ (0.3 * (spin - spin.T) - theta * np.eye(n)) @ inverse
    return ou.LinearProcess(drift, basis @ basis.T, inverse.T @ inverse)


@pytest.mark.parametrize("case", REFERENCE["isotropic"])
def test_isotropic_optima_in_any_basis(case):
    noise = {"sample_noise": case["sample_noise"]}
    processes = [isotropic(case["n"], case["theta"], case["sample_noise"] > 0)]
    if case["n"] == 1:
        processes.append(ou.OUProcess(case["theta"], 1))
    for process in processes:
        best = ou.solve(process, law_of(case), f_max=case["f_max"], price=case["price"], **noise)
        assert best.is_optimal
        for name in ("threshold", "mse", "frame_length"):
            assert getattr(best, name) == pytest.approx(case[name], rel=2e-6)
        rule = Threshold(
            2 * best.threshold, trigger=None if best.trigger is None else 4 * best.trigger
        )
        if best.trigger is not None:
            assert ou.evaluate(process, law_of(case), rule, **noise).mse == pytest.approx(best.mse)


@pytest.mark.parametrize("case", REFERENCE["general"], ids=lambda case: case["name"])
def test_general_signals(case):
    process, delay = ou.LinearProcess(case["A"], case["W"], case["weight"]), law_of(case)
    assert ou.evaluate(process, delay, ZeroWait()).mse == pytest.approx(case["zero_wait"], rel=2e-5)
    assert ou.evaluate(process, delay, BestAge()).mse == pytest.approx(case["best_age"], rel=2e-5)
    good = ou.solve(process, delay)
    assert not good.is_optimal
    assert good.trigger == pytest.approx(np.array(case["trigger"]), abs=1e-4)
    assert 0.99 < good.mse / case["mse"] < 1.005
    assert 0 < good.mse_stderr < 0.001 * good.mse
    learned = ou.simulate(process, delay, ou.policies.SelfTuning(), frames=4000, runs=64, seed=1)
    assert learned.mse == pytest.approx(good.mse, rel=0.02)
    assert learned.optimum is None


@pytest.mark.parametrize("delay", [Exponential(1), Erasing(Exponential(1), 0.3)])
@pytest.mark.parametrize("theta", [0.3, 0, -0.1])
def test_one_dimension_is_the_ou_process(theta, delay):
    scalar, linear = ou.OUProcess(theta, 3), ou.LinearProcess(-theta, 2.25, 4)
    assert ou.solve(linear, delay).mse == pytest.approx(ou.solve(scalar, delay).mse, rel=1e-9)
    results = [ou.simulate(p, delay, Optimal(), frames=100, seed=1) for p in (scalar, linear)]
    assert results[0].mse == pytest.approx(results[1].mse, rel=1e-4)
    # Two independent coordinates of one theta add up, but take the way of the matrices.
    pair = ou.LinearProcess(-theta * np.eye(2), np.diag([5, 4]))
    for rule in (AgeThreshold(1.5), BestAge(), BestAge(f_max=0.5)):
        assert ou.evaluate(pair, delay, rule).mse == pytest.approx(
            ou.evaluate(scalar, delay, rule).mse, rel=1e-6
        )


def test_a_price_gives_the_rule_of_the_rate_limit_that_has_that_price():
    for process, delay in [
        (ou.OUProcess(0, 2), 0),
        (ou.OUProcess(0.2, 2), Erasing(Exponential(1), 0.4)),
        (isotropic(3, -0.1, False), Exponential(1)),
    ]:
        limited = ou.solve(process, delay, f_max=0.2)
        priced = ou.solve(process, delay, price=limited.price)
        assert priced.frame_length == pytest.approx(5, rel=1e-4)
        assert priced.lam == pytest.approx(limited.lam, rel=1e-3)
    # With no delay, MSE + price / frame is v² / 6 + price / v².
    assert ou.solve(ou.OUProcess(0, 1), 0, price=6).threshold == pytest.approx(6**0.5, rel=1e-5)


def test_a_double_integrator_by_hand():
    """Its error at the age t is t + t³ / 3, and with a delay of 1 the age runs from 1 to 3."""
    expected = integrate.quad(lambda t: t + t**3 / 3, 1, 3)[0] / 2
    assert ou.evaluate(INTEGRATOR, 1, AgeThreshold(2)).mse == pytest.approx(expected, rel=1e-12)
    turn = linalg.expm([[0, 0.7], [-0.7, 0]])
    turned = ou.LinearProcess(turn @ INTEGRATOR.A @ turn.T, turn @ INTEGRATOR.W @ turn.T)
    values = [ou.evaluate(p, LogNormal(0, 0.5), ZeroWait()).mse for p in (INTEGRATOR, turned)]
    assert values[0] == pytest.approx(values[1])


def test_an_unstable_mode_that_has_no_noise_or_no_weight_is_harmless():
    expected = ou.solve(ou.OUProcess(0.2, 1), LogNormal(1, 1)).mse
    for W, weight in (([1, 0], [1, 1]), ([1, 1], [1, 0])):
        process = ou.LinearProcess(np.diag([-0.2, 5]), np.diag(W), np.diag(weight))
        assert ou.solve(process, LogNormal(1, 1)).mse == pytest.approx(expected)


def test_a_kalman_filter_by_hand():
    """For A = -1 and W = V = 1, the filter's variance S solves 1 - 2 S - S² = 0."""
    known = ou.LinearProcess(-1, 1, 3).observed(1, 1)
    assert known.floor == pytest.approx(3 * (2**0.5 - 1))
    assert known.W[0, 0] == pytest.approx((2**0.5 - 1) ** 2)


@pytest.mark.parametrize(
    ("call", "reason"),
    [
        (lambda: ou.LinearProcess([[0, 1]], 1), "A must be a 1 by 1"),
        (lambda: ou.LinearProcess(np.eye(17), np.eye(17)), "from 1 to 16"),
        (lambda: ou.LinearProcess(np.eye(2), [[1, 1], [0, 1]]), "W must be a symmetric"),
        (lambda: ou.LinearProcess(np.eye(2), [[1, 2], [2, 1]]), "W must be positive semidefinite"),
        (lambda: ou.LinearProcess(np.eye(2), np.eye(2), -np.eye(2)), "weight must be positive"),
        (lambda: ou.LinearProcess([[np.nan]], 1), "A must be finite"),
        (lambda: ou.LinearProcess(1, 0), "W must not be all zeros"),
        (
            lambda: ou.solve(ou.LinearProcess(np.eye(2), np.diag([1, 0]), np.diag([0, 1])), 1),
            "MSE is 0",
        ),
        (
            lambda: ou.solve(ou.LinearProcess(np.diag([1, -1]), np.eye(2)), Exponential(1)),
            "infinite",
        ),
        (lambda: ou.evaluate(INTEGRATOR, stats.pareto(3.5), ZeroWait()), "infinite"),
        (lambda: ou.evaluate(INTEGRATOR, 1, Threshold(1)), "use simulate"),
        (lambda: ou.simulate(INTEGRATOR, 1, Online(d_lb=1, d_ub=2)), "SelfTuning"),
        (lambda: ou.simulate(INTEGRATOR, ou.delays.Trace([1, 2]), ZeroWait()), "independent"),
        (lambda: ou.simulate(INTEGRATOR, 1, ZeroWait(), detection="poll"), "bridge"),
        (lambda: ou.simulate(INTEGRATOR, 0, ZeroWait()), "stand still"),
        (lambda: ou.simulate(INTEGRATOR, 1, Threshold(1, trigger=np.eye(3))), "2 by 2"),
        (lambda: ou.simulate(ou.OUProcess(1, 1), 1, Threshold(1, trigger=1)), "LinearProcess"),
        (
            lambda: ou.simulate(
                ou.LinearProcess(-np.eye(2), np.eye(2)), 1, Threshold(30), runs=1, frames=1
            ),
            "never reached",
        ),
        (lambda: ou.solve(INTEGRATOR, Uniform(0, 1), price=-1), "price must"),
        (lambda: ou.lqg(np.eye(2), [1, 0], np.eye(2), 1, np.eye(2)), "B must reach"),
        (lambda: ou.lqg(0, [[1, 1]], 1, np.ones((2, 2)), 1), "R must be positive definite"),
        (lambda: INTEGRATOR.observed([0, 1], 1), "C must see"),
        (lambda: ou.Fleet([INTEGRATOR]), "an OUProcess"),
    ],
)
def test_refusals_give_the_reason(call, reason):
    with pytest.raises(ou.InputError, match=reason):
        call()
