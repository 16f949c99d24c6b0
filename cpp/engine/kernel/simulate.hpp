// The loop over frames, for any engine and any policy.
#pragma once

#include "../registry.hpp"
#include "frame_engine.hpp"
#include "linear/engine.hpp"
#include "path_engine.hpp"
#include "policy_block.hpp"
#include "stepper.hpp"

namespace ouremote {

template <class Engine>
void run_frames(const SimulationJob& job, Range runs, PolicyBlock& policy, Progress& progress) {
  EngineStepper<Engine> stepper(job, runs, progress);
  RunTotals& totals = stepper.totals();
  const bool is_fixed = policy.is_fixed() && stepper.takes_many_frames();
  Wait wait{};
  std::uint64_t reported = 0;
  for (std::uint64_t frame = 0, count = 1; frame < job.frames; frame += count) {
    const AckArrays ack = stepper.go_to_ack();
    const Targets targets = stepper.targets();
    if (!is_fixed || frame == 0) wait = policy.wait(ack, targets);
    if (is_fixed && frame == 0) stepper.repeat_targets();
    if (is_fixed) count = fewer(stepper.frames_drawn(), totals.until_record(frame));
    const FrameArrays last = stepper.go_through(count, wait);
    totals.record(frame + count - 1, policy, wait == Wait::age, targets.threshold2);
    policy.learn(last);
    if (stepper.frames_drawn() > 0) continue;
    progress.advance((frame + count - reported) * runs.count);
    reported = frame + count;
  }
}

inline Stepper* new_stepper(const SimulationJob& job, Progress& progress) {
  return new EngineStepper<FrameEngine<double>>(job, job.runs, progress);
}

template <class Number, class Run>
void run_core_policy(Run run, const SimulationJob& job, Range runs, Progress& progress) {
  with_policy<Number>(job.policy, [&](const auto& policy) {
    CoreBlock block(process_from<Number>(job.assumed), policy, runs.count);
    run(job, runs, block, progress);
  });
}

inline void simulate(const SimulationJob& job, Range runs, Progress& progress) {
  auto run = job.method == Method::frame ? run_frames<FrameEngine<double>> : run_frames<PathEngine>;
  if (job.linear != nullptr) run = run_frames<LinearEngine>;
  if (job.external_policy != nullptr) {
    run(job, runs, *job.external_policy, progress);
  } else if (job.fits_floats) {
    run_core_policy<float>(run_frames<FrameEngine<float>>, job, runs, progress);
  } else {
    run_core_policy<double>(run, job, runs, progress);
  }
}

}  // namespace ouremote
