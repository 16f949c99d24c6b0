// Counter-based random numbers: Philox4x32 (Salmon, Moraes, Dror and Shaw, 2011). A draw is a pure
// function of (seed, run, frame, purpose), so no order of work can change it.
#pragma once

#include "elementary.hpp"

namespace ouremote::detail {

// The authors found that seven rounds pass all of TestU01's BigCrush.
inline constexpr int philox_rounds = 7;

// Four 32-bit words, each in the low half of a 64-bit lane. The high halves mean nothing.
template <class Bits>
struct Words {
  Bits a, b, c, d;
};

class Philox {
 public:
  explicit constexpr Philox(std::uint64_t seed) {
    for (int round = 0; round < philox_rounds; ++round) {
      low_keys_[round] = seed + std::uint64_t{0x9E3779B9} * static_cast<unsigned>(round);
      high_keys_[round] = (seed >> 32) + std::uint64_t{0xBB67AE85} * static_cast<unsigned>(round);
    }
  }

  template <class Bits>
  Words<Bits> operator()(Words<Bits> words) const {
    OUREMOTE_UNROLL
    for (int round = 0; round < philox_rounds; ++round) {
      const Bits first = widening_product(words.a, Bits(0xD2511F53));
      const Bits second = widening_product(words.c, Bits(0xCD9E8D57));
      words = {(second >> 32) ^ words.b ^ Bits(low_keys_[round]), second,
               (first >> 32) ^ words.d ^ Bits(high_keys_[round]), first};
    }
    return words;
  }

  template <class Bits>
  Words<Bits> draw(const Bits& run, const Bits& frame, std::uint64_t purpose) const {
    return (*this)(Words<Bits>{frame, frame >> 32, run, Bits(purpose)});
  }

 private:
  std::uint64_t low_keys_[philox_rounds]{};
  std::uint64_t high_keys_[philox_rounds]{};
};

// The middle of one of 2^42 cells of (0, 1).
template <class Bits>
auto uniform_of(const Words<Bits>& words) {
  const Bits mantissa = ((words.a << 20) | (words.b & Bits(0xFFC00))) & Bits(0xFFFFFFFFFFC00);
  return from_bits(mantissa | Bits(0x3FF0000000000200)) - 1.0;
}

// Four more words from the same draw. The multiplier is odd, so each new word is exactly uniform.
// A word and its multiple lie on a square lattice of 2^16 by 2^16 points, so the two are
// independent to 16 bits.
template <class Bits>
Words<Bits> second_words(const Words<Bits>& words) {
  const auto second = [](const Bits& word) { return widening_product(word, Bits(0x10001)); };
  return {second(words.a), second(words.b), second(words.c), second(words.d)};
}

// A word, taken as a signed number, as a float in (0, 1]. Near 0 it keeps all of its 31 bits.
template <class Real>
Real uniform_of_word(const Real& word) {
  return mul_add(magnitude(word), Real(0x1p-31), Real(0x1p-32));
}

// The same in [-1/2, 1/2], for an angle.
template <class Real>
Real half_turns_of_word(const Real& word) {
  return word * Real(0x1p-32);
}

template <class Real>
Real unit_exponential(const Real& uniform) {
  return log_ratio(Real(1), uniform);
}

template <class Real>
struct Pair {
  Real first, second;
};

// Two independent standard normals from two words (Box and Muller). The angle covers half of the
// circle, and the first word's sign picks the half.
template <class Real>
Pair<Real> normal_pair(const Real& word, const Real& angle_word) {
  const Real size = square_root(Real(2) * unit_exponential(uniform_of_word(word)));
  const Real radius = choose(word < Real(0), -size, size);
  const Real half_turns = half_turns_of_word(angle_word);
  return {radius * sin_pi(half_turns), radius * polynomial<tables::Cosine>(square(half_turns))};
}

template <class Real>
Real one_normal(const Real& u, const Real& half_turns) {
  return square_root(Real(2) * unit_exponential(u)) * sin_pi(half_turns);
}

// The squares of two independent standard normals, which need no square root.
template <class Real>
Pair<Real> squared_normal_pair(const Real& u, const Real& half_turns) {
  const Real sum = Real(2) * unit_exponential(u);
  const Real first = sum * smaller(square(sin_pi(half_turns)), Real(1));
  return {first, sum - first};
}

// An inverse Gaussian draw over its mean (Michael, Schucany and Haas). Only the ratio of `mean` to
// `shape` matters.
template <class Real>
Real inverse_gaussian_ratio(const Real& mean, const Real& shape, const Real& squared_normal,
                            const Real& uniform) {
  const Real a = Real(0.5) * mean * squared_normal;
  const Real root = shape + a + square_root(a * (a + shape + shape));
  // A uniform of 1 must not take the larger root when the shape is 0.
  const auto take_more = root < uniform * (root + shape);
  return choose(take_more, root, shape) /
         larger(choose(take_more, shape, root), Real(least_positive<Real>));
}

}  // namespace ouremote::detail
