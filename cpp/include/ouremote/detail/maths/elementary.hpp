// exp, log and sin from arithmetic alone. They vectorise, give the same bits on a host and on a
// device, and pull in no maths library.
#pragma once

#include "coefficients.hpp"
#include "number.hpp"

namespace ouremote::detail {

template <class Real, class Scalar, std::size_t size>
Real horner(const Scalar (&coefficients)[size], const Real& x) {
  Real sum = static_cast<ScalarOf<Real>>(coefficients[0]);
  if constexpr (size > (std::is_floating_point_v<Real> ? 24 : 9)) {
    // The odd and the even terms are two chains, which a CPU works on at once.
    const Real x2 = square(x);
    Real other = static_cast<ScalarOf<Real>>(coefficients[1]);
    OUREMOTE_UNROLL
    for (std::size_t i = 2; i < size; ++i) {
      const Real coefficient = static_cast<ScalarOf<Real>>(coefficients[i]);
      if (i % 2 == 0) {
        sum = mul_add(sum, x2, coefficient);
      } else {
        other = mul_add(other, x2, coefficient);
      }
    }
    return size % 2 == 0 ? mul_add(sum, x, other) : mul_add(other, x, sum);
  } else {
    OUREMOTE_UNROLL
    for (std::size_t i = 1; i < size; ++i) {
      sum = mul_add(sum, x, Real(static_cast<ScalarOf<Real>>(coefficients[i])));
    }
  }
  return sum;
}

// Seven digits are those of a float. They do for a value that is itself only an estimate.
enum class Digits : unsigned char { all, seven };

template <class Table, class = void>
inline constexpr bool has_floats = false;
template <class Table>
inline constexpr bool has_floats<Table, std::void_t<decltype(Table::floats)>> = true;

template <class Table, Digits digits = Digits::all, class Real>
Real polynomial(Real x) {
  if constexpr (Table::centre != 0) x = x - Real(Table::centre);
  if constexpr (has_floats<Table> && (is_single<Real> || digits == Digits::seven)) {
    return horner(Table::floats, x);
  } else {
    return horner(Table::doubles, x);
  }
}

template <class Real>
struct Layout {
  using Word = BitsOf<ScalarOf<Real>>;
  static constexpr int mantissa = is_single<Real> ? 23 : 52;
  static constexpr int bias = is_single<Real> ? 127 : 1023;
  static constexpr Word unit = Word{1} << mantissa;  // one step of the exponent
  static constexpr Word sign = Word{1} << (8 * sizeof(Word) - 1);
  static constexpr double ln2 = 0.6931471805599453;
  // ln 2 in two parts, the first so short that its multiples are exact.
  static constexpr double ln2_high = is_single<Real> ? 0.693359375 : 0.6931471803691238;
  static constexpr double ln2_low =
      is_single<Real> ? -2.1219444005469057e-4 : 1.9082149292705877e-10;
};

// exp(x) = scale * (1 + rest + rest^2 * tail), where scale is a power of two.
template <class Real>
struct ExpParts {
  Real scale, rest, tail;

  Real value() const { return mul_add(scale, mul_add(square(rest), tail, rest), scale); }
  Real minus_one() const {
    return mul_add(scale, mul_add(square(rest), tail, rest), scale - Real(1));
  }
};

// For x up to 708 (87 in float). Below minus that, the result stays at about the least number.
template <class Real>
ExpParts<Real> exp_parts(Real x) {
  using L = Layout<Real>;
  x = larger(x, Real(is_single<Real> ? -87.0 : -708.0));
  // Adding this rounds to an integer and leaves the biased exponent in the low bits.
  constexpr auto shifter = ScalarOf<Real>(1.5 * static_cast<double>(L::unit) + L::bias);
  const Real shifted = mul_add(x, Real(1 / L::ln2), Real(shifter));
  const Real power = shifted - Real(shifter);
  const Real rest = mul_add(power, Real(-L::ln2_low), mul_add(power, Real(-L::ln2_high), x));
  return {from_bits(to_bits(shifted) << L::mantissa), rest, polynomial<tables::ExpTail>(rest)};
}

template <class Real>
Real exponential(const Real& x) {
  return exp_parts(x).value();
}

// ln((head + tail) / b) for positive normal numbers, with one division in all. The parts of the sum
// are kept apart, so that a small tail loses no digits when head is b.
template <class Real>
Real log_of_sum(Real head, Real tail, Real b) {
  using L = Layout<Real>;
  using Bits = BitsOf<Real>;
  constexpr auto unit = static_cast<ScalarOf<Real>>(L::unit);
  // Scale b by the power of two that brings it nearest to a.
  const Real a = head + tail;
  const Bits gap = (to_bits(a) - to_bits(b) + Bits(L::unit / 2)) & Bits(~(L::unit - 1));
  const Real biased = from_bits(((gap ^ Bits(L::sign)) >> L::mantissa) | Bits(to_bits(unit)));
  const Real power = biased - Real(unit + 2 * (L::bias + 1));
  const Real scaled = from_bits(to_bits(b) + gap);
  // What is left is ln((1 + s) / (1 - s)).
  const Real s = (tail + (head - scaled)) / (a + scaled);
  const Real s2 = square(s);
  const Real series = mul_add(s2, polynomial<tables::AtanhTail>(s2), Real(2));
  return mul_add(s, series, power * Real(L::ln2));
}

// Adding -0 changes no number, so a compiler leaves it out.
template <class Real>
Real log_ratio(const Real& a, const Real& b) {
  return log_of_sum(a, Real(-0.0), b);
}

template <class Real>
Real log_one_plus(const Real& x) {
  return log_of_sum(Real(1), x, Real(1));
}

// sin(pi x) for |x| <= 1/2.
template <class Real>
Real sin_pi(const Real& x) {
  return x * polynomial<tables::Sine>(square(x));
}

}  // namespace ouremote::detail
