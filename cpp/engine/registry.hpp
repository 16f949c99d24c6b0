// The one place where a policy's name meets its class.
#pragma once

#include <cstring>
#include <ouremote/policies.hpp>

#include "jobs.hpp"

namespace ouremote {

inline Process<double> process_from(const ouremote_engine::ProcessSpec& spec) {
  return {spec.theta, spec.sigma, spec.mu};
}

// Calls `visit` with the policy. Returns false if none has that name.
template <class Visit>
bool with_policy(const ouremote_engine::PolicySpec& spec, Visit&& visit) {
  const auto offer = [&](const char* name, const auto& policy) {
    if (std::strcmp(name, spec.name) != 0) return false;
    visit(policy);
    return true;
  };
  const double* s = spec.settings;
  return offer("Threshold", Threshold<double>{s[0]}) ||
         offer("AgeThreshold", AgeThreshold<double>{s[0]}) ||
         offer("FrequencyConservative", FrequencyConservative<double>{s[0]}) ||
         offer("Online", Online<double>{s[0], s[1], s[2], s[3], s[4], s[5]}) ||
         offer("SelfTuning", SelfTuning<double>{s[0], s[1]});
}

}  // namespace ouremote
