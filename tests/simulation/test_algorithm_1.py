"""Algorithm 1 against a plain transcription of the paper."""

import math

import numpy as np
import pytest
from scipy.optimize import brentq

import ouremote as ou
from common import DELAY, public_data


def v(beta, theta, sigma):
    def log_g(b):
        return b * b + math.log(math.sqrt(math.pi) / 2 * math.erf(b) / b)

    wanted = math.log(sigma**2 / beta)
    if wanted < 1e-14:
        return 0.0
    return sigma / math.sqrt(theta) * brentq(lambda b: log_g(b) - wanted, 1e-9, 20, xtol=1e-15)


def transcription(frames, theta, sigma, d_lb, d_ub, f_max=math.inf, V=500, floor=None, c=None):
    wait = 1 / f_max + (c or d_ub)
    alpha_lb = sigma**2 * (1 - math.exp(-2 * theta * wait)) / (2 * theta * (d_ub + wait))
    alpha = queue = 0.0
    for k, (error2, length) in enumerate(frames, 1):
        lam = queue / V
        yield alpha, lam, v(max(alpha - lam, floor or alpha_lb), theta, sigma)
        step = 1 / (2 * d_lb) if k == 1 else 1 / ((k + 2) * d_lb)
        alpha = min(max(alpha + step * (error2 - alpha * length), alpha_lb), sigma**2)
        queue = max(queue + 1 / f_max - length, 0)


@pytest.mark.parametrize(
    ("options", "in_floats"), [({}, False), ({"engine": "path", "dt": 0.05}, False), ({}, True)]
)
@pytest.mark.parametrize(
    "settings",
    [{}, {"f_max": 0.02}, {"f_max": 0.05, "V": 300, "floor": 0.1, "c": 1}],
)
def test_frame_by_frame(kernel, keep_doubles, settings, options, in_floats):
    # In floats, alpha - lambda has the rounding of sigma², and is down to a fiftieth of that.
    rtol, atol = (50 * 2**-23, 2.25 * 2**-23) if in_floats else (1e-9, 1e-12)
    if not in_floats:
        keep_doubles()
    policy = ou.policies.Online(d_lb=3, d_ub=6, **settings)
    options = {"frames": 300, "runs": 2, "seed": 1, "keep_frames": True, **options}
    history = ou.simulate(ou.OUProcess(0.2, 1.5), DELAY, policy, **options).history
    for run in range(2):
        frames = zip(history["sample_error2"][:, run], history["length"][:, run], strict=True)
        expected = np.array(list(transcription(frames, 0.2, 1.5, 3, 6, **settings)))
        for name, column in zip(("alpha", "lam", "threshold"), expected.T, strict=True):
            np.testing.assert_allclose(history[name][:, run], column, rtol=rtol, atol=atol)
    at_sample = np.maximum(history["threshold"] ** 2, history["ack_error2"])
    np.testing.assert_allclose(history["sample_error2"], at_sample, rtol=rtol)


def test_on_starlink_it_ends_a_few_percent_above_the_optimum():
    delay = ou.read_delays(public_data("delays/starlink_uplink_ns.txt"), unit="ns")
    policy = ou.policies.Online(d_lb=0.02, d_ub=0.03)
    result = ou.simulate(ou.OUProcess(2, 1), delay, policy, seed=1)
    assert result.optimum.mse == pytest.approx(0.0286, abs=5e-5)
    assert result.mse == pytest.approx(1.039 * 0.0286, abs=4 * result.mse_stderr + 5e-5)
