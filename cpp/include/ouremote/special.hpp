// The paper's special functions on their whole domain. A value too large for the type is inf.
#pragma once

#include "detail/maths/negative_series.hpp"

namespace ouremote {

// G(x) = exp(x^2) / x * integral of exp(-t^2) from 0 to x.
template <class Real>
Real G(const Real& x) {
  const Real z = smaller(square(x), Real(near_z));
  const Real usual = mul_add(z, excess_factor(z), Real(1));
  const auto beyond = square(x) > Real(near_z);
  return any_lane(beyond) ? choose(beyond, far_g(square(x)), usual) : usual;
}

// The inverse of G: the x >= 0 with G(x) = y. It needs y >= 1.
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

// The hypergeometric function 2F2(1, 1; 3/2, 2; z), for any real z.
template <class Real>
Real hyp2f2(const Real& z) {
  const Real inside = clamped(z, Real(-near_z), Real(near_z));
  const auto negative = z < Real(0);
  Real factor = cost_factor(inside);
  if (any_lane(negative)) factor = choose(negative, cost_factor_of_negative(-inside), factor);
  Real value = mul_add(inside + inside, factor, Real(1));
  if (any_lane(z > inside)) value = choose(z > inside, far_hyp2f2(z), value);
  if (any_lane(z < inside)) value = choose(z < inside, far_hyp2f2_of_negative(-z), value);
  return choose(z == Real(-infinity<Real>), Real(0), value);
}

}  // namespace ouremote
