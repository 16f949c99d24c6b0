// The solver's inner loop: a frame's means under a threshold, averaged over the delay.
#pragma once

#include <ouremote/detail/model/renewal.hpp>

#include "tile.hpp"

namespace ouremote {

OUREMOTE_STAGE inline void means_at_level(double theta, double y, const Nodes& delays,
                                          double& level, double& cost) {
  const Buffer<> levels(delays.count);
  const Buffer<> costs(delays.count);
  std::memcpy(levels, delays.times, delays.count * sizeof(double));
  const Level<double> threshold = level_at(theta, y);
  for_each_pack(delays.count, [&](auto at) {
    const auto means = threshold_means(theta, {threshold.y, threshold.cost}, at(levels));
    at.put(levels, means.level);
    at.put(costs, means.cost);
  });
  level = cost = 0;
  for (std::size_t i = 0; i < delays.count; ++i) {
    level += delays.weights[i] * levels[i];
    cost += delays.weights[i] * costs[i];
  }
}

}  // namespace ouremote
