// The solver's inner loop: a frame's means under a threshold, averaged over the delay.
#pragma once

#include <ouremote/detail/renewal.hpp>

#include "tile.hpp"

namespace ouremote {

inline void means_at_level(double theta, double y, const Nodes& delays, double& level,
                           double& cost) {
  using Real = Pack<1>;
  const Buffer<> levels(delays.count);
  const Buffer<> costs(delays.count);
  std::memcpy(levels, delays.times, delays.count * sizeof(double));
  const Level<Real> threshold = level_at(theta, Real(y));
  for (Lanes<Real> at{0}; at.index < delays.count; at.index += Real::lanes) {
    const FrameMeans<Real> means = threshold_means(theta, threshold, at(levels));
    at.put(levels, means.level);
    at.put(costs, means.cost);
  }
  level = cost = 0;
  for (std::size_t i = 0; i < delays.count; ++i) {
    level += delays.weights[i] * levels[i];
    cost += delays.weights[i] * costs[i];
  }
}

}  // namespace ouremote
