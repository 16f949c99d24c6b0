// The exact likelihood of a recording, given its first value. For one theta it is a weighted
// regression, so these sums give it for every mu and sigma.
#pragma once

#include <cstddef>

#include "../process.hpp"

namespace ouremote::detail {

// A step's residual is `rest - pull * mu`, and each sum is weighted by 1 / its variance.
struct LikelihoodSums {
  double pull_pull = 0, pull_rest = 0, rest_rest = 0;
  double log_variance = 0;  // at sigma = 1
};

// The times must rise.
inline LikelihoodSums likelihood_sums(double theta, const double* times, const double* values,
                                      std::size_t count) {
  const Process<double> process{theta, 1, 0};
  LikelihoodSums sums;
  double gap = 0;
  double pull = 0;
  double weight = 0;
  double log_variance = 0;
  for (std::size_t i = 1; i < count; ++i) {
    if (times[i] - times[i - 1] != gap) {  // most recordings repeat their gap
      gap = times[i] - times[i - 1];
      pull = process.error(1.0, 1.0, gap);
      weight = 1 / process.variance(gap);
      log_variance = log_ratio(1.0, weight);
    }
    const double rest = values[i] - values[i - 1] + pull * values[i - 1];
    sums.pull_pull += weight * pull * pull;
    sums.pull_rest += weight * pull * rest;
    sums.rest_rest += weight * rest * rest;
    sums.log_variance += log_variance;
  }
  return sums;
}

}  // namespace ouremote::detail
