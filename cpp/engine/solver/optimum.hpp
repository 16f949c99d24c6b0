// The best fixed rules for a known link. An f_max of 0 means that the rate has no limit.
#pragma once

#include "link.hpp"

namespace ouremote_engine {

using ouremote::Solution;

// The best rule has the least MSE + price * rate, among those whose rate is at most f_max.
struct Goal {
  double f_max = 0, price = 0;
};

// Throws if no rule is best on this link, whatever the signal is.
void check_solvable(const Link& link, const Goal& goal);
// Throws if the search for the best penalty ended at the highest that the formulas serve.
void check_reached(const Process& process, double penalty, const Goal& goal);

Solution optimum(const Process& process, const Link& link, const Goal& goal);

// The least age from `least` on that keeps the rate limit, with no wait after an erased sample.
double age_for_rate(const Link& link, double f_max, double least);

// The age to wait for that gives the least MSE. At theta = 0 it gives the least mean age too.
double optimal_age(double theta, const Link& link, double f_max);

// The lengths of frames under a rule that waits for an age.
FlightRule frame_lengths(const Link& link, double age, bool retries_at_once);

}  // namespace ouremote_engine
