"""An agent that learns the threshold from the environment alone, by following the gradient.

It needs `pip install "ouremote[gym]"`.
"""

import gymnasium
import numpy as np

import ouremote as ou

SENSORS, FRAMES, UPDATES = 200, 100, 20
NUDGE, STEP = 0.1, 4.0  # of the threshold's logarithm

process, delay = ou.OUProcess(0.2, 1.0), ou.delays.LogNormal(1, 1)
envs = gymnasium.make_vec("ouremote.gym:Sampling-v0", SENSORS, process=process, delay=delay)


def mse_of(threshold: float, seed: int) -> float:
    envs.reset(seed=seed)
    error = time = 0.0
    for _ in range(FRAMES):
        *_, info = envs.step(np.full((SENSORS, 1), threshold))
        error += info["error_integral"].sum()
        time += info["length"].sum()
    # Frames differ in length, so the mean reward of a step would be the wrong aim.
    return error / time


threshold = 0.5
for seed in range(UPDATES):
    # With one seed for both trials, most of their noise cancels.
    lower, higher = (mse_of(threshold * np.exp(nudge), seed) for nudge in (-NUDGE, NUDGE))
    threshold *= np.exp(-STEP * np.log(higher / lower) / (2 * NUDGE))

mse = ou.evaluate(process, delay, ou.policies.Threshold(threshold)).mse
print(f"threshold {threshold:.2f}, {mse / ou.solve(process, delay).mse - 1:.2%} above the best MSE")
