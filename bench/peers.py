"""What a researcher would write without ouremote, as well as we can write it."""

import math

import numba
import numpy as np
from numpy.random import Generator

jit = numba.njit(fastmath=True, error_model="numpy", nogil=True)
Floats = np.typing.NDArray[np.float64]
NEVER = 1e300  # fastmath has no infinity


def generator() -> Generator:
    """The fastest of NumPy's bit generators."""
    return np.random.Generator(np.random.SFC64(1))


@jit
def grid_step(theta: float, sigma: float, dt: float) -> tuple[float, float]:
    return math.exp(-theta * dt), sigma * math.sqrt(-math.expm1(-2 * theta * dt) / (2 * theta))


@jit
def polled_exit(
    rng: Generator, x: float, v: float, decay: float, noise: float
) -> tuple[float, float, float]:
    """Returns the steps taken, the last error and the sum of squared errors."""
    steps, squares = 0, 0.0
    while abs(x) < v:
        squares += x * x
        x = decay * x + noise * rng.standard_normal()
        steps += 1
    return steps, x, squares


@jit
def bridged_exit(
    rng: Generator, x: float, v: float, decay: float, noise: float
) -> tuple[float, float, float]:
    """As `polled_exit`, with crossings between grid points, each put at the middle of its step."""
    if abs(x) >= v:
        return 0.0, x, 0.0
    rate = 2 * decay / (noise * noise)
    steps, squares = 0, x * x / 2
    while True:
        after = decay * x + noise * rng.standard_normal()
        side = math.copysign(1.0, x + after)
        exponent = rate * (v - side * x) * (v - side * after)
        # An exponential draw saves the exp of the usual test against a uniform.
        if exponent < 10 and (exponent <= 0 or rng.standard_exponential() > exponent):
            return steps + 0.5, side * v, squares + (v * v - x * x) / 4
        x = after
        squares += x * x
        steps += 1


@jit
def exit_times(
    rng: Generator, theta: float, sigma: float, v: float, dt: float, size: int, bridge: bool
) -> Floats:
    decay, noise = grid_step(theta, sigma, dt)
    times = np.empty(size)
    for i in range(size):
        if bridge:
            times[i] = dt * bridged_exit(rng, 0.0, v, decay, noise)[0]
        else:
            times[i] = dt * polled_exit(rng, 0.0, v, decay, noise)[0]
    return times


@jit
def g_inverse(y: float, b: float) -> float:
    """Newton's method, from the last frame's answer."""
    for _ in range(50):
        g = math.exp(b * b) * math.erf(b) * math.sqrt(math.pi) / (2 * b)
        step = math.log(g / y) / (2 * b - 1 / b + 1 / (b * g))
        b = max(b - step, b / 2)
        if abs(step) < 1e-4:
            break
    return b


@jit
def algorithm_1(
    rng: Generator, frames: int, f_max: float, fixed: float, dt: float, bridge: bool, jump: bool
) -> tuple[float, float]:
    """One run in the paper's setting. Returns the error integral and the time.

    A `fixed` threshold above 0 replaces the learned one, so that the bias can be measured. With
    `jump` it is a grid loop only while it waits: it crosses each delay in one step, and takes the
    error integral from Ito's formula.
    """
    theta, sigma, floor, weight, mean_delay = 0.2, 1.0, 0.1, 500.0, math.exp(1.5)
    period = 1 / f_max if f_max > 0 else 0.0
    wait = period + mean_delay
    alpha_lb = sigma**2 * -math.expm1(-2 * theta * wait) / (2 * theta * (mean_delay + wait))
    decay, noise = grid_step(theta, sigma, dt)
    alpha = queue = x = time = integral = 0.0
    b = 1.0
    for k in range(1, frames + 1):
        delay = math.exp(1 + rng.standard_normal())
        steps = 0 if jump else int(delay / dt)
        rest = delay - steps * dt
        carried, squares, before = x, x * x / 2, integral
        for _ in range(steps):
            x = decay * x + noise * rng.standard_normal()
            squares += x * x
        integral += dt * squares + (rest - dt) * x * x / 2
        rest_decay, rest_noise = grid_step(theta, sigma, rest)
        x = rest_decay * x + rest_noise * rng.standard_normal()
        integral += rest * x * x / 2
        arriving = x
        x -= carried * math.exp(-theta * delay)

        at_ack = x
        b = g_inverse(max(sigma**2 / max(alpha - queue / weight, floor), 1 + 1e-6), b)
        v = fixed if fixed > 0 else b * sigma / math.sqrt(theta)
        if bridge:
            waited, x, squares = bridged_exit(rng, x, v, decay, noise)
        else:
            waited, x, squares = polled_exit(rng, x, v, decay, noise)
        length = delay + dt * waited
        integral += dt * squares
        time += length
        if jump:
            change = arriving**2 - carried**2 + x * x - at_ack**2
            integral = before + (sigma**2 * length - change) / (2 * theta)

        alpha += (x * x - alpha * length) / (mean_delay * (2 if k == 1 else k + 2))
        alpha = min(max(alpha, alpha_lb), sigma**2)
        queue = max(queue + period - length, 0.0)
    return integral, time


@jit
def hyp2f2(z: Floats) -> Floats:
    """The power series, with its ratios in a table, summed until it stops changing."""
    n = np.arange(200.0)
    ratios = (n + 1) / ((n + 1.5) * (n + 2))
    out = np.empty_like(z)
    for i in range(z.size):
        term = total = 1.0
        for ratio in ratios:
            term *= z[i] * ratio
            total += term
            if term < 1e-16 * total:
                break
        out[i] = total
    return out


@jit
def best_waiting(
    score_by: int,
    errors: Floats,
    weights: Floats,
    ages: Floats,
    due: Floats,
    indices: Floats,
    cell: Floats,
) -> int:
    """The source to send, by the index (0), the error (1) or the age (2). It is -1 for none."""
    chosen, top = -1, -1e-300
    for i in range(errors.size):
        if due[i] < NEVER:
            continue
        if score_by == 0:
            score = indices[i, min(int(abs(errors[i]) / cell[i]), indices.shape[1] - 1)]
        else:
            score = weights[i] * errors[i] ** 2 if score_by == 1 else ages[i]
        if score > top:
            chosen, top = i, score
    return chosen


@jit
def fleet(
    rng: Generator,
    settings: Floats,
    cell: Floats,
    indices: Floats,
    channels: int,
    delays: Floats,
    score_by: int,
) -> float:
    """The weighted MSE of one run. It jumps to the next arrival, or polls while a channel idles."""
    thetas, sigmas, weights = settings
    errors, sent, ages = np.zeros((3, thetas.size))
    due = np.full(thetas.size, NEVER)
    now = integral = 0.0
    frames = busy = 0
    while frames < delays.size:
        i = (
            best_waiting(score_by, errors, weights, ages, due, indices, cell)
            if busy < channels
            else -1
        )
        if i >= 0:
            sent[i], ages[i], due[i] = errors[i], 0.0, now + delays[frames]
            frames, busy = frames + 1, busy + 1
            continue
        until = due.min() if busy == channels else min(due.min(), now + 0.002)
        step, now = until - now, until
        for i, theta in enumerate(thetas):
            decay = math.exp(-theta * step)
            variance = (1 - decay**2) / (2 * theta) if theta else step
            cost = (step - variance) / (2 * theta) if theta else step**2 / 2
            integral += weights[i] * (variance * errors[i] ** 2 + cost * sigmas[i] ** 2)
            errors[i] = decay * errors[i] + sigmas[i] * math.sqrt(variance) * rng.standard_normal()
            ages[i] += step
            if due[i] == now:
                errors[i] -= sent[i] * math.exp(-theta * ages[i])
                due[i], busy = NEVER, busy - 1
    return integral / now
