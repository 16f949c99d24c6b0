#include "simulation.hpp"

#include <cmath>

#include "../averages.hpp"
#include "../dispatch.hpp"
#include "../engine.hpp"
#include "../solver/limits.hpp"
#include "precision.hpp"
#include "statistics.hpp"

namespace ouremote_engine {
namespace {

bool is_same(const Process& a, const Process& b) {
  return a.theta == b.theta && a.sigma == b.sigma && a.mu == b.mu;
}

// The kernel's regret, which is free of the noise of the waits, holds only if each sample arrives.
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

Simulation::Simulation(SimulationSetup setup)
    : setup_(std::move(setup)), checkpoints_(checkpoint_frames(setup_.frames)) {
  const double theta = setup_.process.theta, dt = setup_.dt;
  const Link& link = setup_.link = setup_.link.under(theta);
  plan_ = checked_plan();
  optimum_ = benchmark();
  warnings_ =
      rare_delay_warnings(theta, link, plan_ ? plan_->wait : 0,
                          static_cast<double>(setup_.frames) * static_cast<double>(setup_.runs));
  if (dt * std::fabs(theta) > 0.5 || (optimum_ && dt > optimum_->frame_length)) {
    if (setup_.method == Method::bridge) {
      warnings_.push_back("dt = " + rounded(dt) +
                          " is not small against 1 / |theta| and the frame, so the results are "
                          "biased; use a smaller dt, or the frame engine");
    }
  }
  for (const Delay& delay : link.delays()) delays_.push_back(delay.law().spec());
  warm_up_frames_ = link.frames_to_forget(theta);
  if (optimum_) mean_decay_ = mean_decay(theta, link.one_way().nodes());
}

std::optional<Plan> Simulation::checked_plan() const {
  const Link& link = setup_.link;
  check_step(setup_.dt, link.mean(), "a delay");
  check_span(setup_.process, "dt", setup_.dt);
  if (!setup_.policy) return std::nullopt;
  const Plan plan = plan_of(*setup_.policy, setup_.assumed, &link);
  plan_of(plan.rule, setup_.process, &link);  // the true signal must reach its threshold too
  if (plan.wait == 0 && setup_.method != Method::poll) link.need_delay();
  check_step(setup_.dt, plan.wait, "a wait");
  return plan;
}

std::optional<Solution> Simulation::benchmark() const {
  const Link& link = setup_.link;
  const bool is_unknown = !link.is_independent() || setup_.method == Method::poll;
  const bool is_zero = link.is_zero() && setup_.f_max == 0;
  const bool is_infinite = setup_.process.theta == 0 && !link.has_variance();
  if (is_unknown || is_zero || is_infinite) return std::nullopt;
  if (plan_ && plan_->optimum && is_same(setup_.assumed, setup_.process)) return plan_->optimum;
  return ouremote_engine::optimum(setup_.process, link, setup_.f_max);
}

void Simulation::run(Range runs, PolicyBlock* own_policy, double* checkpoints, double* every_frame,
                     const Workers& workers) const {
  SimulationJob job{};
  job.process = spec_of(setup_.process);
  job.assumed = spec_of(setup_.assumed);
  job.external_policy = own_policy;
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
  if (plan_) {
    job.policy = plan_->rule;
    job.fits_floats = !setup_.needs_doubles && fits_floats(setup_, *plan_, optimum_);
    job.retries_at_once = plan_->retries_at_once;
  }
  simulate(chosen_kernel(), job, workers);
  if (!optimum_ || !setup_.link.erases()) return;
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
