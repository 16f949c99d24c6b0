// All that a frame draws besides its delays, for a tile.
#pragma once

#include <ouremote/detail/model/exit_time.hpp>

#include "tile.hpp"

namespace ouremote {

class FrameNoise {
 public:
  explicit FrameNoise(const Tile& tile) : tile_(tile), rows_(row_count, tile.size) {}

  OUREMOTE_STAGE void draw() const {
    // Wider packs of Philox's four words would not fit the registers.
    for (Lanes<Pack<2>> at{0}; at.index < tile_.size; at.index += Pack<2>::lanes) {
      const auto [one, two] = tile_.eight_words(at, purpose::frame);
      int row = 0;
      OUREMOTE_UNROLL
      for (const auto& word : {one.a, one.b, two.a, two.c, two.d, two.b, one.c, one.d}) {
        at.put(rows_[row], row == normal_row ? half_turns_of_word(word) : uniform_of_word(word));
        ++row;
      }
    }
    for_each_pack<float>(tile_.size, [&](auto at) {
      const auto squares = squared_normal_pair(at(rows_[error_row]), at(rows_[normal_row]));
      at.put(squares_[0], squares.first);
      at.put(squares_[1], squares.second);
    });
  }

  // In units of its variance.
  template <class Real>
  Real squared_error(Lanes<Real> at) const {
    return widen<Real>(at(squares_[0]));
  }

  // The sign of the angle is lost in both squares, so it is free to be the error's.
  template <class Real>
  auto is_error_negative(Lanes<Real> at) const {
    return widen<Real>(at(rows_[normal_row])) < 0.0;
  }

  // A normal that is independent of all the above.
  template <class Real>
  Real normal(Lanes<Real> at, std::uint64_t purpose) const {
    const auto words = tile_.words(at, purpose);
    return widen<Real>(one_normal(uniform_of_word(words.a), half_turns_of_word(words.b)));
  }

  template <class Real>
  ExitNoise<SingleOf<Real>> of_exit(Lanes<Real> at) const {
    return {{at(rows_[0]), at(rows_[1]), at(rows_[2]), at(rows_[3]), at(rows_[4]), at(rows_[5])},
            at(squares_[1])};
  }

 private:
  enum : std::uint8_t { error_row = 6, normal_row, row_count };

  const Tile& tile_;
  const Rows<float> rows_, squares_{2, tile_.size};
};

template <class Real>
Passage<SingleOf<Real>> narrow(const Passage<Real>& passage) {
  return {narrow(passage.z), narrow(passage.start), narrow(passage.gap), narrow(passage.whole),
          narrow(passage.mean)};
}

// It is compiled once for each width, and shared by all that draw the exit of an unstable signal.
template <class Single>
OUREMOTE_STAGE Single draw_unstable_exit(const Passage<Single>& passage,
                                         const ExitNoise<Single>& noise) {
  return unstable_exit_law(passage).draw(noise);
}

}  // namespace ouremote
