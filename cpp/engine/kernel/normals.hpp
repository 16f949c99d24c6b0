// A stream of standard normals that can be entered at any block.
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

OUREMOTE_STAGE inline void draw_normal_block(const Philox& philox, std::uint64_t run,
                                             std::uint64_t block, double* out) {
  static constexpr Counting<block_draws> offsets;
  for (Lanes<WidePack> at{0}; at.index < block_draws; at.index += WidePack::lanes) {
    const auto words =
        philox.draw(WidePack::Bits(run), at(offsets.values) + block * block_draws, purpose::path);
    const Pair<WidePack> one = normal_pair(uniform_of_word(words.a), uniform_of_word(words.b));
    at.put(out, one.first);
    at.put(out + block_draws, one.second);
    const Pair<WidePack> two = normal_pair(uniform_of_word(words.c), uniform_of_word(words.d));
    at.put(out + 2 * block_draws, two.first);
    at.put(out + 3 * block_draws, two.second);
  }
}

}  // namespace ouremote
