#include "plan.hpp"

#include <algorithm>

#include "limits.hpp"

namespace ouremote_engine {
namespace {

PolicySpec with_setting(PolicyKind kind, double PolicySpec::* setting, double value) {
  PolicySpec spec{kind};
  spec.*setting = value;
  return spec;
}

struct SpecOfPolicy {
  static PolicySpec limited(PolicyKind kind, double f_max) {
    return with_setting(kind, &PolicySpec::f_max, f_max);
  }

  PolicySpec operator()(const ouremote::ZeroWait& /*policy*/) const {
    return {PolicyKind::zero_wait};
  }
  PolicySpec operator()(const ouremote::Threshold<double>& policy) const {
    return with_setting(PolicyKind::threshold, &PolicySpec::v, policy.v);
  }
  PolicySpec operator()(const ouremote::TriggerThreshold& policy) const {
    return with_setting(PolicyKind::threshold, &PolicySpec::v, policy.v);
  }
  PolicySpec operator()(const ouremote::AgeThreshold<double>& policy) const {
    return with_setting(PolicyKind::age_threshold, &PolicySpec::age, policy.age);
  }
  PolicySpec operator()(const ouremote::FrequencyConservative<double>& policy) const {
    return limited(PolicyKind::frequency_conservative, policy.f_max);
  }
  PolicySpec operator()(const ouremote::Optimal& policy) const {
    return limited(PolicyKind::optimal, policy.f_max);
  }
  PolicySpec operator()(const ouremote::AoIOptimal& policy) const {
    return limited(PolicyKind::aoi_optimal, policy.f_max);
  }
  PolicySpec operator()(const ouremote::BestAge& policy) const {
    return limited(PolicyKind::best_age, policy.f_max);
  }
  PolicySpec operator()(const ouremote::Online<double>& policy) const {
    PolicySpec spec = limited(PolicyKind::online, policy.f_max);
    spec.d_lb = policy.d_lb;
    spec.d_ub = policy.d_ub;
    spec.V = policy.V;
    spec.floor = policy.floor;
    spec.c = policy.c;
    return spec;
  }
  PolicySpec operator()(const ouremote::SelfTuning<double>& policy) const {
    PolicySpec spec = limited(PolicyKind::self_tuning, policy.f_max);
    spec.memory = policy.memory;
    return spec;
  }
};

double period_of(const Process& process, double f_max) {
  if (f_max == 0) return 0;
  check_rate(process, f_max);
  return 1 / f_max;
}

Plan plan_for_threshold(const Process& process, double v) {
  check_threshold(process, "the threshold v", v);
  return {with_setting(PolicyKind::threshold, &PolicySpec::v, v), process.mean_exit_time(v, 0.0)};
}

Plan plan_for_age(const Process& process, double age, bool retries_at_once = false) {
  check_span(process, "age", age);
  return {with_setting(PolicyKind::age_threshold, &PolicySpec::age, age), age, std::nullopt,
          retries_at_once};
}

Plan plan_for_online(const PolicySpec& policy, const Process& process, const Link* link) {
  need_theta(process, "the Online policy");
  if (link != nullptr && link->erases()) {
    refuse(
        "the learning policy must be SelfTuning on a link that erases, and not Online, as "
        "Algorithm 1 needs each sample to arrive");
  }
  double wait_at_floor = 0;
  if (policy.floor > 0) {
    const double sigma2 = ouremote::square(process.sigma), least = 1e-16 * sigma2;
    if (policy.floor > sigma2) {
      refuse("floor", "at most sigma**2 = " + rounded(sigma2), policy.floor);
    }
    if (policy.floor < least) {
      refuse("floor",
             "at least " + rounded(least) + ", or the threshold is practically never reached",
             policy.floor);
    }
    wait_at_floor = process.mean_exit_time(process.threshold(policy.floor), 0.0);
  }
  return {policy, std::max(wait_at_floor, period_of(process, policy.f_max))};
}

const Link& known(const Link* link, const std::string& policy) {
  if (link != nullptr) return *link;
  refuse("policy must not need the delay distribution here, but " + policy +
         " does; use Threshold(solve(process, delay).threshold) or SelfTuning()");
}

}  // namespace

PolicySpec spec_of(const ouremote::AnyPolicy& policy) {
  const PolicySpec spec = std::visit(SpecOfPolicy{}, policy);
  check_settings(spec);
  return spec;
}

void check_settings(const PolicySpec& policy) {
  check_non_negative("v", policy.v);
  check_non_negative("age", policy.age);
  check_positive_or_zero("f_max", policy.f_max);
  check_positive_or_zero("floor", policy.floor);
  check_positive_or_zero("c", policy.c);
  check_positive_or_zero("memory", policy.memory);
  if (policy.memory > 0 && policy.memory < 2) refuse("memory", "at least 2 frames", policy.memory);
  if (policy.kind == PolicyKind::frequency_conservative) check_positive("f_max", policy.f_max);
  if (policy.kind != PolicyKind::online) return;
  check_positive("d_lb", policy.d_lb);
  check_positive("d_ub", policy.d_ub);
  check_positive("V", policy.V);
  if (policy.d_lb > policy.d_ub) {
    refuse("d_lb", "at most d_ub = " + rounded(policy.d_ub), policy.d_lb);
  }
}

Plan plan_of(const PolicySpec& policy, const Process& process, const Link* link) {
  switch (policy.kind) {
    case PolicyKind::threshold: return plan_for_threshold(process, policy.v);
    case PolicyKind::zero_wait:
    case PolicyKind::age_threshold: return plan_for_age(process, policy.age);
    case PolicyKind::online: return plan_for_online(policy, process, link);
    case PolicyKind::optimal: {
      const Solution best = optimum(process, known(link, "Optimal"), {policy.f_max});
      Plan plan = plan_for_threshold(process, best.threshold);
      plan.optimum = best;
      return plan;
    }
    case PolicyKind::aoi_optimal: {
      const Link& told = known(link, "AoIOptimal");
      told.need_variance("the mean age");
      return plan_for_age(process, optimal_age(0, told, policy.f_max), told.erases());
    }
    case PolicyKind::best_age: {
      const Link told = known(link, "BestAge").for_finite_mse(process.theta);
      return plan_for_age(process, optimal_age(process.theta, told, policy.f_max), told.erases());
    }
    case PolicyKind::frequency_conservative:
    case PolicyKind::self_tuning: break;
  }
  return {policy, period_of(process, policy.f_max)};
}

}  // namespace ouremote_engine
