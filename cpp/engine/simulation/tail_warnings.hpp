// Whether the long delays of a link let a simulation's standard error be trusted.
#pragma once

#include "../solver/link.hpp"

namespace ouremote_engine {

using Warnings = std::vector<std::string>;

// Has a warning if one of the delays has no finite variance.
Warnings heavy_tail_warnings(const std::vector<Delay>& delays);

// The mean cost of the error that builds up from 0 in a given time.
using CostOf = std::function<double(double time)>;

struct Trial {
  double frames;                  // of all runs
  double wait = 0;                // about the shortest frame
  double wait_after_erasure = 0;  // the shortest frame whose sample is erased
  bool reports_age = false;
};

// The other warnings about the tails. The cost is that of an OU process unless one is given.
Warnings rare_delay_warnings(double theta, const Link& link, const Trial& trial,
                             const CostOf& cost = {});

}  // namespace ouremote_engine
