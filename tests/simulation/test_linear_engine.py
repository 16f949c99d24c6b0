"""The engine for several dimensions, and noisy samples, against formulas and plain NumPy loops."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from scipy import linalg

import ouremote as ou
from ouremote.delays import Erasing, Exponential, Uniform
from ouremote.policies import AgeThreshold, BestAge, Optimal, SelfTuning, Threshold, ZeroWait

OSCILLATOR = ou.LinearProcess([[0, 1], [-4, -0.4]], np.diag([0, 1]), np.diag([4, 1]))
STORED = Path(__file__).parents[1] / "stored/linear-0.5.0"


def agrees(result, mse, bias=0.0):
    return abs(result.mse - mse) < 4 * result.mse_stderr + bias * mse


@pytest.mark.parametrize(
    ("n", "theta", "noise"), [(2, 0, 0), (3, -0.1, 0), (5, 0.3, 0.4), (16, 0.1, 0)]
)
def test_isotropic_thresholds_have_little_bias(n, theta, noise):
    process = ou.LinearProcess(-theta * np.eye(n), np.eye(n))
    options = {"ack_delay": 0.2, "sample_noise": noise}
    result = ou.simulate(process, Uniform(0, 1), Optimal(f_max=0.5), frames=4000, seed=1, **options)
    assert agrees(result, result.optimum.mse, 0.003)
    assert result.frame_length == pytest.approx(2, abs=4 * result.frame_length_stderr + 0.006)


@pytest.mark.parametrize("process", [OSCILLATOR, ou.OUProcess(0.3, 2), ou.OUProcess(-0.1, 1)])
@pytest.mark.parametrize("rule", [ZeroWait(), AgeThreshold(1.5), BestAge(f_max=0.5)])
@pytest.mark.parametrize("delay", [Exponential(0.5), Erasing(Exponential(0.5), 0.3)])
def test_blind_rules_with_noisy_samples(process, rule, delay):
    options = {"ack_delay": Uniform(0, 0.4), "sample_noise": 0.8}
    result = ou.simulate(process, delay, rule, frames=2000, seed=1, **options)
    assert agrees(result, ou.evaluate(process, delay, rule, **options).mse, 3e-4)


@pytest.mark.parametrize("options", [{}, {"engine": "path", "dt": 0.05}])
@pytest.mark.parametrize("policy", [Optimal(), SelfTuning()])
def test_noisy_samples_of_an_ou_process(policy, options):
    """The optimum is that of the reference."""
    process, delay = ou.OUProcess(0.2, 1), ou.delays.LogNormal(1, 1)
    result = ou.simulate(process, delay, policy, frames=2000, seed=1, sample_noise=0.7, **options)
    assert agrees(result, 2.0584117, 0.002)


def closed_loop(A, B, Q, R, W, C, V, rule, delay):
    """The control cost on a fine grid, with a real plant, Kalman filter, link and controller."""
    dt, runs, rng = 0.002, 400, np.random.default_rng(1)
    gain = np.linalg.solve(R, B.T @ linalg.solve_continuous_are(A, B, Q, R))
    filter_gain = linalg.solve_continuous_are(A.T, C.T, W, V) @ C.T @ np.linalg.inv(V)
    state, filtered, known, in_flight = np.zeros((4, runs, 2))
    age, costs = np.zeros(runs), np.zeros(runs)
    lag, warm_up, steps = round(delay / dt), 2500, 25_000
    for step in range(warm_up + steps):
        known[age == lag] = in_flight[age == lag]
        error = filtered - known
        size = ((error @ rule.trigger) * error).sum(axis=1)
        sends = (age >= lag) & (size >= rule.threshold**2)
        in_flight[sends], age[sends] = filtered[sends], 0
        control = -known @ gain.T
        if step >= warm_up:
            costs += ((state @ Q) * state).sum(axis=1) + ((control @ R) * control).sum(axis=1)
        noise = rng.standard_normal((runs, 3)) * dt**0.5
        news = (state - filtered) @ C.T * dt + noise[:, 2:] @ np.sqrt(V)
        for x in (state, filtered, known, in_flight):
            x += (x @ A.T + control @ B.T) * dt
        state += noise[:, :2] @ np.sqrt(W)
        filtered += news @ filter_gain.T
        age += 1
    return costs.mean() / steps, costs.std() / steps / runs**0.5


def test_lqg_with_a_kalman_filter_against_a_closed_loop():
    A, B, C = np.array([[0, 1], [1.0, 0]]), np.array([[0], [1.0]]), np.array([[1.0, 0]])
    Q, R, W, V = np.eye(2), np.array([[0.2]]), np.diag([0.1, 1]), np.array([[0.001]])
    plant = ou.lqg(A, B, Q, R, W).observed(C, V)
    rule = ou.solve(plant, 0.4, f_max=1)
    cost, stderr = closed_loop(A, B, Q, R, W, C, V, rule, 0.4)
    assert rule.mse > 20 * stderr  # so sampling shows in the cost
    assert plant.floor + rule.mse == pytest.approx(cost, abs=4 * stderr + 0.03 * rule.mse)


def test_a_policy_in_python_gives_the_numbers_of_its_twin():
    class Fixed(ou.Policy):
        trigger = np.diag([1, 2])

        def wait(self, delay):
            return ou.Wait(threshold=0.8, age=0)

    policies = {"own": Fixed(), "twin": Threshold(0.8, trigger=Fixed.trigger)}
    both = ou.compare(OSCILLATOR, Uniform(0, 1), policies, frames=200, dt=0.04, keep_frames=True)
    assert both["own"].mse == pytest.approx(both["twin"].mse, rel=1e-12)
    assert both["own"].history["sample_error2"].min() == pytest.approx(0.64, rel=1e-5)


@pytest.mark.parametrize("policy", [Threshold(0.8), SelfTuning(f_max=0.5)])
def test_a_run_does_not_depend_on_the_others_or_on_the_threads(policy):
    def first_run(**options):
        result = ou.simulate(OSCILLATOR, Uniform(0, 1), policy, frames=300, seed=1, **options)
        return result.curves.mse.values[:, 0]

    assert (first_run(runs=1) == first_run(runs=77, threads=2)).all()


@pytest.mark.parametrize("delay", [0, Erasing(Exponential(1), 0.8)])
def test_self_tuning_keeps_its_rate(delay):
    process = ou.LinearProcess(np.diag([0, -0.1]), np.eye(2))
    result = ou.simulate(process, delay, SelfTuning(f_max=0.1), runs=32, seed=1)
    assert result.frame_length == pytest.approx(10, rel=0.01)


def test_results_are_saved_and_run_again(tmp_path):
    plant = ou.lqg([[0, 1], [1, 0]], [0, 1], np.eye(2), 1, np.eye(2))
    rule = Threshold(1, trigger=np.eye(2))
    result = ou.simulate(plant, Uniform(0, 0.5), rule, frames=50, sample_noise=0.1)
    result.save(tmp_path / "result.npz")
    for copy in (ou.load(tmp_path / "result.npz"), pickle.loads(pickle.dumps(result))):
        assert (copy.process, copy.policy, copy.sample_noise) == (plant, rule, 0.1)
        assert copy.process.gain == pytest.approx(plant.gain)
        assert copy.rerun().mse == result.mse


def test_format_3_still_opens():
    stored = ou.load(STORED / "comparison.npz")
    assert stored["event"].process == ou.LinearProcess(-0.1 * np.eye(2), np.eye(2), floor=0.5)
    assert stored["event"].policy == Threshold(1.5, trigger=np.diag([1, 2]))
    assert stored["periodic"].sample_noise == 0.25
    assert (stored["periodic"].optimum.trigger == np.eye(2)).all()


def test_a_sweep_resumes_and_plots(tmp_path):
    arguments = (OSCILLATOR, Uniform(0, 1), [BestAge(), SelfTuning()])
    options = {"f_max": [0.2, 0.5], "sample_noise": [0, 0.3], "frames": 200, "out": tmp_path / "s"}
    study = ou.sweep(*arguments, **options)
    assert study.mse.dims == ("policy", "delay", "f_max", "sample_noise")
    assert (study.mse.sel(sample_noise=0) < study.mse.sel(sample_noise=0.3)).all()
    assert ou.sweep(*arguments, **options).equals(study)
    assert ou.plot_sweep(study).get_xlabel() == "sample_noise"
    with pytest.raises(ou.InputError, match="LinearProcess"):
        ou.sweep(*arguments, theta=[1, 2])
