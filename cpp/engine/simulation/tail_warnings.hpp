// Whether the long delays of a link let a simulation's standard error be trusted.
#pragma once

#include "../solver/link.hpp"

namespace ouremote_engine {

using Warnings = std::vector<std::string>;

// Has a warning if one of the delays has no finite variance.
Warnings heavy_tail_warnings(const std::vector<Delay>& delays);

// The other warnings about the tails. `wait` is about the shortest frame, and `frames` counts the
// frames of all runs.
Warnings rare_delay_warnings(double theta, const Link& link, double wait, double frames);

}  // namespace ouremote_engine
