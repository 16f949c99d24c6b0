// G and 2F2 as functions of z = b^2, less their leading 1. In this form nothing cancels as theta
// goes to 0. One polynomial covers the usual range, and another the rest.
#pragma once

#include "elementary.hpp"

namespace ouremote::detail {

inline constexpr double near_z = 6;
// A threshold beyond this is first reached after more than 1e16 time constants.
inline constexpr double largest_z = 40;
// Past this z both functions have overflowed.
template <class Real>
inline constexpr double overflow_z = is_single<Real> ? 170 : 1400;

// For z from near_z to infinity.
template <class Table, class Real>
Real far_polynomial(const Real& z) {
  return polynomial<Table>(Real(16) / (z + Real(10)));
}

// exp(z) * factor. It overflows only if the product does.
template <class Real>
Real times_exponential(const Real& factor, const Real& z) {
  const Real half = exponential(Real(0.5) * z);
  return half * factor * half;
}

template <class Real>
OUREMOTE_RARE Real far_g(Real z) {
  z = clamped(z, Real(near_z), Real(overflow_z<Real>));
  return times_exponential(far_polynomial<tables::FarG>(z) / square_root(z), z);
}

template <class Real>
OUREMOTE_RARE Real far_hyp2f2(Real z) {
  z = clamped(z, Real(near_z), Real(overflow_z<Real>));
  return times_exponential(far_polynomial<tables::Far2F2>(z) / (z * square_root(z)), z);
}

// (G - 1) / z for z >= 0.
template <class Real>
Real excess_factor(const Real& z) {
  const Real usual = polynomial<tables::Excess>(z);
  const auto beyond = z > Real(near_z);
  return any_lane(beyond) ? choose(beyond, (far_g(z) - Real(1)) / z, usual) : usual;
}

// (2F2 - 1) / 2z for z >= 0.
template <Digits digits = Digits::all, class Real>
Real cost_factor(const Real& z) {
  const Real usual = polynomial<tables::Cost, digits>(z);
  const auto beyond = z > Real(near_z);
  return any_lane(beyond) ? choose(beyond, (far_hyp2f2(z) - Real(1)) / (z + z), usual) : usual;
}

// The z at which G = g, for ln g >= 5. It is Newton's method on G + rest = exp(z) sqrt(pi / 4z),
// where the small rest is the continued fraction of erfc.
template <class Real>
OUREMOTE_RARE Real large_z_from_g(Real g, Real log_g) {
  using Scalar = ScalarOf<Real>;
  Real z = log_g + Real(1);
  for (int step = 0; step < 6; ++step) {
    Real denominator = z;
    for (int k = 24; k > 0; k -= 2) {
      denominator = z + z + Real(Scalar(2 * k - 3)) - Real(Scalar(k * (k - 1))) / denominator;
    }
    const Real ratio = square(Real(1) + Real(1) / denominator / g);
    const Real miss = z - log_g - Real(0.5) * log_ratio(z * ratio, Real(0.7853981633974483));
    z = z - miss * z / (z - Real(0.5));
  }
  return z;
}

// The z at which G - 1 = excess, for a finite excess >= 0.
template <Digits digits = Digits::all, class Real>
Real z_from_excess(const Real& excess) {
  const Real log_g = log_one_plus(excess);
  const Real usual = log_g * polynomial<tables::InverseG, digits>(log_g);
  const auto beyond = log_g > Real(5);
  if (!any_lane(beyond)) return usual;
  return choose(beyond, large_z_from_g(excess + Real(1), larger(log_g, Real(5))), usual);
}

}  // namespace ouremote::detail
