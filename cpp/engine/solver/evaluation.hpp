// The long-run values of a fixed rule, without simulation.
#pragma once

#include "plan.hpp"

namespace ouremote_engine {

// Throws if the policy depends on the past.
void check_fixed(const PolicySpec& policy);

// The values of a rule that waits for an age. Only its MSE depends on the signal.
ouremote::Evaluation values_of_age(const Link& link, const Plan& plan, double mse);

// The link must have independent delays.
ouremote::Evaluation evaluate(const Process& process, const Link& link, const PolicySpec& policy);

}  // namespace ouremote_engine
