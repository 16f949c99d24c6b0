#include <cstdio>
#include <ouremote/simulation.hpp>

int main() {
  const ouremote::Process<double> process{/*theta=*/0.2, /*sigma=*/1, /*mu=*/3};
  const auto delay = ouremote::Delay::log_normal(1, 1);

  const auto best = ouremote::solve(process, delay);
  const auto learned = ouremote::simulate(process, delay, ouremote::Online<double>{4, 5},
                                          {/*frames=*/10000, /*runs=*/100, /*seed=*/1});
  const ouremote::FirstPassage passage(process, /*start=*/3, /*low=*/1, /*high=*/6);
  std::printf("MSE: %.4f at best, and %.4f when learned\n", best.mse, learned.mse);
  std::printf("mean time to a barrier: %.4f\n", passage.mean());
}
