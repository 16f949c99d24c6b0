// The loop over frames, for either engine and any policy.
#pragma once

#include "../registry.hpp"
#include "delays.hpp"
#include "frame_engine.hpp"
#include "path_engine.hpp"
#include "policy_block.hpp"

namespace ouremote {

template <class Engine>
void run_frames(const SimulationJob& job, Range runs, PolicyBlock& policy, Progress& progress) {
  Tile tile(job.seed, runs);
  DelaySource forward(*job.delay, tile, purpose::delay);
  DelaySource back(job.ack_delay != nullptr ? *job.ack_delay : *job.delay, tile,
                   purpose::ack_delay);
  Engine engine(job, tile, progress);
  Ledger ledger(job, runs);
  const Buffer<> sum(tile.size);
  const Buffer<> target(runs.count);

  for (; tile.first_frame < job.frames; tile.first_frame += tile.frames) {
    const double* one_way = forward.draw();
    const double* round_trip = one_way;
    if (job.ack_delay != nullptr) {
      const double* ack = back.draw();
      for_each_pack(tile.size, [&](auto at) { at.put(sum, at(one_way) + at(ack)); });
      round_trip = sum;
    }
    const double* delay = engine.prepare(one_way, round_trip);

    const std::size_t frames = fewer(tile.frames, job.frames - tile.first_frame);
    for (std::size_t frame = 0; frame < frames; ++frame) {
      const std::size_t item = frame * runs.count;
      const bool by_age = policy.wait(delay + item, target);
      if (by_age) {
        engine.wait_for_age(item, target, ledger);
      } else {
        engine.wait_for_threshold(item, target, ledger);
      }
      ledger.record(tile.first_frame + frame, policy, by_age, target);
      policy.learn(ledger.last_frame());
    }
    progress.advance(frames * runs.count);
  }
}

inline void simulate(const SimulationJob& job, Range runs, Progress& progress) {
  const auto run = job.method == Method::frame ? run_frames<FrameEngine> : run_frames<PathEngine>;
  if (job.external_policy != nullptr) {
    run(job, runs, *job.external_policy, progress);
    return;
  }
  with_policy(job.policy, [&](const auto& policy) {
    CoreBlock block(process_from(job.assumed), policy, runs.count);
    run(job, runs, block, progress);
  });
}

}  // namespace ouremote
