#include "simulator.hpp"

#include <algorithm>
#include <cmath>

#include "../dispatch.hpp"
#include "../engine.hpp"
#include "search.hpp"

namespace ouremote_engine {
namespace {

constexpr double longest_external_wait = 1e6;  // in usual frames, for a policy of the caller's own

double usual_frame_of(const ErrorModel& model, const Link& link, const std::optional<Plan>& plan,
                      double f_max, double dt) {
  double frame = std::max({link.mean(), plan ? plan->wait : 0, f_max > 0 ? 1 / f_max : 0, dt});
  if (plan && plan->rule.v > 0)
    frame = std::max(frame, default_step(model, ouremote::square(plan->rule.v)));
  if (frame > 0) return frame;
  if (plan) link.need_delay();
  refuse("dt must be given for a policy of your own when the delay is always 0");
}

}  // namespace

LinearSimulator::LinearSimulator(const Signal& signal, const Link& link,
                                 const std::optional<Plan>& plan, const ouremote::Matrix& trigger,
                                 double f_max, double dt)
    : model_(signal.model(link, plan && plan->optimum ? plan->optimum->trigger : trigger)),
      usual_frame_(usual_frame_of(model_, link, plan, f_max, dt)),
      tables_(model_,
              SpanGrid(link, usual_frame_, usual_frame_ * (plan ? 1 : longest_external_wait))),
      default_dt_(usual_frame_) {
  const double v = plan ? plan->rule.v : 0;
  if (v > highest_threshold()) {
    refuse("the threshold v", "at most " + rounded(highest_threshold(), 4) + " for this process",
           v);
  }
  if (const double span = std::max(plan ? plan->wait : 0, dt); span > tables_.longest_span()) {
    refuse(span == dt ? "dt" : "the time between samples",
           "at most " + rounded(tables_.longest_span(), 4) +
               " for this process, or the error would grow too large to compute with",
           span);
  }
  ErrorModel expected = model_;
  if (plan && plan->rule.kind == PolicyKind::self_tuning) {
    effects_.emplace(model_, tables_.grid());
    expected.trigger = weight_on_arrival(model_, link);
  }
  if (v > 0) {
    default_dt_ = default_step(model_, ouremote::square(v));
  } else if (!plan || effects_) {
    // A threshold that is not known yet is taken to be twice the mean error over a usual frame.
    const Matrix usual = model_.over(usual_frame_).covariance_integral;
    default_dt_ = default_step(expected, 2 * inner(expected.trigger, usual) / usual_frame_);
  }
  tables_.set_step(model_, dt > 0 ? dt : std::min(default_dt_, tables_.longest_span()));
}

double LinearSimulator::highest_threshold() const {
  return 1e12 * std::sqrt(model_.trigger.norm());  // its square must fit a float
}

void LinearSimulator::run(SimulationJob job, const Workers& workers) const {
  const LinearJob linear = tables_.job();
  job.linear = &linear;
  const Kernel& kernel = chosen_kernel();
  if (!effects_) return simulate(kernel, job, workers);
  share_out(workers, job.runs, runs_per_block(kernel, job, workers.threads),
            [&](Range runs, Progress& progress) {
              TriggerLearner learner(model_, tables_, *effects_, job.policy, runs.count);
              LinearJob learning = linear;
              learning.learned = learner.triggers();
              SimulationJob block = job;
              block.linear = &learning;
              block.external_policy = &learner;
              kernel.simulate(block, runs, progress);
            });
}

}  // namespace ouremote_engine
