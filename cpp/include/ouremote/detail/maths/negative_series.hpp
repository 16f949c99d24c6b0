// What series.hpp has, for z = -y below 0, where the signal runs away. The power series alternate
// there and lose every digit, so these sum positive terms, and expand in 1 / y far out.
#pragma once

#include "series.hpp"

namespace ouremote::detail {

// A mean time is a difference of numbers this many times its size, and keeps six digits.
inline constexpr double largest_y = 1e10;

// G(-y) = exp(-y) * sum of y^k / (k! (2k + 1))
template <class Real>
OUREMOTE_RARE Real g_of_negative(const Real& y) {
  using Scalar = ScalarOf<Real>;
  const Real usual = mul_add(-y, polynomial<tables::NegativeExcess>(-y), Real(1));
  if (!any_lane(y > Real(near_z))) return usual;

  const Real within = smaller(y, Real(largest_z));
  Real term = Real(1);
  Real sum = Real(1);
  for (int k = 1; k <= series_terms; ++k) {
    term = term * (within * Real(1 / Scalar(k)));
    sum = mul_add(term, Real(1 / Scalar(2 * k + 1)), sum);
  }

  const Real step = Real(0.5) / larger(y, Real(largest_z));
  Real tail = Real(1);
  for (int odd = 71; odd > 0; odd -= 2) tail = mul_add(tail, step * Real(Scalar(odd)), Real(1));
  return choose(y > Real(largest_z), step * tail,
                choose(y > Real(near_z), sum * exponential(-within), usual));
}

// 2F2(-y) = exp(-y) * sum of y^(k-1) / k! * (1 + 1/3 + ... + 1/(2k - 1))
template <class Real>
OUREMOTE_RARE Real hyp2f2_of_negative(const Real& y) {
  using Scalar = ScalarOf<Real>;
  const Real within = clamped(y, Real(0), Real(largest_z));
  Real term = Real(1);
  Real sum = Real(1);
  Scalar harmonic = 1;
  for (int k = 2; k <= series_terms; ++k) {
    harmonic += 1 / Scalar(2 * k - 1);
    term = term * within * Real(1 / Scalar(k));
    sum = mul_add(term, Real(harmonic), sum);
  }

  const Real large = clamped(y, Real(largest_z), Real(is_single<Real> ? 1e30 : 1e300));
  const Real step = Real(0.5) / large;
  Real tail = Real(0);
  for (int n = 36; n > 0; --n) {
    tail = (tail + Real(1 / Scalar(n))) * step * Real(Scalar(2 * n - 1));
  }
  constexpr double ln4_plus_euler = 1.9635100260214235;
  const Real log_y = log_ratio(large, Real(1)) + log_ratio(larger(y / large, Real(1)), Real(1));
  const Real beyond = Real(0.5) * (log_y + Real(ln4_plus_euler) - tail) / larger(y, large);
  return choose(y > Real(largest_z), beyond, sum * exponential(-within));
}

// (G - 1) / z
template <class Real>
OUREMOTE_RARE Real excess_factor_of_negative(Real y) {
  const Real usual = polynomial<tables::NegativeExcess>(-y);
  const auto beyond = y > Real(near_z);
  return any_lane(beyond) ? choose(beyond, (Real(1) - g_of_negative(y)) / y, usual) : usual;
}

// (2F2 - 1) / 2z
template <class Real>
OUREMOTE_RARE Real cost_factor_of_negative(Real y) {
  const Real usual = polynomial<tables::NegativeCost>(-y);
  const auto beyond = y > Real(near_z);
  if (!any_lane(beyond)) return usual;
  return choose(beyond, (Real(1) - hyp2f2_of_negative(y)) / (y + y), usual);
}

// The y at which 1 - G(-y) = deficit, up to about largest_y. The odds (1 - G) / G are nearly linear
// in y, so Newton's method on them needs few steps.
template <class Real>
OUREMOTE_RARE Real y_from_deficit(Real deficit) {
  deficit = smaller(deficit, Real(1 - 0.25 / largest_y));
  const Real odds = deficit / (Real(1) - deficit);
  Real y = odds * polynomial<tables::NegativeInverseG>(deficit);
  for (int step = 0; step < 3; ++step) {
    const Real g = g_of_negative(y);
    const Real excess = excess_factor_of_negative(y);
    y = y - (y * excess - odds * g) * g / mul_add(Real(-0.5), excess, g);
  }
  return y;
}

}  // namespace ouremote::detail
