// The best fixed rules for a known link. An f_max of 0 means that the rate has no limit.
#pragma once

#include "link.hpp"

namespace ouremote_engine {

using ouremote::Solution;

Solution optimum(const Process& process, const Link& link, double f_max);

// The age to wait for that gives the least MSE. At theta = 0 it gives the least mean age too.
double optimal_age(double theta, const Link& link, double f_max);

// The lengths of frames under a rule that waits for an age.
FlightRule frame_lengths(const Link& link, double age, bool retries_at_once);

}  // namespace ouremote_engine
