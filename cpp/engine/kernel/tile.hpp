// Random inputs do not depend on the policy, so they are drawn ahead for a tile of frames x runs.
// That fills the lanes even when there is one run.
#pragma once

#include <ouremote/detail/exit_time.hpp>

#include "../jobs.hpp"
#include "buffer.hpp"
#include "pack.hpp"

namespace ouremote {

using namespace ouremote_engine;

// Keeps the random streams apart. Each part of a delay law takes the next number after its root.
namespace purpose {
inline constexpr std::uint64_t frame = 0;  // and the next two
inline constexpr std::uint64_t path = 3;
inline constexpr std::uint64_t bridge = 4;
inline constexpr std::uint64_t delay = std::uint64_t{1} << 30;
inline constexpr std::uint64_t ack_delay = std::uint64_t{2} << 30;
}  // namespace purpose

class Tile {
 public:
  static constexpr std::size_t usual_size = 256;

  Tile(std::uint64_t seed, Range run_range)
      : philox(seed),
        runs(run_range),
        frames(runs.count < usual_size ? usual_size / runs.count : 1),
        size(frames * runs.count),
        run_(size),
        frame_(size) {
    for (std::size_t i = 0; i < size; ++i) {
      run_[i] = runs.first + i % runs.count;
      frame_[i] = i / runs.count;
    }
  }

  template <class Real>
  Uniforms<Real> uniforms(Lanes<Real> at, std::uint64_t purpose) const {
    return uniforms_of(philox.draw(at(run_), at(frame_) + first_frame, purpose));
  }

  [[nodiscard]] std::uint64_t frame_of(std::size_t item) const {
    return first_frame + frame_[item];
  }
  [[nodiscard]] std::size_t run_of(std::size_t item) const { return run_[item] - runs.first; }

  const Philox philox;
  const Range runs;
  const std::size_t frames, size;
  std::uint64_t first_frame = 0;

 private:
  Buffer<std::uint64_t> run_, frame_;
};

// All that a frame draws besides its delays.
template <class Real>
struct FrameNoise {
  Real squared_error;  // in units of its variance
  ExitNoise<Real> exit;
};

template <class Real>
FrameNoise<Real> draw_frame_noise(const Tile& tile, Lanes<Real> at) {
  const Uniforms<Real> a = tile.uniforms(at, purpose::frame);
  const Pair<Real> squares = squared_normal_pair(a.first, a.second);
  const Uniforms<Real> b = tile.uniforms(at, purpose::frame + 1);
  const Uniforms<Real> c = tile.uniforms(at, purpose::frame + 2);
  return {squares.first,
          {{b.first, b.second, b.third, c.first, c.second, a.third}, squares.second}};
}

}  // namespace ouremote
