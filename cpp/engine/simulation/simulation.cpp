#include "simulation.hpp"

#include <cmath>

#include "../averages.hpp"
#include "../dispatch.hpp"
#include "../engine.hpp"
#include "../solver/growth.hpp"
#include "../solver/limits.hpp"
#include "precision.hpp"
#include "statistics.hpp"

namespace ouremote_engine {
namespace {

// The kernel's regret, which is free of the noise of the waits, holds only for exact samples of
// one dimension that all arrive.
// `frames_at(column)` is the number of frames that a column of the record covers.
template <class FramesAt>
void enter_plain_regret(const Record& record, std::size_t runs, const Solution& best,
                        FramesAt frames_at) {
  if (record.values == nullptr) return;
  const std::size_t size = record.columns * runs;
  for (std::size_t i = 0; i < size; ++i) {
    const double time = record.values[row::time * size + i];
    const double extra_samples =
        static_cast<double>(frames_at(i / runs)) - time / best.frame_length;
    record.values[row::regret * size + i] = ouremote::plain_regret(
        record.values[row::error * size + i], time, extra_samples, best.mse, best.price);
  }
}

}  // namespace

Simulation::Simulation(SimulationSetup setup, const Workers& workers)
    : setup_(std::move(setup)), checkpoints_(checkpoint_frames(setup_.frames)) {
  const Signal& signal = setup_.signal;
  signal.check();
  const std::optional<Isotropy> scalar = signal.as_scalar(setup_.link);
  // The core's SelfTuning would take the noise in a sample for a wrong sigma.
  const bool learns_from_noise =
      signal.sample_noise > 0 && setup_.policy && setup_.policy->kind == PolicyKind::self_tuning;
  if (scalar && setup_.trigger.empty() && !learns_from_noise) {
    prepare_scalar(*scalar);
  } else {
    prepare_linear(workers);
  }
  delays_ = setup_.link.specs();
}

void Simulation::prepare_scalar(const Isotropy& scalar) {
  process_ = scalar.process;
  sample_noise_ = scalar.sample_noise;
  const double theta = process_.theta, dt = setup_.dt;
  const Link& link = setup_.link = setup_.link.under(theta);
  check_step(dt, link.mean(), "a delay");
  check_span(process_, "dt", dt);
  if (setup_.policy) {
    const Process assumed = setup_.assumed.value_or(process_);
    const bool needs_solver =
        setup_.policy->kind == PolicyKind::optimal || setup_.policy->kind == PolicyKind::best_age;
    plan_ = sample_noise_ > 0 && needs_solver
                ? plan_of(*setup_.policy, Signal{assumed, sample_noise_}, link, {})
                : plan_of(*setup_.policy, assumed, &link);
    plan_of(plan_->rule, process_, &link);  // the true signal must reach its threshold too
    if (plan_->wait == 0 && setup_.method != Method::poll) link.need_delay();
    check_step(dt, plan_->wait, "a wait");
  }
  optimum_ = benchmark();
  check_tails(theta, {});
  const bool is_coarse = dt * std::fabs(theta) > 0.5 || (optimum_ && dt > optimum_->frame_length);
  if (is_coarse && setup_.method == Method::bridge) {
    warnings_.push_back("dt = " + rounded(dt) +
                        " is not small against 1 / |theta| and the frame, so the results are "
                        "biased; use a smaller dt, or the frame engine");
  }
  if (optimum_) mean_decay_ = mean_decay(theta, link.one_way().nodes());
}

void Simulation::prepare_linear(const Workers& workers) {
  const std::string which =
      " in several dimensions, with a trigger, or for SelfTuning with sample_noise";
  if (setup_.assumed) refuse("assumed_process must be left out" + which);
  if (setup_.method == Method::poll) refuse("detection must be 'bridge'" + which);
  const Signal& signal = setup_.signal;
  const Link& link = setup_.link = signal.model(setup_.link, setup_.trigger).link_for(setup_.link);
  if (setup_.policy) plan_ = plan_of(*setup_.policy, signal, link, workers);
  const LinearSimulator& linear =
      linear_.emplace(signal, link, plan_, setup_.trigger, setup_.f_max, setup_.dt);
  optimum_ = benchmark();
  check_tails(linear.model().least_theta(),
              [&](double time) { return linear.tables().cost(time); });
  if (setup_.dt > 3 * linear.default_dt()) {
    warnings_.push_back("dt = " + rounded(setup_.dt) + " is so long that the results are biased; " +
                        "the default for this policy is " + rounded(linear.default_dt(), 3));
  }
  setup_.method = Method::frame;  // runs are shared out as for that engine
}

void Simulation::check_tails(double theta, const CostOf& cost) {
  const Link& link = setup_.link;
  Trial trial{static_cast<double>(setup_.frames) * static_cast<double>(setup_.runs)};
  trial.reports_age = true;
  if (plan_) {
    trial.wait = plan_->wait;
    const bool keeps_schedule = plan_->rule.kind == PolicyKind::frequency_conservative;
    trial.wait_after_erasure = keeps_schedule ? plan_->wait : plan_->rule.age;
    if (plan_->retries_at_once) trial.wait_after_erasure = 0;
  }
  if (theta < 0 && link.erases() && link.is_independent()) {
    check_erasures(theta, frame_lengths(link, trial.wait_after_erasure, false).erased().nodes());
  }
  warnings_ = rare_delay_warnings(theta, link, trial, cost);
  warm_up_frames_ = link.frames_to_forget(theta);
}

std::optional<Solution> Simulation::benchmark() const {
  const Link& link = setup_.link;
  const bool is_unknown = !link.is_independent() || setup_.method == Method::poll;
  const bool is_zero = link.is_zero() && setup_.f_max == 0;
  const bool is_infinite = !linear_ && process_.theta == 0 && !link.has_variance();
  if (is_unknown || is_zero || is_infinite) return std::nullopt;
  return exact_optimum(setup_.signal, link, {setup_.f_max});
}

std::pair<double, double> Simulation::highest_targets() const {
  if (linear_) return {linear_->highest_threshold(), linear_->tables().longest_span()};
  return {highest_threshold(process_), longest_span(process_)};
}

void Simulation::run(Range runs, PolicyBlock* external_policy, double* checkpoints,
                     double* every_frame, const Workers& workers) const {
  SimulationJob job{};
  job.process = spec_of(process_);
  job.sample_noise = sample_noise_;
  job.assumed = spec_of(setup_.assumed.value_or(process_));
  job.external_policy = external_policy;
  job.delay = &delays_.front();
  job.ack_delay = delays_.size() > 1 ? &delays_.back() : nullptr;
  job.method = setup_.method;
  job.dt = setup_.dt;
  job.seed = setup_.seed;
  job.frames = setup_.frames;
  job.runs = runs;
  job.best_threshold = optimum_ ? optimum_->threshold : 0;
  job.mean_decay = mean_decay_;
  job.checkpoint_frames = checkpoints_.data();
  job.checkpoints = {checkpoints, checkpoints_.size()};
  job.every_frame = {every_frame, static_cast<std::size_t>(setup_.frames)};
  job.warm_up_frames = warm_up_frames_;
  const bool is_plain = !linear_ && sample_noise_ == 0;
  if (plan_) {
    job.policy = plan_->rule;
    job.fits_floats =
        is_plain && !setup_.needs_doubles && fits_floats(setup_, process_, *plan_, optimum_);
    job.retries_at_once = plan_->retries_at_once;
  }
  if (linear_) {
    linear_->run(job, workers);
  } else {
    simulate(chosen_kernel(), job, workers);
  }
  if (!optimum_ || (is_plain && !setup_.link.erases())) return;
  enter_plain_regret(job.checkpoints, runs.count, *optimum_,
                     [&](std::size_t column) { return checkpoints_[column]; });
  enter_plain_regret(job.every_frame, runs.count, *optimum_,
                     [](std::size_t column) { return column + 1; });
}

void check_totals(const Record& checkpoints, std::size_t runs) {
  const auto final_total = [&](std::size_t index) {
    return total(checkpoints.values + ((index + 1) * checkpoints.columns - 1) * runs, runs);
  };
  if (final_total(row::time) == 0) {
    refuse("no time passed: every delay was 0, and the policy never waited");
  }
  if (!std::isfinite(final_total(row::time) + final_total(row::error) + final_total(row::age))) {
    refuse("the results overflow: give time and the signal in units nearer to 1");
  }
}

}  // namespace ouremote_engine
