// The number type that carries many runs through the core's formulas. A pack of several registers
// gives the CPU independent chains of work to overlap.
#pragma once

#include <ouremote/detail/maths/number.hpp>

#if defined(OUREMOTE_KERNEL_avx512)
#include "registers/avx512.hpp"
#elif defined(OUREMOTE_KERNEL_avx2)
#include "registers/avx2.hpp"
#elif defined(OUREMOTE_KERNEL_neon)
#include "registers/neon.hpp"
#else
#include "registers/portable.hpp"
#endif

// A stage is one loop, with all that it calls compiled into it.
#define OUREMOTE_STAGE OUREMOTE_FLAT OUREMOTE_RARE

// Runs a statement for each register i. The first four are written out, since unrolling the
// thousands of loops that a stage inlines would take half of the compiler's time.
#define OUREMOTE_AT(k, statement)                     \
  if constexpr (constexpr std::size_t i = k; i < N) { \
    statement;                                        \
  }
#define OUREMOTE_FOR_EACH(statement) \
  OUREMOTE_AT(0, statement)          \
  OUREMOTE_AT(1, statement)          \
  OUREMOTE_AT(2, statement)          \
  OUREMOTE_AT(3, statement)          \
  if constexpr (N > 4) OUREMOTE_UNROLL for (std::size_t i = 4; i < N; ++i) statement
#define OUREMOTE_EACH(Result, expression)         \
  Result result;                                  \
  OUREMOTE_FOR_EACH(result.at[i] = (expression)); \
  return result

namespace ouremote {

namespace reg = registers;

template <std::size_t N, class Number = double>
struct Pack;

template <class Number>
using OpsFor = std::conditional_t<is_single<Number>, reg::Singles, reg::Doubles>;

template <std::size_t N, class Number>
struct PackMask {
  using Ops = OpsFor<Number>;
  typename Ops::Mask at[N];

  using In = const PackMask&;
  friend PackMask operator&&(In a, In b) { OUREMOTE_EACH(PackMask, Ops::both(a.at[i], b.at[i])); }
  friend PackMask operator||(In a, In b) { OUREMOTE_EACH(PackMask, Ops::either(a.at[i], b.at[i])); }
  friend PackMask operator!(In a) {
    const auto zero = Ops::broadcast(0);
    OUREMOTE_EACH(PackMask, Ops::equal(Ops::choose(a.at[i], Ops::broadcast(1), zero), zero));
  }
  friend bool any_lane(In mask) {
    auto joined = mask.at[0];
    OUREMOTE_FOR_EACH(joined = i == 0 ? joined : Ops::either(joined, mask.at[i]));
    return Ops::any(joined);
  }
};

template <std::size_t N, class Number>
struct PackBits {
  using Ops = OpsFor<Number>;
  typename Ops::Bits at[N];

  PackBits() = default;
  PackBits(BitsOf<Number> x) { OUREMOTE_FOR_EACH(at[i] = Ops::broadcast_bits(x)); }
  static PackBits load(const BitsOf<Number>* from) {
    OUREMOTE_EACH(PackBits, Ops::load_bits(from + i * Ops::width));
  }

  using Bits = PackBits;
  using In = const PackBits&;
  friend Bits operator+(In a, In b) { OUREMOTE_EACH(Bits, Ops::add_bits(a.at[i], b.at[i])); }
  friend Bits operator-(In a, In b) { OUREMOTE_EACH(Bits, Ops::subtract_bits(a.at[i], b.at[i])); }
  friend Bits operator&(In a, In b) { OUREMOTE_EACH(Bits, Ops::and_bits(a.at[i], b.at[i])); }
  friend Bits operator|(In a, In b) { OUREMOTE_EACH(Bits, Ops::or_bits(a.at[i], b.at[i])); }
  friend Bits operator^(In a, In b) { OUREMOTE_EACH(Bits, Ops::xor_bits(a.at[i], b.at[i])); }
  friend Bits operator<<(In x, int by) { OUREMOTE_EACH(Bits, Ops::shift_left(x.at[i], by)); }
  friend Bits operator>>(In x, int by) { OUREMOTE_EACH(Bits, Ops::shift_right(x.at[i], by)); }
  friend Bits widening_product(In a, In b) {
    OUREMOTE_EACH(Bits, Ops::widening_product(a.at[i], b.at[i]));
  }
  using Real = Pack<N, Number>;
  friend Real from_bits(In x) { OUREMOTE_EACH(Real, Ops::from_bits(x.at[i])); }
};

template <std::size_t N, class Number>
struct Pack {
  using Ops = OpsFor<Number>;
  using Scalar = Number;
  using Bits = PackBits<N, Number>;
  using Mask = PackMask<N, Number>;
  static constexpr std::size_t lanes = N * Ops::width;

  typename Ops::Real at[N];

  Pack() = default;
  Pack(double x) { OUREMOTE_FOR_EACH(at[i] = Ops::broadcast(static_cast<Number>(x))); }
  // Register by register. GCC would copy the array in small pieces, and stall on reading it back.
  Pack(const Pack& other) { *this = other; }
  Pack& operator=(const Pack& other) {  // NOLINT(bugprone-unhandled-self-assignment)
    OUREMOTE_FOR_EACH(at[i] = other.at[i]);
    return *this;
  }
  ~Pack() = default;
  static Pack load(const Number* from) { OUREMOTE_EACH(Pack, Ops::load(from + i * Ops::width)); }
  void store(Number* to) const { OUREMOTE_FOR_EACH(Ops::store(to + i * Ops::width, at[i])); }

  using In = const Pack&;
  friend Pack operator+(In a, In b) { OUREMOTE_EACH(Pack, Ops::add(a.at[i], b.at[i])); }
  friend Pack operator-(In a, In b) { OUREMOTE_EACH(Pack, Ops::subtract(a.at[i], b.at[i])); }
  friend Pack operator*(In a, In b) { OUREMOTE_EACH(Pack, Ops::multiply(a.at[i], b.at[i])); }
  friend Pack operator/(In a, In b) { OUREMOTE_EACH(Pack, Ops::divide(a.at[i], b.at[i])); }
  friend Mask operator<(In a, In b) { OUREMOTE_EACH(Mask, Ops::less(a.at[i], b.at[i])); }
  friend Mask operator==(In a, In b) { OUREMOTE_EACH(Mask, Ops::equal(a.at[i], b.at[i])); }
  friend Mask operator>(In a, In b) { return b < a; }
  friend Mask operator<=(In a, In b) { return a < b || a == b; }
  friend Pack smaller(In a, In b) { OUREMOTE_EACH(Pack, Ops::smaller(a.at[i], b.at[i])); }
  friend Pack larger(In a, In b) { OUREMOTE_EACH(Pack, Ops::larger(a.at[i], b.at[i])); }
  friend Pack square_root(In x) { OUREMOTE_EACH(Pack, Ops::root(x.at[i])); }
  friend Bits to_bits(In x) { OUREMOTE_EACH(Bits, Ops::to_bits(x.at[i])); }
  friend Pack operator-(In x) { return from_bits(to_bits(x) ^ Bits(sign_bit)); }
  friend Pack magnitude(In x) { return from_bits(to_bits(x) & Bits(~sign_bit)); }
  friend Pack mul_add(In a, In b, In c) {
    OUREMOTE_EACH(Pack, Ops::mul_add(a.at[i], b.at[i], c.at[i]));
  }
  friend Pack choose(const Mask& mask, In yes, In no) {
    OUREMOTE_EACH(Pack, Ops::choose(mask.at[i], yes.at[i], no.at[i]));
  }

 private:
  static constexpr BitsOf<Number> sign_bit = BitsOf<Number>{1} << (8 * sizeof(Number) - 1);
};

using WidePack = Pack<4>;

// Floats serve where seven digits do, and a register holds twice as many. A pack of them has the
// lanes of the pack that it was made from, and perhaps some spare.
inline constexpr std::size_t halves = reg::Singles::width / reg::width;
template <class Real>
using SingleOf = Pack<(Real::lanes + reg::Singles::width - 1) / reg::Singles::width, float>;

template <std::size_t N>
SingleOf<Pack<N>> narrow(const Pack<N>& x) {
  SingleOf<Pack<N>> result;
  OUREMOTE_UNROLL
  for (std::size_t i = 0; i < N; i += halves) {
    result.at[i / halves] = reg::narrow(x.at[i], x.at[(i + 1) % N]);
  }
  return result;
}

template <std::size_t N>
SingleOf<Pack<N>> signed_word(const PackBits<N, double>& x) {
  SingleOf<Pack<N>> result;
  OUREMOTE_UNROLL
  for (std::size_t i = 0; i < N; i += halves) {
    result.at[i / halves] = reg::narrow_words(x.at[i], x.at[(i + 1) % N]);
  }
  return result;
}

template <std::size_t N>
Pack<N, float> narrow(const Pack<N, float>& x) {
  return x;
}

template <class Real>
Real widen(const SingleOf<Real>& x) {
  constexpr std::size_t N = Real::lanes / Real::Ops::width;
  if constexpr (is_single<Real>) {
    return x;
  } else {
    OUREMOTE_EACH(Real, reg::widen(x.at[i / halves], i % halves));
  }
}

// The line from table[cell] to table[cell + 1], at a share of its length.
inline Pack<1, float> interpolate(const float* table, const PackBits<1, float>& cell,
                                  const Pack<1, float>& share) {
  Pack<1, float> low;
  Pack<1, float> high;
  reg::Singles::gather_pairs(table, cell.at[0], low.at[0], high.at[0]);
  return mul_add(share, high - low, low);
}

template <class Number>
Number first_lane(const Pack<1, Number>& x) {
  Number lanes[Pack<1, Number>::lanes];
  x.store(lanes);
  return lanes[0];
}

// In every lane.
inline Pack<1, float> largest_lane(const Pack<1, float>& x) {
  Pack<1, float> result;
  result.at[0] = reg::Singles::largest_lane(x.at[0]);
  return result;
}

inline std::size_t whole(double x) { return static_cast<std::size_t>(static_cast<long long>(x)); }

template <class Real>
Real whole_part(const Real& x) {
  const Real nearest = (x + 0x1p52) - 0x1p52;
  return choose(nearest > x, nearest - 1.0, nearest);
}

// The kernel's own multiply-add for single numbers, where a chain of them sets the pace.
inline double fused(double a, double b, double c) {
  return reg::width > 1 ? std::fma(a, b, c) : a * b + c;
}

}  // namespace ouremote

#undef OUREMOTE_EACH
#undef OUREMOTE_FOR_EACH
#undef OUREMOTE_AT
