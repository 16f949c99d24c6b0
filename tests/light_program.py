"""Uses all that must work with NumPy alone. CI also runs it in such an environment."""

from pathlib import Path

import ouremote as ou
from ouremote import delays, policies

process = ou.OUProcess(0.2, 1)
gamma = delays.Gamma(2, 1)
for delay in (gamma, delays.Erasing(gamma, 0.2), delays.Lossy(delays.Empirical([1, 3]), 0.1, 2)):
    print(ou.solve(process, delay, f_max=0.1), ou.evaluate(process, delay, policies.BestAge()))
    named = {"best": policies.Optimal(), "learned": policies.SelfTuning()}
    results = ou.compare(process, delay, named, frames=100, runs=4, seed=1)
    print(results, results["best"], results["best"].curves.mse)
results.save("saved.npz")
print(
    ou.load("saved.npz"), ou.simulate(process, delays.Switching([1, 2], [5, 5]), named["learned"])
)
print(ou.Fleet([process] * 2).simulate(gamma, ou.schedulers.Whittle(), frames=100, runs=2))
passage = process.first_passage(0, -1, 2)
print(passage, passage.cdf([1, 2]), passage.sample(3), process.sample_path([0, 1]))
print(process.exit_times(1), ou.special.hyp2f2(1))
assert Path(ou.get_include()).is_dir()
assert Path(ou.get_cmake_dir()).is_dir()
