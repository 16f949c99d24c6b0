// The long-run values of a fixed rule, without simulation.
#pragma once

#include "plan.hpp"

namespace ouremote_engine {

ouremote::Evaluation evaluate(const Process& process, const Link& link, const PolicySpec& policy);

}  // namespace ouremote_engine
