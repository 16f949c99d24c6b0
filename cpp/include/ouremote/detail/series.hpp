// G and 2F2 as functions of z = b^2, less their leading 1. In this form nothing cancels as theta
// goes to 0. A polynomial covers the usual range and the power series the rest.
#pragma once

#include "elementary.hpp"

namespace ouremote::detail {

inline constexpr double near_z = 6;
// A threshold beyond this is first reached after more than 1e16 time constants.
inline constexpr double largest_z = 40;
inline constexpr int series_terms = 112;  // enough at largest_z

// (G - 1) / z, from G = sum of (2z)^n / (2n + 1)!!
template <class Real>
OUREMOTE_RARE Real excess_by_series(const Real& z) {
  using Scalar = ScalarOf<Real>;
  Real sum = Real(1);
  for (int n = series_terms; n > 1; --n) {
    sum = mul_add(sum, z * Real(Scalar(2) / Scalar(2 * n + 1)), Real(1));
  }
  return sum * Real(2.0 / 3);
}

// (2F2 - 1) / 2z, from 2F2 = sum of (2z)^n / ((n + 1) (2n + 1)!!)
template <class Real>
OUREMOTE_RARE Real cost_by_series(const Real& z) {
  using Scalar = ScalarOf<Real>;
  Real sum = Real(1);
  for (int n = series_terms; n > 1; --n) {
    sum = mul_add(sum, z * Real(Scalar(2 * n) / Scalar((n + 1) * (2 * n + 1))), Real(1));
  }
  return sum * Real(1.0 / 6);
}

// (G - 1) / z for z in [0, largest_z].
template <class Real>
Real excess_factor(const Real& z) {
  const Real usual = polynomial<tables::Excess>(z);
  const auto beyond = z > Real(near_z);
  return any_lane(beyond) ? choose(beyond, excess_by_series(z), usual) : usual;
}

// (2F2 - 1) / 2z for z in [0, largest_z].
template <Digits digits = Digits::all, class Real>
Real cost_factor(const Real& z) {
  const Real usual = polynomial<tables::Cost, digits>(z);
  const auto beyond = z > Real(near_z);
  return any_lane(beyond) ? choose(beyond, cost_by_series(z), usual) : usual;
}

// The z at which ln G = log_g, for log_g >= 5, by Newton's method.
template <class Real>
OUREMOTE_RARE Real large_z_from_log_g(const Real& log_g) {
  // First on ln G = z - ln(4z / pi) / 2, which is exact to rounding beyond largest_z.
  Real z = log_g + Real(1);
  for (int step = 0; step < 3; ++step) {
    const Real miss = z - log_g - Real(0.5) * log_ratio(z, Real(0.7853981633974483));
    z = z - miss * z / (z - Real(0.5));
  }
  Real refined = smaller(z, Real(largest_z));
  for (int step = 0; step < 2; ++step) {
    const Real factor = excess_by_series(refined);
    const Real g = mul_add(refined, factor, Real(1));
    refined = refined - (log_ratio(g, Real(1)) - log_g) * g / (g - Real(0.5) * factor);
  }
  return choose(z < Real(largest_z), refined, z);
}

// The z at which G - 1 = excess, for a finite excess >= 0.
template <Digits digits = Digits::all, class Real>
Real z_from_excess(const Real& excess) {
  const Real log_g = log_one_plus(excess);
  const Real usual = log_g * polynomial<tables::InverseG, digits>(log_g);
  const auto beyond = log_g > Real(5);
  if (!any_lane(beyond)) return usual;
  return choose(beyond, large_z_from_log_g(larger(log_g, Real(5))), usual);
}

}  // namespace ouremote::detail
