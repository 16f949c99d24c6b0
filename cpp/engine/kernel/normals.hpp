// Streams of variates that can be entered at any block.
#pragma once

#include "tile.hpp"

namespace ouremote {

inline constexpr std::size_t block_draws = 64;
inline constexpr std::size_t normal_block = 4 * block_draws;

template <std::size_t count>
struct Counting {
  std::uint64_t values[count]{};
  constexpr Counting() {
    for (std::size_t i = 0; i < count; ++i) values[i] = i;
  }
};

// Philox's words as signed floats.
OUREMOTE_STAGE inline void draw_words(const Philox& philox, std::uint64_t run, std::uint64_t block,
                                      std::uint64_t purpose, float* out) {
  using Real = Pack<2>;  // wider packs of four words would not fit the registers
  static constexpr Counting<block_draws> offsets;
  for (Lanes<Real> at{0}; at.index < block_draws; at.index += Real::lanes) {
    const auto words =
        as_floats(philox.draw(Real::Bits(run), at(offsets.values) + block * block_draws, purpose));
    at.put(out, words.a);
    at.put(out + block_draws, words.b);
    at.put(out + 2 * block_draws, words.c);
    at.put(out + 3 * block_draws, words.d);
  }
}

using Singles = Pack<4, float>;

OUREMOTE_STAGE inline void draw_normal_block(const Philox& philox, std::uint64_t run,
                                             std::uint64_t block, std::uint64_t purpose,
                                             float* out) {
  draw_words(philox, run, block, purpose, out);
  for (float* at = out; at < out + normal_block / 2; at += Singles::lanes) {
    float* const other = at + normal_block / 2;
    const Pair<Singles> pair = normal_pair(Singles::load(at), Singles::load(other));
    pair.first.store(at);
    pair.second.store(other);
  }
}

// One normal for each item of a tile. A draw of Philox gives four, which serve four successive
// frames of one run.
class TileNormals {
 public:
  explicit TileNormals(const Tile& tile) : tile_(tile) {}

  [[nodiscard]] OUREMOTE_STAGE const float* draw(std::uint64_t purpose) const {
    const std::size_t runs = tile_.runs.count, skipped = tile_.first_frame % 4;
    const std::size_t draws = (skipped + tile_.frames + 3) / 4 * runs;
    const RowsView<float> rows = rows_;
    for (Lanes<Pack<2>> at{0}; at.index < draws; at.index += Pack<2>::lanes) {
      const auto words = as_floats(tile_.draw(at, tile_.first_frame / 4, purpose));
      at.put(rows[0], words.a);
      at.put(rows[1], words.b);
      at.put(rows[2], words.c);
      at.put(rows[3], words.d);
    }
    for (int row = 0; row < 4; row += 2) {
      each_register({0, draws}, [&](auto at) {
        const auto pair = normal_pair(at(rows[row]), at(rows[row + 1]));
        at.put(rows[row], pair.first);
        at.put(rows[row + 1], pair.second);
      });
    }
    for (std::size_t frame = 0, place = skipped; frame < tile_.frames; ++frame, ++place) {
      const float* const from = rows[static_cast<int>(place % 4)] + place / 4 * runs;
      each_register({0, runs}, [&](auto run) { run.put(rows[4] + frame * runs, run(from)); });
    }
    return rows[4];
  }

 private:
  const Tile& tile_;
  const Rows<float> rows_{5, tile_.size};
};

}  // namespace ouremote
