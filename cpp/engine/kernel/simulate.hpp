// The loop over frames, for either engine and any policy.
#pragma once

#include "../registry.hpp"
#include "delays.hpp"
#include "frame_engine.hpp"
#include "path_engine.hpp"
#include "policy_block.hpp"

namespace ouremote {

// The delays of a sample and of its ACK.
class LinkSource {
 public:
  LinkSource(const SimulationJob& job, const Tile& tile)
      : has_ack_(job.ack_delay != nullptr),
        forward_(*job.delay, tile, purpose::delay),
        back_(has_ack_ ? *job.ack_delay : no_delay, tile, purpose::ack_delay),
        arrivals_(tile.runs.count),
        sum_(tile.size) {}

  [[nodiscard]] bool follows_clock() const {
    return forward_.follows_clock() || back_.follows_clock();
  }
  [[nodiscard]] const double* one_way() const { return forward_.delays(); }
  [[nodiscard]] const double* round_trip() const { return has_ack_ ? sum_ : one_way(); }

  void draw() {
    forward_.draw();
    if (has_ack_) back_.draw();
  }

  // If it follows the clock, the items are one frame's, and `now` has each run's time.
  void settle(Items items, const double* now) {
    forward_.follow(items, now);
    if (!has_ack_) return;
    if (back_.follows_clock()) {
      for_each_pack(items.count,
                    [&](auto run) { run.put(arrivals_, run(now) + run(one_way() + items.first)); });
      back_.follow(items, arrivals_);
    }
    for_each_pack(items, [&](auto at) { at.put(sum_, at(one_way()) + at(back_.delays())); });
  }

 private:
  static constexpr DelaySpec no_delay{DelayKind::constant, 0, 0, nullptr, 0, nullptr, 0};

  const bool has_ack_;
  DelaySource forward_, back_;
  const Buffer<> arrivals_, sum_;
};

template <class Engine>
void run_frames(const SimulationJob& job, Range runs, PolicyBlock& policy, Progress& progress) {
  Tile tile(job.seed, runs, job.frames);
  LinkSource link(job, tile);
  FrameResults results(tile);
  Engine engine(job, tile, results, progress);
  RunTotals totals(job, runs);
  const Buffer<> target(tile.size);
  const auto take_delays = [&](Items items) {
    link.settle(items, totals[row::time]);
    engine.take_delays(items, link.one_way(), link.round_trip());
  };

  // If no frame depends on the last, frames fill the lanes as well as runs do.
  const bool is_fixed = policy.is_fixed() && !link.follows_clock();
  bool by_age = false;
  for (std::size_t item = 0; is_fixed && item < tile.size; item += runs.count) {
    by_age = policy.wait(target + item, target + item);
  }

  for (; tile.first_frame < job.frames; tile.first_frame += tile.frames) {
    const std::size_t frames = fewer(tile.frames, job.frames - tile.first_frame);
    link.draw();
    engine.draw();
    if (!link.follows_clock()) take_delays({0, frames * runs.count});
    for (std::size_t frame = 0, count = 1; frame < frames; frame += count) {
      if (is_fixed) count = fewer(frames - frame, totals.until_record(tile.first_frame + frame));
      const Items items{frame * runs.count, count * runs.count};
      if (link.follows_clock()) take_delays(items);
      if (!is_fixed) by_age = policy.wait(results.delay + items.first, target + items.first);
      if (by_age) {
        engine.wait_for_age(items, target);
      } else {
        engine.wait_for_threshold(items, target);
      }
      totals.enter(results, items.first, count);
      totals.record(tile.first_frame + frame + count - 1, policy, by_age, target + items.first);
      policy.learn(totals.last_frame());
    }
    progress.advance(frames * runs.count);
  }
}

template <class Number, class Run>
void run_core_policy(Run run, const SimulationJob& job, Range runs, Progress& progress) {
  with_policy<Number>(job.policy, [&](const auto& policy) {
    CoreBlock block(process_from<Number>(job.assumed), policy, runs.count);
    run(job, runs, block, progress);
  });
}

inline void simulate(const SimulationJob& job, Range runs, Progress& progress) {
  const auto run =
      job.method == Method::frame ? run_frames<FrameEngine<double>> : run_frames<PathEngine>;
  if (job.external_policy != nullptr) {
    run(job, runs, *job.external_policy, progress);
  } else if (job.fits_floats) {
    run_core_policy<float>(run_frames<FrameEngine<float>>, job, runs, progress);
  } else {
    run_core_policy<double>(run, job, runs, progress);
  }
}

}  // namespace ouremote
