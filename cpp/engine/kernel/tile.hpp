// Random inputs do not depend on the policy, so they are drawn ahead for a tile of frames x runs.
// That fills the lanes even when there is one run.
#pragma once

#include <ouremote/detail/maths/random.hpp>

#include "../jobs.hpp"
#include "buffer.hpp"
#include "lanes.hpp"

namespace ouremote {

using namespace ouremote_engine;

// Keeps the random streams apart. Each part of a delay law takes the next number after its root.
namespace purpose {
inline constexpr std::uint64_t frame = 0;
inline constexpr std::uint64_t step = 2;
inline constexpr std::uint64_t path = 3;
inline constexpr std::uint64_t bridge = 4;
inline constexpr std::uint64_t crossing = 5;
inline constexpr std::uint64_t wait = 6;
inline constexpr std::uint64_t touch = 7;
inline constexpr std::uint64_t least_age = 8;
inline constexpr std::uint64_t first_passage = 9;
inline constexpr std::uint64_t sample_noise = 10;
// Each of these four takes up to eight numbers, and so does each step from `linear_step` on.
inline constexpr std::uint64_t linear_flight = 16, linear_sample = 24, linear_age = 32,
                               linear_crossing = 40;
inline constexpr std::uint64_t linear_step = std::uint64_t{1} << 29;
inline constexpr std::uint64_t leg = 64;  // and one for each leg of an UnstableExitSampler
inline constexpr std::uint64_t delay = std::uint64_t{1} << 30;
inline constexpr std::uint64_t ack_delay = std::uint64_t{2} << 30;
inline constexpr std::uint64_t warm_up = std::uint64_t{3} << 30;
}  // namespace purpose

// The seed of a part of a job that has streams of its own. Part 0 has the job's.
constexpr std::uint64_t seed_of_part(std::uint64_t seed, std::uint64_t part) {
  return seed + part * 0x9E3779B97F4A7C15;
}

template <class Bits>
auto as_floats(const Words<Bits>& words) {
  return Words<SingleOf<typename Bits::Real>>{signed_word(words.a), signed_word(words.b),
                                              signed_word(words.c), signed_word(words.d)};
}

// Item i of a tile is run i % runs in frame i / runs.
class Tile {
 public:
  static constexpr std::size_t usual_size = 256;

  Tile(std::uint64_t seed, Range run_range, std::uint64_t all_frames)
      : philox(seed),
        runs(run_range),
        frames(fewer(frames_for(runs.count), all_frames)),
        size(frames * runs.count),
        run_(size),
        frame_(size) {
    for (std::size_t i = 0; i < size; ++i) {
      run_[i] = runs.first + i % runs.count;
      frame_[i] = i / runs.count;
    }
  }

  // Philox's words for these items, if the tile's first frame had the number `first`.
  template <class Real>
  auto draw(Lanes<Real> at, std::uint64_t first, std::uint64_t purpose) const {
    if constexpr (is_single<Real>) {
      return draw(Lanes<typename Lanes<Real>::Doubles>{at.index}, first, purpose);
    } else {
      return philox.draw(at(run_), at(frame_) + first, purpose);
    }
  }

  template <class Real>
  Real uniform(Lanes<Real> at, std::uint64_t purpose) const {
    return uniform_of(draw(at, first_frame, purpose));
  }

  // Four words, as floats.
  template <class Real>
  Words<SingleOf<Real>> words(Lanes<Real> at, std::uint64_t purpose) const {
    return as_floats(draw(at, first_frame, purpose));
  }

  // Eight words, of which the pairs are independent to 16 bits.
  template <class Real>
  Pair<Words<SingleOf<Real>>> eight_words(Lanes<Real> at, std::uint64_t purpose) const {
    const auto drawn = draw(at, first_frame, purpose);
    return {as_floats(drawn), as_floats(second_words(drawn))};
  }

  // Where a run starts in a recording, as a share of it.
  [[nodiscard]] double offset_of(std::size_t run, std::uint64_t purpose) const {
    return uniform_of(philox.draw(runs.first + run, std::uint64_t{0}, purpose));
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
  // TileNormals wastes no draw on a multiple of four frames.
  static std::size_t frames_for(std::size_t runs) {
    const std::size_t fitting = runs < usual_size ? usual_size / runs : 1;
    return fitting < 4 ? fitting : fitting - fitting % 4;
  }

  Buffer<std::uint64_t> run_, frame_;
};

template <class Number>
struct RowsView {
  Number* first;
  std::size_t stride;

  Number* operator[](int row) const { return first + stride * static_cast<std::size_t>(row); }
};

// Rows of numbers, one for each item of a tile.
template <class Number>
class Rows : public RowsView<Number> {
 public:
  // The stride is no power of two, or the rows would crowd one set of the cache.
  Rows(std::size_t rows, std::size_t items)
      : RowsView<Number>{nullptr, round_up(items + reg::Singles::width, 16) | 16U},
        numbers_(rows * this->stride) {
    this->first = numbers_;
  }

 private:
  Buffer<Number> numbers_;
};

}  // namespace ouremote
