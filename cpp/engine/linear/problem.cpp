#include "problem.hpp"

#include <algorithm>
#include <cmath>
#include <tuple>

#include "../solver/evaluation.hpp"
#include "blind.hpp"
#include "isotropic.hpp"
#include "search.hpp"

namespace ouremote_engine {
namespace {

LinearProcess as_linear(const Signal& signal) {
  if (!signal.is_scalar()) return std::get<LinearProcess>(signal.process);
  const auto& process = std::get<Process>(signal.process);
  return {{{-process.theta}}, {{ouremote::square(process.sigma)}}};
}

// As a solution gives it.
ouremote::Matrix weight_of(const Signal& signal) {
  if (signal.is_scalar()) return {};
  const auto& process = std::get<LinearProcess>(signal.process);
  return process.weight.empty() ? Matrix::identity(process.A.size()).nested() : process.weight;
}

Solution searched(const Signal& signal, const Link& link, const Goal& goal,
                  const Workers& workers) {
  ErrorModel model = signal.model(link);
  const Link met = model.link_for(link);
  const bool is_isotropic = model.isotropy().has_value();
  if (!is_isotropic) model.trigger = weight_on_arrival(model, met);
  Solution solution = search_threshold(model, met, goal, workers);
  solution.trigger =
      is_isotropic ? weight_of(signal) : pulled_back(model.trigger, model.coordinates).nested();
  return solution;
}

[[noreturn]] void refuse_threshold() {
  refuse(
      "policy must wait for an age here: a threshold has exact values only for an isotropic "
      "signal whose trigger is its weight, and on a link that erases only in one dimension with no "
      "sample_noise; use simulate");
}

}  // namespace

void Signal::check() const {
  std::visit([](const auto& given) { check_process(given); }, process);
  check_non_negative("sample_noise", sample_noise);
}

ErrorModel Signal::model(const Link& link, const ouremote::Matrix& trigger) const {
  if (is_scalar() && !trigger.empty()) refuse(trigger_needs_matrices);
  return {as_linear(*this), sample_noise, trigger, link.mean()};
}

std::optional<Isotropy> Signal::as_scalar(const Link& link) const {
  if (is_scalar()) return Isotropy{1, std::get<Process>(process), sample_noise};
  const std::optional<Isotropy> error = model(link).isotropy();
  return error && error->dimensions == 1 ? error : std::nullopt;
}

std::optional<Solution> exact_optimum(const Signal& signal, const Link& link, const Goal& goal) {
  check_solvable(link, goal);
  const auto error = signal.is_scalar() ? signal.as_scalar(link) : signal.model(link).isotropy();
  if (!error) return std::nullopt;
  const bool is_plain = error->dimensions == 1 && error->sample_noise == 0;
  if (!is_plain && link.erases()) return std::nullopt;
  Solution best =
      is_plain ? optimum(error->process, link, goal) : isotropic_optimum(*error, link, goal);
  best.trigger = weight_of(signal);
  return best;
}

Solution solve(const Signal& signal, const Link& link, const Goal& goal, const Workers& workers) {
  signal.check();
  check_positive_or_zero("f_max", goal.f_max);
  check_non_negative("price", goal.price);
  if (const std::optional<Solution> best = exact_optimum(signal, link, goal)) return *best;
  // A loop over seeds asks for the same search each time.
  const LinearProcess process = as_linear(signal);
  const auto key = std::tuple(process.A, process.W, weight_of(signal), signal.sample_noise,
                              link.id(), goal.f_max, goal.price);
  static LastResult<std::decay_t<decltype(key)>, Solution> last;
  return last.of(key, [&] { return searched(signal, link, goal, workers); });
}

Plan plan_of(const PolicySpec& policy, const Signal& signal, const Link& link,
             const Workers& workers) {
  const ErrorModel model = signal.model(link);
  const Link met = model.link_for(link);
  // The checks of ages and rates need only know how fast the error can grow.
  const Process fastest{std::min(model.least_theta(), 0.0), 1, 0};
  PolicySpec rule = policy;
  switch (policy.kind) {
    case PolicyKind::online:
      refuse(
          "the learning policy must be SelfTuning in several dimensions, and not Online, as "
          "Algorithm 1 is for one");
    case PolicyKind::threshold: return {policy, 0};
    case PolicyKind::optimal: {
      const Solution best = solve(signal, link, {policy.f_max}, workers);
      rule = {PolicyKind::threshold};
      rule.v = best.threshold;
      return {rule, best.frame_length, best};
    }
    case PolicyKind::best_age:
      check_solvable(link, {policy.f_max});
      rule = {PolicyKind::age_threshold};
      rule.age = BlindRules(model, met).best_age(policy.f_max);
      return {rule, rule.age, std::nullopt, link.erases()};
    default: return plan_of(policy, fastest, &met);
  }
}

ouremote::Evaluation evaluate(const Signal& signal, const Link& link, const PolicySpec& policy,
                              const ouremote::Matrix& trigger) {
  signal.check();
  link.need_independence("evaluate");
  const std::optional<Isotropy> scalar = signal.as_scalar(link);
  if (scalar && scalar->sample_noise == 0 && trigger.empty()) {
    return evaluate(scalar->process, link, policy);
  }
  check_fixed(policy);
  const ErrorModel model = signal.model(link, trigger);
  const std::optional<Isotropy> error = model.isotropy();
  const std::optional<double> trigger_scale = model.trigger_over_weight();
  const bool is_exact = error && trigger_scale && !link.erases();
  if (!is_exact && (policy.kind == PolicyKind::optimal || policy.v > 0)) refuse_threshold();

  const Plan plan = plan_of(policy, signal, link, {});
  if (is_exact && plan.rule.v > 0) {
    auto values = evaluate_isotropic(*error, link, plan.rule.v / std::sqrt(*trigger_scale));
    values.threshold = plan.rule.v;
    return values;
  }
  const Link met = model.link_for(link);
  if (plan.wait == 0) met.need_delay();
  return values_of_age(met, plan, BlindRules(model, met).mse(plan.rule.age, plan.retries_at_once));
}

}  // namespace ouremote_engine
