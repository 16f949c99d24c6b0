#include "learner.hpp"

#include <algorithm>
#include <cmath>

#include "../root.hpp"
#include "isotropic.hpp"

namespace ouremote_engine {
namespace {

// The best squared threshold, if the trigger's mean over time is `mean`. It is that of the
// isotropic error with the same noise, drift and effective number of dimensions, for errors whose
// covariance has this shape.
double threshold_for(const ErrorModel& model, const Matrix& trigger, const Matrix& shape,
                     double mean) {
  const Matrix spread = trigger * shape;
  const double size = inner(trigger, shape), noise = inner(trigger, model.noise);
  if (!(size > 0 && mean > 0)) return 0;
  const double n = std::max(ouremote::square(size) / inner(spread, spread.transposed()), 1.0);
  const double theta = -inner(spread, model.drift) / size;
  // The mean as a share of the level at which a stable error settles. Near 1 a sample gains
  // little, and a threshold from a noisy mean could stall the sensor.
  const double share = 2 * theta * mean / std::max(noise, 1e-300);
  const double bounded = std::clamp(share, -1e3, 0.9);
  if (std::fabs(share) < 1e-6) return mean * (n + 2) / n;
  const auto excess = [&](double z) { return (1 - bounded) * kummer(n / 2 + 1, z) - 1; };
  const double z =
      rising_root(excess, std::min((n + 2) * bounded, 0.0), std::max(2 * (n + 2) * bounded, 0.0));
  return mean * 2 * z / (n * std::max(share, bounded));
}

}  // namespace

DelayEffects::DelayEffects(const ErrorModel& model, const SpanGrid& grid) : grid_(grid) {
  // A sample's noise N changes as if A N + N A' were added to the intensity of the noise.
  ErrorModel fresh = model;
  const Matrix pushed = model.drift * model.sample_covariance;
  fresh.noise = model.noise + pushed + pushed.transposed();
  grid.each_span(fresh, [&](const Transition& span) {
    effects_.push_back({pulled_back(model.weight, span.decay),
                        span.covariance_integral + span.time * model.sample_covariance});
  });
}

const DelayEffects::Effect& DelayEffects::of(double delay) const {
  return effects_[std::min(grid_.nearest_cell(delay), effects_.size() - 1)];
}

TriggerLearner::TriggerLearner(const ErrorModel& model, const LinearTables& tables,
                               const DelayEffects& effects, const PolicySpec& policy,
                               std::size_t runs)
    : model_(model),
      tables_(tables),
      effects_(effects),
      f_max_(policy.f_max),
      memory_(policy.memory > 0 ? policy.memory : infinity),
      covariance_at_period_(model.size(), model.size()),
      runs_(runs, Run{effects.of(0)}),
      entries_(runs * (model.size() * (model.size() + 1) / 2 + 1)),
      integrals_(runs) {
  if (f_max_ > 0) {
    covariance_at_period_ = model.fresh_covariance(model.over(1 / f_max_));
    // If the error grows faster than in proportion to time, so must the threshold's steps.
    const double later = inner(model.weight, model.fresh_covariance(model.over(1.01 / f_max_)));
    rate_gain_ = std::max(100 * std::log(later / inner(model.weight, covariance_at_period_)), 1.0);
  }
  for (std::size_t run = 0; run < runs; ++run) set_trigger(run, model.weight);
}

Wait TriggerLearner::wait(const AckArrays& /*ack*/, const Targets& targets) {
  for (std::size_t i = 0; i < runs_.size(); ++i) {
    const Run& run = runs_[i];
    targets.threshold2[i] = std::max(run.free_threshold, run.rate_factor * run.size_at_period);
  }
  return Wait::threshold;
}

void TriggerLearner::learn(const FrameArrays& frame) {
  const double horizon = std::min(++frames_, memory_), share = 1 / horizon;
  const bool refits = frames_ >= next_refit_;
  if (refits) next_refit_ = frames_ + horizon / 4;
  for (std::size_t i = 0; i < runs_.size(); ++i) {
    Run& run = runs_[i];
    const DelayEffects::Effect& effect = effects_.of(frame.delay[i]);
    run.delay.weight_on_arrival.scale(1 - share).add(share, effect.weight_on_arrival);
    run.delay.flight_integral.scale(1 - share).add(share, effect.flight_integral);
    // The wait after an erased sample starts near the threshold, and would only push that up.
    const bool is_fresh = frame.erased[i] == 0;
    run.wait_integral += share * ((is_fresh ? integrals_[i] : 0) - run.wait_integral);
    run.length += share * ((is_fresh ? frame.length[i] : frame.delay[i]) - run.length);
    if (f_max_ > 0) steer_rate(run, frame.length[i], horizon);
    if (refits) refit(i);
  }
}

// A stochastic approximation of the factor at which frames last 1 / f_max and repay the debt.
void TriggerLearner::steer_rate(Run& run, double length, double horizon) const {
  const double span = horizon + 8, early = 1 - length * f_max_;
  run.debt += early;
  const double gain = rate_gain_ * std::pow(span, -0.7);
  run.rate_factor *= std::exp(std::clamp(gain * (early + 2 * run.debt / span), -1.0, 0.5));
  // A limit that does not bind earns only so much credit.
  const double idle_factor = 0.5 * run.free_threshold / run.size_at_period;
  if (run.rate_factor >= idle_factor) return;
  run.rate_factor = idle_factor;
  run.debt = std::max(run.debt, std::min(run.debt - early, -std::sqrt(span)));
}

void TriggerLearner::refit(std::size_t index) {
  Run& run = runs_[index];
  const double size = run.delay.weight_on_arrival.norm();
  if (!(size > 1e-100 * model_.weight.norm() && run.length > 0)) return;
  // With the weight's norm, the trigger of an isotropic error is the weight itself.
  const Matrix trigger = (model_.weight.norm() / size) * run.delay.weight_on_arrival;
  set_trigger(index, trigger);
  const double mean = (inner(trigger, run.delay.flight_integral) + run.wait_integral) / run.length;
  run.free_threshold = threshold_for(model_, trigger, run.delay.flight_integral, mean);
}

void TriggerLearner::set_trigger(std::size_t index, const Matrix& trigger) {
  runs_[index].size_at_period = inner(trigger, covariance_at_period_);
  const std::size_t n = model_.size();
  const Matrix scaled = (1 / model_.trigger.norm()) * trigger;
  float* entry = entries_.data() + index * (entries_.size() / runs_.size());
  for (std::size_t i = 0; i < n; ++i) {
    for (std::size_t j = 0; j <= i; ++j) *entry++ = static_cast<float>(scaled[i][j]);
  }
  *entry = static_cast<float>(tables_.curvature(scaled));
}

}  // namespace ouremote_engine
