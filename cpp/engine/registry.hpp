// The one place where a policy's kind meets its class.
#pragma once

#include <ouremote/policies.hpp>

#include "jobs.hpp"

namespace ouremote {

template <class Number = double>
Process<Number> process_from(const ouremote_engine::ProcessSpec& spec) {
  return {Number(spec.theta), Number(spec.sigma), Number(spec.mu)};
}

// Calls `visit` with the policy, which must be the rule of a plan.
template <class Number = double, class Visit>
void with_policy(const ouremote_engine::PolicySpec& spec, Visit&& visit) {
  using Kind = ouremote_engine::PolicyKind;
  const auto f_max = Number(spec.f_max);
  switch (spec.kind) {
    case Kind::threshold: return visit(Threshold<Number>{Number(spec.v)});
    case Kind::frequency_conservative: return visit(FrequencyConservative<Number>{f_max});
    case Kind::self_tuning: return visit(SelfTuning<Number>{f_max, Number(spec.memory)});
    case Kind::online:
      return visit(Online<Number>{Number(spec.d_lb), Number(spec.d_ub), f_max, Number(spec.V),
                                  Number(spec.floor), Number(spec.c)});
    default: return visit(AgeThreshold<Number>{Number(spec.age)});
  }
}

}  // namespace ouremote
