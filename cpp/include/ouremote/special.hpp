// The paper's special functions on their whole domain. A value too large for the type is inf.
#pragma once

#include "detail/maths/negative_series.hpp"

namespace ouremote {
namespace detail {

inline constexpr double half_root_pi = 0.886226925452758;

// exp(z) * factor. It overflows only if the product does.
template <class Real>
Real times_exponential(const Real& factor, const Real& z) {
  const Real half = exponential(Real(0.5) * z);
  return half * factor * half;
}

// Past this z every function here has overflowed.
template <class Real>
inline constexpr double overflow_z = is_single<Real> ? 170 : 1400;

template <class Real>
OUREMOTE_RARE Real g_of_large(const Real& x) {
  const Real z = smaller(square(x), Real(overflow_z<Real>));
  return times_exponential(Real(half_root_pi) / square_root(z), z);
}

template <class Real>
OUREMOTE_RARE Real hyp2f2_of_large(Real z) {
  z = clamped(z, Real(largest_z), Real(overflow_z<Real>));
  const Real step = Real(0.5) / z;
  Real sum = Real(1);
  for (int odd = 71; odd > 0; odd -= 2) {
    sum = mul_add(sum, step * Real(ScalarOf<Real>(odd)), Real(1));
  }
  return times_exponential(Real(half_root_pi) * sum / (z * square_root(z)), z);
}

}  // namespace detail

// G(x) = exp(x^2) / x * integral of exp(-t^2) from 0 to x.
template <class Real>
Real G(const Real& x) {
  const Real z = smaller(square(x), Real(largest_z));
  const Real usual = mul_add(z, excess_factor(z), Real(1));
  const auto beyond = square(x) > Real(largest_z);
  return any_lane(beyond) ? choose(beyond, g_of_large(x), usual) : usual;
}

// The x >= 0 with G(x) = y, for y >= 1.
template <class Real>
Real G_inv(const Real& y) {
  const Real huge = Real(is_single<Real> ? 1e30 : 1e300);
  Real z = z_from_excess(smaller(y, huge) - Real(1));
  if (any_lane(y > huge)) {  // there the sum inside a logarithm would overflow
    const Real log_g = log_ratio(huge, Real(1)) + log_ratio(larger(y / huge, Real(1)), Real(1));
    z = choose(y > huge, large_z_from_g(y, log_g), z);
  }
  return choose(y < Real(infinity<Real>), square_root(z), y);
}

// 2F2(1, 1; 3/2, 2; z)
template <class Real>
Real hyp2f2(const Real& z) {
  const Real inside = clamped(z, Real(0), Real(largest_z));
  Real value = mul_add(inside + inside, cost_factor(inside), Real(1));
  const auto beyond = z > Real(largest_z);
  if (any_lane(beyond)) value = choose(beyond, hyp2f2_of_large(z), value);
  const auto negative = z < Real(0);
  if (!any_lane(negative)) return value;
  return choose(negative, choose(z > Real(-infinity<Real>), hyp2f2_of_negative(-z), Real(0)),
                value);
}

}  // namespace ouremote
