#pragma once

#include <cstddef>
#include <cstdint>
#include <ouremote/detail/maths/number.hpp>

namespace ouremote::registers {

inline constexpr const char* name = "portable";

template <class Number>
struct OneLane {
  static constexpr std::size_t width = 1;

  using Real = Number;
  using Bits = detail::BitsOf<Number>;
  using Mask = bool;

  static Real broadcast(Real x) { return x; }
  static Real load(const Real* from) { return *from; }
  static void store(Real* to, Real x) { *to = x; }
  static Real add(Real a, Real b) { return a + b; }
  static Real subtract(Real a, Real b) { return a - b; }
  static Real multiply(Real a, Real b) { return a * b; }
  static Real divide(Real a, Real b) { return a / b; }
  static Real mul_add(Real a, Real b, Real c) { return a * b + c; }
  static Real root(Real x) { return std::sqrt(x); }
  static Real smaller(Real a, Real b) { return a < b ? a : b; }
  static Real larger(Real a, Real b) { return a > b ? a : b; }
  static Real largest_lane(Real x) { return x; }
  static void gather_pairs(const Real* from, Bits place, Real& first, Real& second) {
    first = from[place];
    second = from[place + 1];
  }

  static Mask less(Real a, Real b) { return a < b; }
  static Mask equal(Real a, Real b) { return a == b; }
  static Mask both(Mask a, Mask b) { return a && b; }
  static Mask either(Mask a, Mask b) { return a || b; }
  static bool any(Mask mask) { return mask; }
  static Real choose(Mask mask, Real yes, Real no) { return mask ? yes : no; }

  static Bits broadcast_bits(Bits x) { return x; }
  static Bits load_bits(const Bits* from) { return *from; }
  static Bits to_bits(Real x) { return detail::to_bits(x); }
  static Real from_bits(Bits x) { return detail::from_bits(x); }
  static Bits add_bits(Bits a, Bits b) { return a + b; }
  static Bits subtract_bits(Bits a, Bits b) { return a - b; }
  static Bits and_bits(Bits a, Bits b) { return a & b; }
  static Bits or_bits(Bits a, Bits b) { return a | b; }
  static Bits xor_bits(Bits a, Bits b) { return a ^ b; }
  static Bits shift_left(Bits x, int by) { return x << by; }
  static Bits shift_right(Bits x, int by) { return x >> by; }
  static Bits widening_product(Bits a, Bits b) { return detail::widening_product(a, b); }
};

using Doubles = OneLane<double>;
using Singles = OneLane<float>;

inline constexpr std::size_t width = Doubles::width;

inline float narrow(double low, double /*high*/) { return static_cast<float>(low); }
inline double widen(float x, std::size_t /*half*/) { return static_cast<double>(x); }
inline float narrow_words(std::uint64_t low, std::uint64_t /*high*/) {
  return static_cast<float>(static_cast<std::int32_t>(low));
}

}  // namespace ouremote::registers
