// Which delays an unstable signal can bear. Its MSE is finite only if E[exp(2 |theta| D)] is.
#pragma once

#include "../delays/law.hpp"

namespace ouremote_engine {

// Throws if the delays of one round trip are too long for this theta, which is below 0.
void check_growth(const std::vector<Delay>& delays, double theta);

// Throws if the error grows faster than runs of erased frames, of these lengths, become rare.
void check_erasures(double theta, const Nodes& erased_lengths);

}  // namespace ouremote_engine
