// The solver's inner loop: a frame's means under a threshold, averaged over the delay.
#pragma once

#include <ouremote/detail/model/renewal.hpp>

#include "tile.hpp"

namespace ouremote {

OUREMOTE_STAGE inline void means_at_penalty(double theta, double y, const Nodes& delays,
                                            double& penalty, double& cost) {
  const Buffer<> penalties(delays.count);
  const Buffer<> costs(delays.count);
  std::memcpy(penalties, delays.times, delays.count * sizeof(double));
  const Penalty<double> threshold = penalty_at(theta, y);
  for_each_pack(delays.count, [&](auto at) {
    const auto means = threshold_means(theta, {threshold.y, threshold.cost}, at(penalties));
    at.put(penalties, means.penalty);
    at.put(costs, means.cost);
  });
  penalty = cost = 0;
  for (std::size_t i = 0; i < delays.count; ++i) {
    penalty += delays.weights[i] * penalties[i];
    cost += delays.weights[i] * costs[i];
  }
}

}  // namespace ouremote
