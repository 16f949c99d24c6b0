// A fleet's runs under a scheduler: a built-in one run by run, and any other all in step.
#pragma once

#include "choosers.hpp"

namespace ouremote {

OUREMOTE_FLAT inline bool simulate_fleet(const FleetJob& job, std::uint64_t number,
                                         IndexProvider& index, Progress& progress) {
  FleetRun run(job, number, progress);
  const bool by_turn = job.scheduler == Scheduler::oldest_first;
  OldestChooser oldest(job);
  const ScoreChooser best(job);
  const IndexRows* rows = index.rows();
  if (rows != nullptr) run.waiting().score_by(*rows);
  const auto release = [&](std::size_t source, const Flight& flight, bool is_counted) {
    if (by_turn) oldest.release(source, flight.is_erased);
    // A learner hears nothing of the warm-up.
    if (job.scheduler != Scheduler::learning || !is_counted) return;
    if (!index.hear(source, flight.delay, flight.is_erased)) return;
    rows = index.rows();
    run.waiting().score_by(*rows);
  };
  while (run.go_to_choice(release)) {
    const std::size_t source = by_turn ? oldest.pick() : best.pick(run, rows);
    if (source == nobody && rows != nullptr) {
      run.sleep(*rows);
    } else {
      run.take(source);
    }
  }
  return !run.has_overflowed();
}

inline bool simulate_fleet_under(const FleetJob& job, SchedulerBlock& scheduler,
                                 Progress& progress) {
  const std::size_t count = job.sources.count;
  Objects<FleetRun> runs(job.runs);
  for (std::uint64_t run = 0; run < job.runs; ++run) runs.add(job, run, progress);
  const Buffer<> errors(job.runs * count);
  const Buffer<> ages(job.runs * count);
  const Buffer<bool> goes_on(job.runs), has_idled(job.runs);
  const Buffer<std::size_t> choices(job.runs);
  const double unit = square_root(job.unit);

  const auto go_to_choice = [&](std::size_t run) {
    const std::size_t first = run * count;
    goes_on[run] = runs[run].go_to_choice([](std::size_t, const Flight&, bool) {});
    for (std::size_t i = first; i < first + count; ++i) {
      errors[i] = 0;
      ages[i] = -1;
    }
    if (!goes_on[run]) return false;
    const WaitingSources& waiting = runs[run].waiting();
    waiting.each([&](std::size_t i, std::size_t slot) {
      const auto error = static_cast<double>(waiting[WaitingSources::error][slot]);
      const double lead = has_idled[run] ? (error < 0 ? -job.idle_lead : job.idle_lead) : 0;
      errors[first + i] = job.sources.sigma[i] * (unit * error + lead);
      ages[first + i] = runs[run].age(i);
    });
    return true;
  };
  for (;;) {
    bool any_goes_on = false;
    for (std::size_t run = 0; run < job.runs; ++run) {
      any_goes_on = go_to_choice(run) || any_goes_on;
      if (runs[run].has_overflowed()) return false;
    }
    if (!any_goes_on) return true;
    scheduler.choose(errors, ages, choices);
    for (std::size_t run = 0; run < job.runs; ++run) {
      has_idled[run] = choices[run] >= count;
      if (goes_on[run]) runs[run].take(has_idled[run] ? nobody : choices[run]);
    }
  }
}

}  // namespace ouremote
