"""The paper's claims, each judged by what was measured."""

from dataclasses import dataclass

import numpy as np

from ouremote._model.solver import Solution
from ouremote._paper.experiments import F_MAX, ONLINE, Experiments
from ouremote._simulation.curves import Curve, curve_of, ratio_curve, row_of
from ouremote._simulation.result import Result


@dataclass(frozen=True)
class Claim:
    claim: str
    measured: str
    holds: bool


def optimum_of(result: Result) -> Solution:
    assert result.optimum is not None
    return result.optimum


def alpha_error(result: Result) -> Curve:
    """(alpha_k - alpha*)²"""
    return curve_of((row_of(result.curves, "alpha") - optimum_of(result).alpha) ** 2)


def _point(result: Result, share: float) -> int:
    return int(np.abs(np.log(result.curves.frame / (share * result.frames))).argmin())


def _regret_growth(result: Result) -> tuple[float, float]:
    """The regret of the last decade of frames but one, and of the last."""
    regret = row_of(result.curves, "regret").mean(axis=1)
    first, second = np.diff(regret[[_point(result, 0.01), _point(result, 0.1), -1]])
    return float(first), float(second)


def _convergence(result: Result) -> tuple[str, bool]:
    """The late MSE must be at the optimum, and the excess in each frame must be dying away."""
    start = _point(result, 0.1)
    error, time = (row_of(result.curves, name) for name in ("error_integral", "time"))
    late = ratio_curve(error[-1:] - error[start], time[-1:] - time[start])
    mse, stderr, best = late.mean[0], late.stderr[0], optimum_of(result).mse
    earlier, last = _regret_growth(result)
    kept = last / (10 * earlier)
    text = (
        f"the MSE in the last decade is {mse:.4f} ± {stderr:.4f} and the optimum is {best:.4f}; "
        f"regret per frame is {kept:.0%} of what it was a decade earlier"
    )
    return text, bool(abs(mse - best) < 4 * stderr + 5e-4 * best and kept < 1 / 3)


def judge(experiments: Experiments) -> list[Claim]:
    online, limited = experiments.free[ONLINE], experiments.limited[ONLINE]
    earlier, last = _regret_growth(online)
    late = slice(_point(online, 0.01), None)
    slope = np.polyfit(
        np.log(online.curves.frame[late]), np.log(alpha_error(online).mean[late]), 1
    )[0]
    by_age, zero_wait = experiments.free["AoI-optimal"], experiments.free["zero-wait"]
    by_weight = {name: _convergence(result) for name, result in experiments.by_weight.items()}
    return [
        Claim("Algorithm 1 converges to the optimum", *_convergence(online)),
        Claim(
            "Algorithm 1's regret grows like ln k",
            f"the last two decades of frames add {earlier:.1f} and {last:.1f}, to "
            f"{online.regret:.1f}",
            0.5 < last / earlier < 2,
        ),
        Claim(
            "Algorithm 1's squared error in alpha falls like 1/k",
            f"the slope against k is {slope:.2f} on log-log axes",
            bool(abs(slope + 1) < 0.25),
        ),
        Claim(
            "AoI-optimal sampling is worse than zero-wait",
            f"MSE {by_age.mse:.4f} ± {by_age.mse_stderr:.4f} "
            f"against {zero_wait.mse:.4f} ± {zero_wait.mse_stderr:.4f}",
            bool(
                by_age.mse - zero_wait.mse > 3 * np.hypot(by_age.mse_stderr, zero_wait.mse_stderr)
            ),
        ),
        Claim(
            f"Algorithm 1 meets the rate limit f_max = {F_MAX}",
            f"mean frame {limited.frame_length:.2f} ± {limited.frame_length_stderr:.2f} "
            f"against at least {1 / F_MAX:g}",
            limited.frame_length > 1 / F_MAX - 3 * limited.frame_length_stderr,
        ),
        Claim(
            "Under the rate limit, Algorithm 1 converges to the optimum for each V",
            "\n".join(f"{name}: {text}" for name, (text, _) in by_weight.items()),
            all(holds for _, holds in by_weight.values()),
        ),
    ]
