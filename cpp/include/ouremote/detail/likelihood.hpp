// The exact likelihood of a recording, given its first value. For one theta it is a weighted
// regression, so a few sums give it for every mu and sigma.
#pragma once

#include "../process.hpp"

namespace ouremote::detail {

// Steps that share one gap of time. `from` is the value before a step.
struct Steps {
  double gap = 0;
  double count = 0, from = 0, change = 0, from_from = 0, from_change = 0, change_change = 0;

  void add(double before, double after) {
    const double step = after - before;
    count += 1;
    from += before;
    change += step;
    from_from += before * before;
    from_change += before * step;
    change_change += step * step;
  }
};

// A step's residual is `rest - pull * mu`, where rest = change + pull * from. Each sum is weighted
// by 1 / the step's variance at sigma = 1.
struct LikelihoodSums {
  double pull_pull = 0, pull_rest = 0, rest_rest = 0, log_variance = 0;

  void add(double theta, const Steps& steps) {
    const Process<double> process{theta, 1, 0};
    const double pull = process.error(1.0, 1.0, steps.gap);
    const double weight = 1 / process.variance(steps.gap);
    pull_pull += weight * pull * pull * steps.count;
    pull_rest += weight * pull * (steps.change + pull * steps.from);
    rest_rest +=
        weight * (steps.change_change + pull * (2 * steps.from_change + pull * steps.from_from));
    log_variance += steps.count * log_ratio(1.0, weight);
  }
};

}  // namespace ouremote::detail
