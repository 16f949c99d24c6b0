#pragma once

#include <cstddef>
#include <cstdint>
#include <ouremote/detail/number.hpp>

namespace ouremote::registers {

inline constexpr const char* name = "portable";
inline constexpr std::size_t width = 1;

using Real = double;
using Bits = std::uint64_t;
using Mask = bool;

inline Real broadcast(double x) { return x; }
inline Real load(const double* from) { return *from; }
inline void store(double* to, Real x) { *to = x; }
inline Real add(Real a, Real b) { return a + b; }
inline Real subtract(Real a, Real b) { return a - b; }
inline Real multiply(Real a, Real b) { return a * b; }
inline Real divide(Real a, Real b) { return a / b; }
inline Real mul_add(Real a, Real b, Real c) { return a * b + c; }
inline Real root(Real x) { return std::sqrt(x); }
inline Real smaller(Real a, Real b) { return a < b ? a : b; }
inline Real larger(Real a, Real b) { return a > b ? a : b; }

inline Mask less(Real a, Real b) { return a < b; }
inline Mask equal(Real a, Real b) { return a == b; }
inline Mask both(Mask a, Mask b) { return a && b; }
inline Mask either(Mask a, Mask b) { return a || b; }
inline bool any(Mask mask) { return mask; }
inline Real choose(Mask mask, Real yes, Real no) { return mask ? yes : no; }

inline Bits broadcast_bits(std::uint64_t x) { return x; }
inline Bits load_bits(const std::uint64_t* from) { return *from; }
inline Bits to_bits(Real x) { return detail::to_bits(x); }
inline Real from_bits(Bits x) { return detail::from_bits(x); }
inline Bits add_bits(Bits a, Bits b) { return a + b; }
inline Bits subtract_bits(Bits a, Bits b) { return a - b; }
inline Bits and_bits(Bits a, Bits b) { return a & b; }
inline Bits or_bits(Bits a, Bits b) { return a | b; }
inline Bits xor_bits(Bits a, Bits b) { return a ^ b; }
inline Bits shift_left(Bits x, int by) { return x << by; }
inline Bits shift_right(Bits x, int by) { return x >> by; }
inline Bits widening_product(Bits a, Bits b) { return detail::widening_product(a, b); }

}  // namespace ouremote::registers
