#pragma once

#include "unstable_exit_sampler.hpp"
#include "walker.hpp"

namespace ouremote {

// `fill` writes a tile of times. Draw i is that of frame i.
template <class Fill>
void each_tile_of(Range draws, Tile& tile, double* out, Fill&& fill) {
  const Buffer<> times(tile.size);
  const std::uint64_t end = draws.first + draws.count;
  for (tile.first_frame = draws.first; tile.first_frame < end; tile.first_frame += tile.size) {
    const std::size_t count = fewer(tile.size, end - tile.first_frame);
    fill(count, times);
    std::memcpy(out + tile.first_frame, times, count * sizeof(double));
  }
}

OUREMOTE_STAGE inline void draw_exits(const ExitJob& job, Range draws, Tile& tile) {
  const double theta = job.process.theta;
  const double penalty = square(job.threshold / job.process.sigma);
  const Passage<double> exact = passage_of(
      theta, penalty_at(theta, square(job.start / job.process.sigma)), penalty_at(theta, penalty));
  const FrameNoise noise(tile);
  each_tile_of(draws, tile, job.out, [&](std::size_t count, double* times) {
    noise.draw();
    const auto law = exit_law(
        Passage<SingleOf<WidePack>>{exact.z, exact.start, exact.gap, exact.whole, exact.mean});
    for (Lanes<WidePack> at{0}; at.index < count; at.index += WidePack::lanes) {
      at.put(times, penalty * widen<WidePack>(law.draw(noise.of_exit(at))));
    }
  });
}

OUREMOTE_STAGE inline void climb_to_exits(const ExitJob& job, Range draws, Tile& tile) {
  const double theta = job.process.theta;
  const auto start = penalty_at(theta, WidePack(square(job.start / job.process.sigma)));
  const auto penalty = penalty_at(theta, WidePack(square(job.threshold / job.process.sigma)));
  const FrameNoise noise(tile);
  const UnstableExitSampler unstable_exits(theta, tile, noise);
  each_tile_of(draws, tile, job.out, [&](std::size_t count, double* times) {
    noise.draw();
    for (Lanes<WidePack> at{0}; at.index < count; at.index += WidePack::lanes) {
      at.put(times, unstable_exits.draw(at, start, penalty));
    }
  });
}

// One walker serves a piece of the draws.
OUREMOTE_STAGE inline void walk_to_exits(const ExitJob& job, Range draws, Tile& tile,
                                         Progress& progress) {
  Grid grid(job.process.theta, job.dt, job.method, tile.philox, progress);
  Walker walker(grid, draws.first);
  const Rows<double> points(3, tile.size);
  const double start = job.start / job.process.sigma;
  const double barrier = job.threshold / job.process.sigma;
  each_tile_of(draws, tile, job.out, [&](std::size_t count, double* times) {
    for (std::size_t i = 0; i < count; ++i) {
      Walk walk{start};
      walker.go_until(walk, barrier);
      times[i] = walk.time;
      points[0][i] = walk.error;
      points[1][i] = walk.end;
      points[2][i] = walk.after;
    }
    for_each_pack(count, [&](auto at) {
      const auto words = tile.words(at, purpose::crossing);
      at.put(times,
             at(times) + grid.time_to_cross(at(points[0]), at(points[1]), at(points[2]), words));
    });
  });
}

inline void exit_times(const ExitJob& job, Range draws, Progress& progress) {
  Tile tile(job.seed, {0, 1}, Tile::usual_size);
  if (job.method != Method::frame) {
    walk_to_exits(job, draws, tile, progress);
  } else if (is_unstable(job.process.theta)) {
    climb_to_exits(job, draws, tile);
  } else {
    draw_exits(job, draws, tile);
  }
  progress.advance(draws.count);
}

// The numbers from which a first passage between any barriers is drawn.
OUREMOTE_STAGE inline void draw_uniforms(std::uint64_t seed, Range draws, double* out) {
  Tile tile(seed, {0, 1}, Tile::usual_size);
  each_tile_of(draws, tile, out, [&](std::size_t count, double* uniforms) {
    for_each_pack(count,
                  [&](auto at) { at.put(uniforms, tile.uniform(at, purpose::first_passage)); });
  });
}

}  // namespace ouremote
