// What series.hpp has, for z = -y below 0, where the signal is unstable.
#pragma once

#include "series.hpp"

namespace ouremote::detail {

// A mean time is a difference of numbers this many times its size. It keeps six digits in a double,
// and four in a float.
template <class Real>
inline constexpr double largest_y = is_single<Real> ? 1e3 : 1e10;

template <class Real>
OUREMOTE_RARE Real far_g_of_negative(Real y) {
  y = larger(y, Real(near_z));
  return far_polynomial<tables::FarNegativeG>(y) / y;
}

template <class Real>
OUREMOTE_RARE Real far_hyp2f2_of_negative(Real y) {
  y = larger(y, Real(near_z));
  return (far_polynomial<tables::FarNegative2F2>(y) + log_ratio(square_root(y), Real(1))) / y;
}

// G(-y)
template <class Real>
Real g_of_negative(const Real& y) {
  const Real usual = mul_add(-y, polynomial<tables::NegativeExcess>(-y), Real(1));
  const auto beyond = y > Real(near_z);
  return any_lane(beyond) ? choose(beyond, far_g_of_negative(y), usual) : usual;
}

// (G - 1) / z
template <class Real>
Real excess_factor_of_negative(const Real& y) {
  const Real usual = polynomial<tables::NegativeExcess>(-y);
  const auto beyond = y > Real(near_z);
  return any_lane(beyond) ? choose(beyond, (Real(1) - far_g_of_negative(y)) / y, usual) : usual;
}

// (2F2 - 1) / 2z
template <class Real>
Real cost_factor_of_negative(const Real& y) {
  const Real usual = polynomial<tables::NegativeCost>(-y);
  const auto beyond = y > Real(near_z);
  if (!any_lane(beyond)) return usual;
  return choose(beyond, (Real(1) - far_hyp2f2_of_negative(y)) / (y + y), usual);
}

// The y at which 1 - G(-y) = deficit, up to about largest_y. The odds (1 - G) / G are nearly linear
// in y. A polynomial gives seven digits, and Newton's method on the odds the rest.
template <Digits digits = Digits::all, class Real>
OUREMOTE_FAST OUREMOTE_RARE Real y_from_deficit(Real deficit) {
  deficit = smaller(deficit, Real(1 - 0.25 / largest_y<Real>));
  const Real odds = deficit / (Real(1) - deficit);
  Real y = odds * polynomial<tables::NegativeInverseG>(Real(8) / (odds + Real(8)));
  for (int step = 0; digits == Digits::all && step < 2; ++step) {
    const Real g = g_of_negative(y);
    const Real excess = excess_factor_of_negative(y);
    y = y - (y * excess - odds * g) * g / mul_add(Real(-0.5), excess, g);
  }
  return y;
}

}  // namespace ouremote::detail
