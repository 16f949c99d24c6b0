// A stream of standard normals that can be entered at any block.
#pragma once

#include "tile.hpp"

namespace ouremote {

inline constexpr std::size_t block_draws = 32;
inline constexpr std::size_t normal_block = 4 * block_draws;

OUREMOTE_STAGE inline void draw_normal_block(const Philox& philox, std::uint64_t run,
                                             std::uint64_t block, double* out) {
  static constexpr std::uint64_t offsets[block_draws] = {
      0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10, 11, 12, 13, 14, 15,
      16, 17, 18, 19, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
  for (Lanes<WidePack> at{0}; at.index < block_draws; at.index += WidePack::lanes) {
    const auto words =
        philox.draw(WidePack::Bits(run), at(offsets) + block * block_draws, purpose::path);
    const Pair<WidePack> one = normal_pair(uniform_of_word(words.a), uniform_of_word(words.b));
    at.put(out, one.first);
    at.put(out + block_draws, one.second);
    const Pair<WidePack> two = normal_pair(uniform_of_word(words.c), uniform_of_word(words.d));
    at.put(out + 2 * block_draws, two.first);
    at.put(out + 3 * block_draws, two.second);
  }
}

}  // namespace ouremote
