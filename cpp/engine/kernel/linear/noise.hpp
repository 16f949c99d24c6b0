// Rows of standard normals, and one row of uniforms.
#pragma once

#include "../tile.hpp"

namespace ouremote {

class NoiseRows {
 public:
  NoiseRows(int normals, std::size_t items)
      : paired_(normals + normals % 2), rows_(static_cast<std::size_t>(paired_) + 4, items) {}

  const float* operator[](int row) const { return rows_[row]; }
  [[nodiscard]] const float* uniforms() const { return rows_[paired_]; }

  // `words(at, block)` gives four random words for each block. Short loops let the CPU overlap
  // their long chains.
  template <class Words>
  void draw(Items items, Words&& words) const {
    for (int first = 0; first <= paired_; first += 4) {
      each_register(items, [&](auto at) {
        const auto drawn = words(at, static_cast<std::uint64_t>(first / 4));
        at.put(rows_[first], drawn.a);
        at.put(rows_[first + 1], drawn.b);
        at.put(rows_[first + 2], drawn.c);
        at.put(rows_[first + 3], drawn.d);
      });
    }
    make_normals(items);
  }

  OUREMOTE_STAGE void draw(Items items, const Tile& tile, std::uint64_t purpose) const {
    draw(items, [&](auto at, std::uint64_t block) { return tile.words(at, purpose + block); });
  }

 private:
  OUREMOTE_STAGE void make_normals(Items items) const {
    each_register(items,
                  [&](auto at) { at.put(rows_[paired_], uniform_of_word(at(rows_[paired_]))); });
    for (int row = 0; row < paired_; row += 2) {
      for_each_pack<float>(items, [&](auto at) {
        const auto pair = normal_pair(at(rows_[row]), at(rows_[row + 1]));
        at.put(rows_[row], pair.first);
        at.put(rows_[row + 1], pair.second);
      });
    }
  }

  const int paired_;
  const Rows<float> rows_;
};

}  // namespace ouremote
