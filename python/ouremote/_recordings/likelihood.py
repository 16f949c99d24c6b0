"""The likelihood of a recording, with mu and sigma at their best."""

import math
from dataclasses import dataclass

import numpy as np

from ouremote import _core
from ouremote._base.checks import Floats
from ouremote._recordings.rows import some_gaps
from ouremote._recordings.signal import Signal

# The square of Dickey and Fuller's 1% point. A random walk seldom gains more from a theta.
UNIT_ROOT_GAIN = 3.43**2


@dataclass(frozen=True)
class Profile:
    deviance: float  # -2 ln likelihood, up to a constant
    mu: float
    sigma: float
    noise: float
    mu_weight: float


class Likelihood:
    def __init__(self, signal: Signal) -> None:
        self.signal, self.steps = signal, len(signal) - 1
        self._centre = float(signal.values.mean())
        self._values = signal.values - self._centre
        self._plain = _core.Likelihood(signal.times, self._values)
        self._known: dict[tuple[float, float], Profile] = {}

    def log_theta_range(self) -> Floats:
        """From too slow to tell from a drift, to too fast to tell from independent readings."""
        return np.log([0.01 / self.signal.span, 10 / np.quantile(some_gaps(self.signal), 0.1)])

    def at(self, theta: float, ratio: float = 0.0) -> Profile:
        """`ratio` is (noise / sigma)², a time."""
        if (theta, ratio) not in self._known:
            pull2, cross, rest2, log_variance = (
                _core.noisy_sums(self.signal.times, self._values, theta, ratio)
                if ratio
                else self._plain.sums(theta)
            )
            mu = cross / pull2 if theta else 0.0
            sigma2 = max(rest2 - mu * cross, 1e-14 * rest2, 1e-99) / self.steps
            deviance = self.steps * math.log(sigma2) + log_variance
            self._known[theta, ratio] = Profile(
                deviance, self._centre + mu, sigma2**0.5, (sigma2 * ratio) ** 0.5, pull2
            )
        return self._known[theta, ratio]

    def standard_errors(self, theta: float, ratio: float, *, free: list[int]) -> dict[str, float]:
        """The curvature gives the errors of ln theta (0) and ln ratio (1), where they are `free`.

        The other parameters inherit them.
        """
        h, best = 0.01, self.at(theta, ratio)
        moves = h * np.eye(2)[free]

        def moved(move: Floats) -> Floats:
            moved_theta = theta * math.exp(move[0])
            there = self.at(moved_theta, ratio * math.exp(move[1]))
            return np.array([there.deviance, moved_theta, there.sigma, there.mu, there.noise])

        def curvature(a: Floats, b: Floats) -> float:
            a, b = a / 2, b / 2
            return float((moved(a + b) - moved(a - b) - moved(b - a) + moved(-a - b))[0] / h**2)

        spread = np.array([0, best.sigma**2, 0, best.noise**2]) / (2 * self.steps)
        spread[2] = best.sigma**2 / best.mu_weight if theta else math.inf
        if free:
            bends, axes = np.linalg.eigh([[curvature(a, b) for a in moves] for b in moves])
            slopes = np.array([(moved(move) - moved(-move))[1:] / (2 * h) for move in moves])
            spread += (2 / np.maximum(bends, 1e-8)) @ (axes.T @ slopes) ** 2
        names = ("theta_stderr", "sigma_stderr", "mu_stderr", "noise_stderr")
        return dict(zip(names, np.sqrt(spread).tolist(), strict=True))
