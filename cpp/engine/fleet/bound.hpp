// The least weighted MSE of a fleet whose channels had to suffice only on average.
#pragma once

#include <vector>

#include "job.hpp"
#include "told_links.hpp"

namespace ouremote_engine {

struct FleetBound {
  double
      price;  // of a message of the sources' mean delay, in the weighted squared error times time
  double least_lone_mse;  // over sigma^2, among the sources if each had a channel to itself
  // For each source. A stable one that never sends has an infinite threshold.
  std::vector<double> threshold, mse, rate;
};

// Throws std::invalid_argument if the channels cannot keep the errors within highest_penalty.
FleetBound fleet_bound(const Sources& sources, double channels, const ToldLinks& links,
                       Progress& progress);

}  // namespace ouremote_engine
