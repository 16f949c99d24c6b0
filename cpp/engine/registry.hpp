// The one place where a policy's name meets its class.
#pragma once

#include <cstring>
#include <ouremote/policies.hpp>

#include "jobs.hpp"

namespace ouremote {

template <class Number = double>
Process<Number> process_from(const ouremote_engine::ProcessSpec& spec) {
  return {Number(spec.theta), Number(spec.sigma), Number(spec.mu)};
}

// Calls `visit` with the policy. Returns false if none has that name.
template <class Number = double, class Visit>
bool with_policy(const ouremote_engine::PolicySpec& spec, Visit&& visit) {
  const auto offer = [&](const char* name, const auto& policy) {
    if (std::strcmp(name, spec.name) != 0) return false;
    visit(policy);
    return true;
  };
  const auto s = [&](int i) { return static_cast<Number>(spec.settings[i]); };
  return offer("Threshold", Threshold<Number>{s(0)}) ||
         offer("AgeThreshold", AgeThreshold<Number>{s(0)}) ||
         offer("FrequencyConservative", FrequencyConservative<Number>{s(0)}) ||
         offer("Online", Online<Number>{s(0), s(1), s(2), s(3), s(4), s(5)}) ||
         offer("SelfTuning", SelfTuning<Number>{s(0), s(1)});
}

}  // namespace ouremote
