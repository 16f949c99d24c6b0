// G and 2F2 as functions of z = b^2, less their leading 1. In this form nothing cancels as theta
// goes to 0. A polynomial covers the usual range and the power series the rest.
#pragma once

#include "elementary.hpp"

namespace ouremote::detail {

inline constexpr double near_z = 6;
// A threshold beyond this is first reached after more than 1e16 time constants.
inline constexpr double largest_z = 40;
inline constexpr int series_terms = 112;  // enough at largest_z

// Both come from the sum over n >= 1 of (2z)^(n - 1) / ((a n + 1) (2n + 1)!!). With a = 0 it is
// (G - 1) / 2z, and with a = 1 it is (2F2 - 1) / 2z.
template <class Real>
OUREMOTE_RARE Real power_series(Real z, int a) {
  using Scalar = ScalarOf<Real>;
  Real sum = Real(1);
  for (int n = series_terms; n > 1; --n) {
    const int weight = a * n + 1;
    sum = mul_add(sum, z * Real(Scalar(2 * (weight - a)) / Scalar(weight * (2 * n + 1))), Real(1));
  }
  return sum / Real(Scalar(3 * (a + 1)));
}

// (G - 1) / z for z in [0, largest_z].
template <class Real>
Real excess_factor(const Real& z) {
  const Real usual = polynomial<tables::Excess>(z);
  const auto beyond = z > Real(near_z);
  return any_lane(beyond) ? choose(beyond, Real(2) * power_series(z, 0), usual) : usual;
}

// (2F2 - 1) / 2z for z in [0, largest_z].
template <Digits digits = Digits::all, class Real>
Real cost_factor(const Real& z) {
  const Real usual = polynomial<tables::Cost, digits>(z);
  const auto beyond = z > Real(near_z);
  return any_lane(beyond) ? choose(beyond, power_series(z, 1), usual) : usual;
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
