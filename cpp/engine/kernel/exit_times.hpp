#pragma once

#include "walker.hpp"

namespace ouremote {

OUREMOTE_STAGE inline void draw_exit_tile(const Tile& tile, const ExitLaw<double>& law,
                                          double* out) {
  for (Lanes<WidePack> at{0}; at.index < tile.size; at.index += WidePack::lanes) {
    at.put(out, law.draw(draw_frame_noise(tile, at).exit));
  }
}

inline void exit_times(const ExitJob& job, Range draws, Progress& progress) {
  const double theta = job.process.theta;
  const double barrier = job.threshold / job.process.sigma;
  const double start = job.start / job.process.sigma;
  const std::uint64_t end = draws.first + draws.count;
  Tile tile(job.seed, {0, 1});

  if (job.method != Method::frame) {
    Walker walker(theta, job.dt, job.method, tile.philox, progress);
    for (std::uint64_t draw = draws.first; draw < end; ++draw) {
      Walk walk{start};
      walker.begin(draw, 0);
      walker.go_until(walk, barrier);
      job.out[draw] = walk.time;
    }
  } else {
    const auto law =
        exit_law(theta, level_at(theta, square(start)), level_at(theta, square(barrier)));
    const Buffer<> times(tile.size);
    for (tile.first_frame = draws.first; tile.first_frame < end; tile.first_frame += tile.size) {
      draw_exit_tile(tile, law, times);
      const std::size_t taken = fewer(tile.size, end - tile.first_frame);
      std::memcpy(job.out + tile.first_frame, times, taken * sizeof(double));
    }
  }
  progress.advance(draws.count);
}

}  // namespace ouremote
