// The number type that carries many runs through the core's formulas. A pack of several registers
// gives the CPU independent chains of work to overlap.
#pragma once

#include <ouremote/detail/number.hpp>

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

#define OUREMOTE_EACH(Result, expression)                        \
  Result result;                                                 \
  OUREMOTE_UNROLL                                                \
  for (std::size_t i = 0; i < N; ++i) result.at[i] = expression; \
  return result

namespace ouremote {

namespace reg = registers;

template <std::size_t N>
struct Pack;

template <std::size_t N>
struct PackMask {
  reg::Mask at[N];

  using In = const PackMask&;
  friend PackMask operator&&(In a, In b) { OUREMOTE_EACH(PackMask, reg::both(a.at[i], b.at[i])); }
  friend PackMask operator||(In a, In b) { OUREMOTE_EACH(PackMask, reg::either(a.at[i], b.at[i])); }
  friend bool any_lane(In mask) {
    reg::Mask joined = mask.at[0];
    OUREMOTE_UNROLL
    for (std::size_t i = 1; i < N; ++i) joined = reg::either(joined, mask.at[i]);
    return reg::any(joined);
  }
};

template <std::size_t N>
struct PackBits {
  reg::Bits at[N];

  PackBits() = default;
  PackBits(std::uint64_t x) {
    OUREMOTE_UNROLL
    for (std::size_t i = 0; i < N; ++i) at[i] = reg::broadcast_bits(x);
  }
  static PackBits load(const std::uint64_t* from) {
    OUREMOTE_EACH(PackBits, reg::load_bits(from + i * reg::width));
  }

  using Bits = PackBits;
  using In = const PackBits&;
  friend Bits operator+(In a, In b) { OUREMOTE_EACH(Bits, reg::add_bits(a.at[i], b.at[i])); }
  friend Bits operator-(In a, In b) { OUREMOTE_EACH(Bits, reg::subtract_bits(a.at[i], b.at[i])); }
  friend Bits operator&(In a, In b) { OUREMOTE_EACH(Bits, reg::and_bits(a.at[i], b.at[i])); }
  friend Bits operator|(In a, In b) { OUREMOTE_EACH(Bits, reg::or_bits(a.at[i], b.at[i])); }
  friend Bits operator^(In a, In b) { OUREMOTE_EACH(Bits, reg::xor_bits(a.at[i], b.at[i])); }
  friend Bits operator<<(In x, int by) { OUREMOTE_EACH(Bits, reg::shift_left(x.at[i], by)); }
  friend Bits operator>>(In x, int by) { OUREMOTE_EACH(Bits, reg::shift_right(x.at[i], by)); }
  friend Bits widening_product(In a, In b) {
    OUREMOTE_EACH(Bits, reg::widening_product(a.at[i], b.at[i]));
  }
  friend Pack<N> from_bits(In x) { OUREMOTE_EACH(Pack<N>, reg::from_bits(x.at[i])); }
};

template <std::size_t N>
struct Pack {
  using Scalar = double;
  using Bits = PackBits<N>;
  using Mask = PackMask<N>;
  static constexpr std::size_t lanes = N * reg::width;

  reg::Real at[N];

  Pack() = default;
  Pack(double x) {
    OUREMOTE_UNROLL
    for (std::size_t i = 0; i < N; ++i) at[i] = reg::broadcast(x);
  }
  static Pack load(const double* from) { OUREMOTE_EACH(Pack, reg::load(from + i * reg::width)); }
  void store(double* to) const {
    OUREMOTE_UNROLL
    for (std::size_t i = 0; i < N; ++i) reg::store(to + i * reg::width, at[i]);
  }

  using In = const Pack&;
  friend Pack operator+(In a, In b) { OUREMOTE_EACH(Pack, reg::add(a.at[i], b.at[i])); }
  friend Pack operator-(In a, In b) { OUREMOTE_EACH(Pack, reg::subtract(a.at[i], b.at[i])); }
  friend Pack operator*(In a, In b) { OUREMOTE_EACH(Pack, reg::multiply(a.at[i], b.at[i])); }
  friend Pack operator/(In a, In b) { OUREMOTE_EACH(Pack, reg::divide(a.at[i], b.at[i])); }
  friend Mask operator<(In a, In b) { OUREMOTE_EACH(Mask, reg::less(a.at[i], b.at[i])); }
  friend Mask operator==(In a, In b) { OUREMOTE_EACH(Mask, reg::equal(a.at[i], b.at[i])); }
  friend Mask operator>(In a, In b) { return b < a; }
  friend Pack smaller(In a, In b) { OUREMOTE_EACH(Pack, reg::smaller(a.at[i], b.at[i])); }
  friend Pack larger(In a, In b) { OUREMOTE_EACH(Pack, reg::larger(a.at[i], b.at[i])); }
  friend Pack square_root(In x) { OUREMOTE_EACH(Pack, reg::root(x.at[i])); }
  friend Bits to_bits(In x) { OUREMOTE_EACH(Bits, reg::to_bits(x.at[i])); }
  friend Pack operator-(In x) { return from_bits(to_bits(x) ^ Bits(sign_bit)); }
  friend Pack magnitude(In x) { return from_bits(to_bits(x) & Bits(~sign_bit)); }
  friend Pack mul_add(In a, In b, In c) {
    OUREMOTE_EACH(Pack, reg::mul_add(a.at[i], b.at[i], c.at[i]));
  }
  friend Pack choose(const Mask& mask, In yes, In no) {
    OUREMOTE_EACH(Pack, reg::choose(mask.at[i], yes.at[i], no.at[i]));
  }

 private:
  static constexpr std::uint64_t sign_bit = std::uint64_t{1} << 63;
};

using WidePack = Pack<4>;

// The kernel's own multiply-add for single numbers, where a chain of them sets the pace.
inline double fused(double a, double b, double c) {
  return reg::width > 1 ? std::fma(a, b, c) : a * b + c;
}

// Names a pack type and a place in the arrays that a stage works on.
template <class Real>
struct Lanes {
  using Type = Real;
  std::size_t index;

  Real operator()(const double* array) const { return Real::load(array + index); }
  auto operator()(const std::uint64_t* array) const { return Real::Bits::load(array + index); }
  void put(double* array, const Real& value) const { value.store(array + index); }
};

template <class At>
using RealAt = typename At::Type;

// Covers `count` items, and up to one register's width beyond them.
template <class Visit>
void for_each_pack(std::size_t count, Visit&& visit) {
  std::size_t i = 0;
  for (; i + WidePack::lanes - reg::width < count; i += WidePack::lanes) visit(Lanes<WidePack>{i});
  for (; i < count; i += reg::width) visit(Lanes<Pack<1>>{i});
}

}  // namespace ouremote

#undef OUREMOTE_EACH
