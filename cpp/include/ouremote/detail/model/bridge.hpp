// First passage between two points of a path. `before` and `after` are distances to a barrier, in
// units of sigma.
#pragma once

#include "../maths/random.hpp"

namespace ouremote::detail {

template <class Real>
Real bridge_rate(Real theta, Real dt) {
  theta = magnitude(theta);
  const Real x = smaller(theta * dt, Real(700));
  const Real sinh = (exp_parts(x).minus_one() - exp_parts(-x).minus_one()) / 2;
  return x > Real(1e-9) ? 2 * theta / sinh : 2 / dt;
}

// The probability that the path touched the barrier during the step.
template <class Real>
Real bridge_chance(const Real& rate, const Real& before, const Real& after) {
  // The floor keeps products of chances clear of subnormal numbers, which are slow.
  const Real exponent = rate * larger(before, Real(0)) * larger(after, Real(0));
  return exponential(-smaller(exponent, Real(100)));
}

// The share of the step that had gone by at the crossing, given that there was one. The distances
// are times the root of the rate, and so fit a float.
template <class Real>
Real bridge_crossing_share(Real before, Real after, Real squared_normal, Real uniform) {
  const Real end = larger(magnitude(after), mul_add(before, Real(1e-7), Real(1e-15)));
  const Real ratio = inverse_gaussian_ratio(Real(2), before * end, squared_normal, uniform);
  return before * ratio / (before * ratio + end);
}

}  // namespace ouremote::detail
