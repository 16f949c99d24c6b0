// What the core asks of a number type, given here for float and double. The engine's vector type
// offers the same operations, so every formula is written once.
#pragma once

#include "standard.hpp"

// For the hot loops: UNROLL keeps a short loop's values in registers, FLAT compiles into a function
// all that it calls, and RARE keeps code that few calls reach out of it. FAST is FLAT unless the
// program is compiled for size.
#if defined(__GNUC__) && !defined(__OPTIMIZE_SIZE__)
#define OUREMOTE_UNROLL _Pragma("GCC unroll 32")
#define OUREMOTE_FAST __attribute__((flatten))
#else
#define OUREMOTE_UNROLL
#define OUREMOTE_FAST
#endif
#if defined(__GNUC__)
#define OUREMOTE_FLAT __attribute__((flatten))
#define OUREMOTE_RARE __attribute__((noinline))
#else
#define OUREMOTE_FLAT
#define OUREMOTE_RARE
#endif

namespace ouremote {
namespace detail {

template <class Real>
struct NumberTraits {
  using Scalar = typename Real::Scalar;
  using Bits = typename Real::Bits;
};
template <>
struct NumberTraits<double> {
  using Scalar = double;
  using Bits = std::uint64_t;
};
template <>
struct NumberTraits<float> {
  using Scalar = float;
  using Bits = std::uint32_t;
};

template <class Real>
using ScalarOf = typename NumberTraits<Real>::Scalar;
template <class Real>
using BitsOf = typename NumberTraits<Real>::Bits;
template <class Real>
using IfScalar = std::enable_if_t<std::is_floating_point_v<Real>, Real>;

template <class Real>
inline constexpr bool is_single = std::is_same_v<ScalarOf<Real>, float>;
template <class Real>
inline constexpr ScalarOf<Real> infinity = std::numeric_limits<ScalarOf<Real>>::infinity();
template <class Real>
inline constexpr ScalarOf<Real> not_a_number = std::numeric_limits<ScalarOf<Real>>::quiet_NaN();
// The parentheses keep Arduino's and Windows's macros of these names away.
template <class Real>
inline constexpr ScalarOf<Real> least_positive = (std::numeric_limits<ScalarOf<Real>>::min)();
template <class Real>
inline constexpr ScalarOf<Real> greatest = (std::numeric_limits<ScalarOf<Real>>::max)();

// 1 or -1, with no branch: a CPU would mispredict a coin's toss half of the time.
template <class Real>
constexpr Real sign_if(bool is_positive) {
  return static_cast<Real>(2 * static_cast<int>(is_positive) - 1);
}

// The type in which a sensor works through its small arrays. A kernel makes it a vector.
template <class Real>
struct Widest {
  using Type = Real;
};

template <class Real>
inline constexpr std::size_t lanes_in = Real::lanes;
template <>
inline constexpr std::size_t lanes_in<float> = 1;
template <>
inline constexpr std::size_t lanes_in<double> = 1;

template <class Real>
Real load_lanes(const ScalarOf<Real>* from) {
  if constexpr (std::is_floating_point_v<Real>) {
    return *from;
  } else {
    return Real::load(from);
  }
}

template <class Real>
void store_lanes(ScalarOf<Real>* to, const Real& value) {
  if constexpr (std::is_floating_point_v<Real>) {
    *to = value;
  } else {
    value.store(to);
  }
}

constexpr bool any_lane(bool condition) { return condition; }

template <class Real>
constexpr IfScalar<Real> choose(bool condition, Real yes, Real no) {
  return condition ? yes : no;
}

template <class Real>
constexpr IfScalar<Real> mul_add(Real a, Real b, Real c) {
  return a * b + c;
}

template <class Real>
constexpr IfScalar<Real> smaller(Real a, Real b) {
  return a < b ? a : b;
}

template <class Real>
constexpr IfScalar<Real> larger(Real a, Real b) {
  return a > b ? a : b;
}

template <class Real>
IfScalar<Real> magnitude(Real x) {
  return std::fabs(x);
}

template <class Real>
IfScalar<Real> square_root(Real x) {
  return std::sqrt(x);
}

template <class Real>
constexpr Real square(const Real& x) {
  return x * x;
}

template <class Real>
constexpr Real clamped(const Real& x, const Real& low, const Real& high) {
  return smaller(larger(x, low), high);
}

template <class To, class From>
To same_bits(const From& from) {
  static_assert(sizeof(To) == sizeof(From));
  To to;
  std::memcpy(&to, &from, sizeof to);
  return to;
}

inline std::uint64_t to_bits(double x) { return same_bits<std::uint64_t>(x); }
inline std::uint32_t to_bits(float x) { return same_bits<std::uint32_t>(x); }
inline double from_bits(std::uint64_t bits) { return same_bits<double>(bits); }
inline float from_bits(std::uint32_t bits) { return same_bits<float>(bits); }

// The bits of any number, as an unsigned integer of its size.
template <class Number>
auto word_of(Number x) {
  if constexpr (std::is_floating_point_v<Number>) {
    return to_bits(x);
  } else if constexpr (sizeof x == 1) {
    return static_cast<std::uint8_t>(x);
  } else {
    return static_cast<std::make_unsigned_t<Number>>(x);
  }
}

// Any number as 32 bits, for a hash.
template <class Number>
std::uint32_t folded(Number x) {
  if constexpr (sizeof x == sizeof(std::uint32_t)) {
    return same_bits<std::uint32_t>(x);
  } else {
    return static_cast<std::uint32_t>(to_bits(x) ^ to_bits(x) >> 32U);
  }
}

template <class Real>
bool is_finite(Real x) {
  return magnitude(x) <= greatest<Real>;
}

template <class Real>
bool is_positive_and_finite(Real x) {
  return x > 0 && is_finite(x);
}

template <class Real>
bool is_zero_or_positive(Real x) {
  return x >= 0 && is_finite(x);
}

// The full product of the low 32 bits of each.
constexpr std::uint64_t widening_product(std::uint64_t a, std::uint64_t b) {
  return (a & 0xFFFFFFFFU) * (b & 0xFFFFFFFFU);
}

// A sum that keeps what rounding drops (Kahan). In float a learner's late steps are smaller than
// the last bit of its estimate, and a plain sum would stop learning.
template <class Real>
struct CompensatedSum {
  Real value = Real(0);
  Real dropped = Real(0);

  void add(const Real& term) {
    const Real step = term + dropped;
    const Real sum = value + step;
    dropped = step - (sum - value);
    value = sum;
  }
};

// In place, where an assignment would make a second one and copy it.
template <class Object>
void start_afresh(Object& object) {
  new (&object) Object{};
}

struct Formats;    // the fields of each saved state, in sensor/formats.hpp
struct Internals;  // the Python bindings define it, for the fields of pickles

}  // namespace detail

using namespace detail;

}  // namespace ouremote
