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

// The middle of the cell of (0, 1) that the top `width` bits of a mantissa name.
template <int width, class Bits>
auto uniform_from(const Bits& mantissa) {
  constexpr std::uint64_t cell = std::uint64_t{1} << (52 - width);
  constexpr std::uint64_t kept = (std::uint64_t{1} << 52) - cell;
  return from_bits((mantissa & Bits(kept)) | Bits(0x3FF0000000000000U | cell / 2)) - 1.0;
}

template <class Bits>
auto uniform_of_word(const Bits& word) {
  return uniform_from<32>(word << 20);
}

template <class Real>
struct Uniforms {
  Real first, second, third;
};

// Three uniforms of 42 bits: a word each, and ten bits of the fourth.
template <class Bits>
auto uniforms_of(const Words<Bits>& words) {
  const Bits low = Bits(0xFFC00);
  const auto first = uniform_from<42>((words.a << 20) | ((words.d << 10) & low));
  return Uniforms<std::remove_const_t<decltype(first)>>{
      first, uniform_from<42>((words.b << 20) | (words.d & low)),
      uniform_from<42>((words.c << 20) | ((words.d >> 10) & low))};
}

template <class Real>
Real unit_exponential(const Real& uniform) {
  return log_ratio(Real(1), uniform);
}

template <class Real>
struct Pair {
  Real first, second;
};

// Two independent standard normals (Box and Muller).
template <class Real>
Pair<Real> normal_pair(const Real& u, const Real& v) {
  const Real diameter = square_root(Real(8) * unit_exponential(u));
  // The sine and cosine of half the angle give those of the whole turn.
  const Real half_turns = v - Real(0.5);
  const Real sine = sin_pi(half_turns);
  const Real cosine = polynomial<tables::Cosine>(square(half_turns));
  return {diameter * (sine * cosine), diameter * mul_add(sine, sine, Real(-0.5))};
}

template <class Real>
Real one_normal(const Real& u, const Real& v) {
  return square_root(Real(2) * unit_exponential(u)) * sin_pi(v - Real(0.5));
}

// The squares of two independent standard normals, which need no square root.
template <class Real>
Pair<Real> squared_normal_pair(const Real& u, const Real& v) {
  const Real sum = Real(2) * unit_exponential(u);
  const Real first = sum * smaller(square(sin_pi(Real(0.5) * v)), Real(1));
  return {first, sum - first};
}

// An inverse Gaussian draw over its mean (Michael, Schucany and Haas). Only the ratio of `mean` to
// `shape` matters.
template <class Real>
Real inverse_gaussian_ratio(const Real& mean, const Real& shape, const Real& squared_normal,
                            const Real& uniform) {
  const Real a = Real(0.5) * mean * squared_normal;
  const Real root = shape + a + square_root(a * (a + shape + shape));
  const auto take_less = uniform * (root + shape) < root;
  return choose(take_less, shape, root) /
         larger(choose(take_less, root, shape), Real(least_positive<Real>));
}

}  // namespace ouremote::detail
