// How a built-in policy will run, once it knows the process and the link.
#pragma once

#include "optimum.hpp"

namespace ouremote_engine {

struct Plan {
  PolicySpec rule;  // what the policy comes to: one of the kinds that the core runs
  double wait;      // roughly the mean time for which it would wait if there were no delay
  std::optional<Solution> optimum = std::nullopt;  // if it had to be found on the way
  bool retries_at_once = false;                    // it waits for no age after an erased sample
};

PolicySpec spec_of(const ouremote::AnyPolicy& policy);

// Throws if a setting is out of range, whatever the process is.
void check_settings(const PolicySpec& policy);

// Throws if the policy cannot run on this process and link. A device has no link to give.
Plan plan_of(const PolicySpec& policy, const Process& process, const Link* link);

}  // namespace ouremote_engine
