"""One seed gives the same numbers from C++ and from Python."""

import numpy as np

import ouremote as ou
from common import PROCESS
from ouremote import delays, policies
from pages import compile_and_run

GAMMA = delays.Gamma(2, 1.5)
CASES = [
    (
        "Delay::log_normal(1, 1)",
        delays.LogNormal(1, 1),
        "Online<double>{4, 5, 0.02}",
        policies.Online(d_lb=4, d_ub=5, f_max=0.02),
    ),
    ("gamma", GAMMA, "SelfTuning<double>{0.1, 50}", policies.SelfTuning(f_max=0.1, memory=50)),
    ("Delay::exponential(2)", delays.Exponential(2), "Optimal{0.1}", policies.Optimal(f_max=0.1)),
    ("Delay::uniform(1, 3)", delays.Uniform(1, 3), "ZeroWait{}", policies.ZeroWait()),
    ("Delay::constant(2)", 2, "Threshold<double>{1.5}", policies.Threshold(1.5)),
    (
        "Delay::empirical({1, 2, 9})",
        delays.Empirical([1, 2, 9]),
        "AoIOptimal{}",
        policies.AoIOptimal(),
    ),
    (
        "Delay::erasing(gamma, 0.2, 6)",
        delays.Erasing(GAMMA, 0.2, 6),
        "BestAge{0.2}",
        policies.BestAge(f_max=0.2),
    ),
    (
        "Delay::lossy(gamma, 0.2, 6)",
        delays.Lossy(GAMMA, 0.2, 6),
        "AgeThreshold<double>{5}",
        policies.AgeThreshold(5),
    ),
    (
        "Delay::switching({gamma, Delay::constant(9)}, {50, 20})",
        delays.Switching([GAMMA, 9], [50, 20]),
        "FrequencyConservative<double>{0.1}",
        policies.FrequencyConservative(0.1),
    ),
]
PROGRAM = """
#include <cstdio>
#include <ouremote/simulation.hpp>
using namespace ouremote;

const Process<double> process{0.2, 1, 3};
void show(std::initializer_list<double> numbers) {
  for (const double number : numbers) std::printf("%.17g\\n", number);
}
void run(const Delay& delay, const AnyPolicy& policy, const SimulationOptions& options) {
  const SimulationResult r = simulate(process, delay, policy, options);
  show({r.mse, r.mse_stderr, r.frame_length, r.aoi_stderr, r.regret.value_or(0)});
}

int main() {
  const Delay gamma = Delay::gamma(2, 1.5);
  CASES
  run(gamma, SelfTuning<double>{}, {300, 1, 7, 1, gamma, Process<double>{0.3, 1, 3}, 0.05, true});
  const Solution best = solve(process, gamma, 0.05, gamma);
  show({best.threshold, best.mse, best.frame_length, best.alpha, best.lambda, best.price});
  SamplePath path(process, 7);
  for (int i = 0; i < 1500; ++i) show({path.at(0.001 * i * i)});
  for (const Exit exit : FirstPassage(process, 3, 1, 6).sample(5000, 7)) {
    show({exit.is_high ? exit.time : -exit.time});
  }
  std::puts(simulate(process, gamma, ZeroWait{}, {1, 1}).kernel.c_str());
}
"""


def figures(result):
    return [
        result.mse,
        result.mse_stderr,
        result.frame_length,
        result.aoi_stderr,
        result.regret or 0,
    ]


def test_every_figure_agrees_to_the_last_bit(tmp_path):
    calls = "".join(f"run({delay}, {policy}, {{300, 20, 7}});" for delay, _, policy, _ in CASES)
    *printed, kernel = compile_and_run("cpp", PROGRAM.replace("CASES", calls), tmp_path).split()

    results = [ou.simulate(PROCESS, d, p, frames=300, runs=20, seed=7) for _, d, _, p in CASES]
    grid = {"engine": "path", "dt": 0.05, "detection": "poll"}
    told = {"ack_delay": GAMMA, "assumed_process": ou.OUProcess(0.3, 1, 3)}
    results.append(results[1].rerun(policy=policies.SelfTuning(), runs=1, **grid, **told))
    best = ou.solve(PROCESS, GAMMA, f_max=0.05, ack_delay=GAMMA)
    times, is_high = PROCESS.first_passage(3, 1, 6).sample(5000, seed=7)
    steps = np.arange(1500)
    expected = [
        *(figure for result in results for figure in figures(result)),
        *(best.threshold, best.mse, best.frame_length, best.alpha, best.lam, best.price),
        *PROCESS.sample_path(0.001 * steps * steps, seed=7),
        *np.where(is_high, times, -times),
    ]
    assert list(map(float, printed)) == expected
    assert kernel == results[0].kernel
