#include "evaluation.hpp"

#include "../erasure_chain.hpp"
#include "growth.hpp"

namespace ouremote_engine {
namespace {

using ouremote::Evaluation;

// Over sigma^2, for a rule that does not look at the signal. At theta = 0 it is the mean age.
double mse_of_lengths(double theta, const Link& link, const FlightRule& lengths) {
  const Quadrature erased = lengths.erased();
  check_erasures(theta, erased.nodes());
  const double carried = link.carried_penalty(theta, erased);
  return means_of_lengths(theta, lengths.all().nodes()).mse(theta, carried);
}

Evaluation evaluate_age(const Process& process, const Link& link, const Plan& plan) {
  const FlightRule lengths = frame_lengths(link, plan.rule.age, plan.retries_at_once);
  const double penalty = mse_of_lengths(process.theta, link, lengths);
  return values_of_age(link, plan, ouremote::square(process.sigma) * penalty);
}

Evaluation evaluate_threshold(const Process& process, const Link& link, double threshold) {
  const double theta = process.theta, penalty = ouremote::square(threshold / process.sigma);
  const FlightRule flights = link.flights();
  const auto means = means_on_erasing_link(theta, penalty, flights.thinned().flights());
  const double carried = link.carried_penalty(theta, flights.erased());
  Evaluation values{ouremote::square(process.sigma) * means.mse(theta, carried),
                    means.length(theta)};
  values.threshold = threshold;
  return values;
}

}  // namespace

void check_fixed(const PolicySpec& policy) {
  if (policy.kind == PolicyKind::frequency_conservative || policy.kind == PolicyKind::online ||
      policy.kind == PolicyKind::self_tuning) {
    refuse(
        "policy must be a fixed rule (ZeroWait, Threshold, AgeThreshold, Optimal, AoIOptimal or "
        "BestAge); use simulate for one that depends on the past");
  }
}

Evaluation values_of_age(const Link& link, const Plan& plan, double mse) {
  const FlightRule lengths = frame_lengths(link, plan.rule.age, plan.retries_at_once);
  Evaluation values{mse, lengths.all().mean()};
  values.aoi = link.has_variance() ? mse_of_lengths(0, link, lengths) : infinity;
  values.age = plan.rule.age;
  if (plan.rule.age == 0) values.threshold = 0;
  return values;
}

Evaluation evaluate(const Process& process, const Link& link, const PolicySpec& policy) {
  const Link met = link.for_finite_mse(process.theta);
  check_fixed(policy);
  const Plan plan = plan_of(policy, process, &met);
  if (plan.wait == 0) met.need_delay();
  return plan.rule.v > 0 ? evaluate_threshold(process, met, plan.rule.v)
                         : evaluate_age(process, met, plan);
}

}  // namespace ouremote_engine
