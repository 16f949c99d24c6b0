// The loop over frames, for any engine and any policy.
#pragma once

#include "../registry.hpp"
#include "frame_engine.hpp"
#include "linear/engine.hpp"
#include "path_engine.hpp"
#include "policy_block.hpp"
#include "stepper.hpp"

namespace ouremote {

OUREMOTE_RARE inline void run_frames(NewEngine make, const SimulationJob& job, Range runs,
                                     PolicyBlock& policy, Progress& progress) {
  EngineStepper stepper(make, job, runs, progress);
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
  return new EngineStepper(new_engine<FrameEngine<double>>, job, job.runs, progress);
}

inline void simulate(const SimulationJob& job, Range runs, Progress& progress) {
  NewEngine make =
      job.method == Method::frame ? new_engine<FrameEngine<double>> : new_engine<PathEngine>;
  if (job.linear != nullptr) make = new_engine<LinearEngine>;
  if (job.external_policy != nullptr)
    return run_frames(make, job, runs, *job.external_policy, progress);
  bool has_run = false;
  with_policy<float>(job.policy, [&](const auto& policy) {
    // The engine in floats waits only for thresholds.
    if constexpr (!std::decay_t<decltype(policy)>::by_age) {
      if (!job.fits_floats) return;
      CoreBlock block(process_from<float>(job.assumed), policy, runs.count);
      run_frames(new_engine<FrameEngine<float>>, job, runs, block, progress);
      has_run = true;
    }
  });
  if (has_run) return;
  with_policy(job.policy, [&](const auto& policy) {
    CoreBlock block(process_from(job.assumed), policy, runs.count);
    run_frames(make, job, runs, block, progress);
  });
}

}  // namespace ouremote
