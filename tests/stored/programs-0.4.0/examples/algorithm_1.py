"""The paper's Algorithm 1, as a policy of your own."""

import numpy as np

import ouremote as ou


class Algorithm1(ou.Policy):
    def __init__(
        self, d_lb: float, d_ub: float, f_max: float | None = None, V: float = 500
    ) -> None:
        self.d_lb, self.d_ub, self.f_max, self.V = d_lb, d_ub, f_max, V

    def start(self, process: ou.OUProcess, runs: int) -> None:
        self.process, self.period = process, 1 / self.f_max if self.f_max else 0
        wait = self.period + self.d_ub
        self.alpha_lb = process.error_variance(wait) / (self.d_ub + wait)
        self.alpha, self.queue = np.zeros(runs), np.zeros(runs)

    def wait(self, delay: np.ndarray) -> ou.Wait:
        beta = np.maximum(self.alpha - self.queue / self.V, self.alpha_lb)
        return ou.Wait(threshold=self.process.threshold(beta))

    def learn(self, frame: ou.Frame) -> None:
        step = 1 / (self.d_lb * (frame.number + 2 if frame.number > 1 else 2))
        alpha = self.alpha + step * (frame.sample_error2 - self.alpha * frame.length)
        self.alpha = alpha.clip(self.alpha_lb, self.process.sigma**2)
        self.queue = np.maximum(self.queue + self.period - frame.length, 0)


if __name__ == "__main__":
    print(ou.simulate(ou.OUProcess(0.2, 1), ou.delays.LogNormal(1, 1), Algorithm1(4, 5), seed=1))
