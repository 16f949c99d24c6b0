"""Numba loops for the jobs of jobs.py. Each is told what ouremote must learn or work out."""

import math

import numpy as np
from numpy.random import Generator

from peers import NEVER, Floats, bridged_exit, jit


@jit
def growth(theta: float, time: float) -> tuple[float, float, float]:
    """With sigma = 1: an error's decay, the variance that it gains, and that one's integral."""
    if theta == 0:
        return 1.0, time, time**2 / 2
    decay = math.exp(-theta * time)
    variance = (1 - decay**2) / (2 * theta)
    return decay, variance, (time - variance) / (2 * theta)


@jit
def one_source(
    rng: Generator, theta: float, threshold: float, loss: float, frames: int, dt: float
) -> tuple[float, float]:
    """The MSE and the rate, with delays of Gamma(2, 0.5). It walks only while it waits."""
    step_decay, step_variance, _ = growth(theta, dt)
    noise = math.sqrt(step_variance)
    error = time = integral = 0.0
    for _ in range(frames):
        delay = (rng.standard_exponential() + rng.standard_exponential()) / 2
        decay, variance, cost = growth(theta, delay)
        integral += error**2 * variance + cost
        left = decay * error if loss > 0 and rng.random() < loss else 0.0
        error = left + math.sqrt(variance) * rng.standard_normal()
        steps, error, squares = bridged_exit(rng, error, threshold, step_decay, noise)
        time += delay + dt * steps
        integral += dt * squares
    return integral / time, frames / time


@jit
def push(keys: Floats, items: np.ndarray, size: int, key: float, item: int) -> None:
    while size > 0 and keys[(size - 1) // 2] > key:
        parent = (size - 1) // 2
        keys[size], items[size], size = keys[parent], items[parent], parent
    keys[size], items[size] = key, item


@jit
def drop_first(keys: Floats, items: np.ndarray, size: int) -> None:
    """`size` is what is left."""
    key, item, place = keys[size], items[size], 0
    keys[size] = NEVER
    while 2 * place + 1 < size:
        child = 2 * place + 1 + int(keys[2 * place + 2] < keys[2 * place + 1])
        if keys[child] >= key:
            break
        keys[place], items[place], place = keys[child], items[child], child
    if size > 0:
        keys[place], items[place] = key, item


@jit
def sleeping_fleet(
    rng: Generator,
    thetas: Floats,
    thresholds: Floats,
    indices: Floats,
    cell: float,
    channels: int,
    frames: int,
    dt: float,
) -> tuple[float, float]:
    """The sum of the MSEs, and the rate. A source below its threshold walks ahead to it and sleeps.

    Every sigma and weight is 1, and the delays are Gamma(2, 0.5).
    """
    count = thetas.size
    step_decays = np.exp(-thetas * dt)
    noises = np.array([math.sqrt(growth(theta, dt)[1]) for theta in thetas])
    errors, known_at = np.zeros((2, count))
    times, events = np.full(count + 2, NEVER), np.zeros(count + 2, np.int64)  # i, or ~i to wake
    awake, waiting = np.arange(count), count
    now = integral = 0.0
    sent = busy = queued = 0
    while sent < frames:
        if busy == channels or waiting == 0:
            now, event, queued = times[0], events[0], queued - 1
            drop_first(times, events, queued)
            busy -= event >= 0
            awake[waiting], waiting = event if event >= 0 else ~event, waiting + 1
            continue
        best, top = -1, -NEVER
        for place in range(waiting):
            i = awake[place]
            if now > known_at[i]:
                decay, variance, cost = growth(thetas[i], now - known_at[i])
                integral += errors[i] ** 2 * variance + cost
                errors[i] = decay * errors[i] + math.sqrt(variance) * rng.standard_normal()
                known_at[i] = now
            if abs(errors[i]) >= thresholds[i]:
                score = indices[i, min(int(abs(errors[i]) / cell), indices.shape[1] - 1)]
                if score > top:
                    best, top = place, score
        if best >= 0:
            i, waiting = awake[best], waiting - 1
            awake[best] = awake[waiting]
            delay = (rng.standard_exponential() + rng.standard_exponential()) / 2
            integral += errors[i] ** 2 * growth(thetas[i], delay)[1]
            errors[i] = 0
            push(times, events, queued, now + delay, i)
            sent, busy, queued = sent + 1, busy + 1, queued + 1
            continue
        for i in awake[:waiting]:
            steps, errors[i], squares = bridged_exit(
                rng, errors[i], thresholds[i], step_decays[i], noises[i]
            )
            integral += dt * squares
            known_at[i] = now + dt * steps
            push(times, events, queued, known_at[i], ~i)
            queued += 1
        waiting = 0
    return integral / now, frames / now


@jit
def device(values: Floats, period: int) -> tuple[Floats, np.ndarray]:
    """The estimate at each row, and the rows that were sent: the heart of a DeviceSender alone.

    It weighs each field by a timer's error, and steers a price to keep the budget. It has no
    packets, ranges, glitches, failures, losses or bursts.
    """
    rows, count = values.shape
    shown, is_sent = np.empty_like(values), np.zeros(rows, np.bool_)
    held, timers, weights = values[0].copy(), values[0].copy(), np.ones(count)
    sums, price = np.zeros(count), 0.7 * count
    for row in range(rows):
        error = 0.0
        for k in range(count):
            sums[k] += (values[row, k] - timers[k]) ** 2
            error += weights[k] * (values[row, k] - held[k]) ** 2
        if row % period == 0:
            for k in range(count):
                timers[k], weights[k] = values[row, k], (row + 1) / (sums[k] + 1)
        is_sent[row] = error > price
        price *= 1 + 0.01 * (is_sent[row] - 1 / period)
        for k in range(count):
            held[k] = shown[row, k] = values[row, k] if is_sent[row] else held[k]
    return shown, np.flatnonzero(is_sent)


@jit
def views(values: Floats, sent: np.ndarray) -> Floats:
    """Each field's summed squared error, in the latest value and in the graph."""
    sums = np.zeros((2, values.shape[1]))
    for first, last in zip(sent[:-1], sent[1:]):  # noqa: B905, RUF007 (Numba has neither)
        for row in range(first, last):
            share = (row - first) / (last - first)
            for k in range(values.shape[1]):
                error = values[row, k] - values[first, k]
                sums[0, k] += error**2
                sums[1, k] += (error - share * (values[last, k] - values[first, k])) ** 2
    return sums
