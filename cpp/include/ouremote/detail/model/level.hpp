// The mathematics of one frame. An error e is carried as its level y = (e / sigma)^2, which is a
// time. Every formula in these units holds unchanged at theta = 0, and below it.
#pragma once

#include "../maths/negative_series.hpp"

namespace ouremote::detail {

// Only simulations take a theta below 0. Sensors work in float, and are spared the code for it.
template <class Scalar>
constexpr bool runs_away(Scalar theta) {
  return !is_single<Scalar> && theta < 0;
}

// What the error does in the time d after a sample.
template <class Real>
struct Spread {
  Real decay;     // exp(-2 theta d)
  Real variance;  // the mean level at d
  Real cost;      // the integral of that mean from 0 to d
};

// 1 / (2 theta): the mean level that a stable error settles at.
template <class Scalar>
Scalar stationary_level(Scalar theta) {
  return theta == 0 ? Scalar(0) : Scalar(0.5) / theta;
}

// Here each lane may have a theta of its own. The exponent is -2 theta d.
template <class Real>
Spread<Real> spread_from(Real exponent, Real stationary, Real d) {
  const ExpParts<Real> parts = exp_parts(exponent);
  // While the scale is 1 the series of exp gives both results with nothing subtracted.
  const auto is_short = parts.scale == Real(1);
  const Real decay = parts.value();
  const Real variance =
      choose(is_short, d * mul_add(exponent, parts.tail, Real(1)), (Real(1) - decay) * stationary);
  return {decay, variance, choose(is_short, square(d) * parts.tail, (d - variance) * stationary)};
}

template <class Real>
Spread<Real> spread_after(ScalarOf<Real> theta, Real d) {
  return spread_from(Real(-2 * theta) * d, Real(stationary_level(theta)), d);
}

// The same step for the error itself, with its sign.
template <class Real>
struct Drift {
  Real pull;  // exp(-theta d) - 1, which keeps its digits in a short step
  Real variance, cost;
};

// `per_theta` is 1 / theta, or 0 at theta = 0.
template <class Real>
Drift<Real> drift_after(const Real& theta, const Real& per_theta, const Real& d) {
  const Spread<Real> half = spread_from(-theta * d, per_theta, d);  // that of half the theta
  const Real pull = -theta * half.variance;
  const Real middle = Real(0.5) * half.variance;
  return {pull, mul_add(middle, pull, half.variance),
          mul_add(middle, middle, Real(0.5) * half.cost)};
}

// A level, with the mean integral of the level until it is first reached from 0.
template <class Real>
struct Level {
  Real y;
  Real cost;
};

// For a y up to highest_level.
template <Digits digits = Digits::all, class Real>
Level<Real> level_at(ScalarOf<Real> theta, const Real& y) {
  if (runs_away(theta)) return {y, square(y) * cost_factor_of_negative(Real(-theta) * y)};
  return {y, square(y) * cost_factor<digits>(Real(theta) * y)};
}

// The mean time in which a level is first reached from 0: the paper's R1.
template <class Real>
Real time_to_reach(ScalarOf<Real> theta, const Level<Real>& level) {
  return mul_add(Real(2 * theta), level.cost, level.y);
}

template <class Real>
Level<Real> lower_of(const Level<Real>& a, const Level<Real>& b) {
  return {smaller(a.y, b.y), choose(a.y < b.y, a.cost, b.cost)};
}

template <class Real>
Level<Real> higher_of(const Level<Real>& a, const Level<Real>& b) {
  return {larger(a.y, b.y), choose(a.y > b.y, a.cost, b.cost)};
}

// The highest level that a rule may wait for.
template <class Scalar>
Scalar highest_level(Scalar theta) {
  constexpr auto cap = Scalar(is_single<Scalar> ? 1e18 : 1e70);  // its powers must not overflow
  if (runs_away(theta)) return smaller(Scalar(largest_y) / -theta, cap);
  return theta * cap > Scalar(largest_z) ? Scalar(largest_z) / theta : cap;
}

// The price of a level, (G - 1) / theta, is twice the slope of its cost. The best level is the one
// whose price is 2 E[cost of a frame] / E[level at its end].
template <class Real>
Real price_of(ScalarOf<Real> theta, const Real& y) {
  if (runs_away(theta)) return y * excess_factor_of_negative(Real(-theta) * y);
  return y * excess_factor(Real(theta) * y);
}

template <Digits digits = Digits::all, class Real>
Real level_with_price(ScalarOf<Real> theta, Real price) {
  const Real excess = smaller(Real(theta) * price, Real(1e18));
  const Real z = runs_away(theta) ? -y_from_deficit(-excess) : z_from_excess<digits>(excess);
  const Real y = choose(magnitude(excess) > Real(1e-17), z * Real(1 / theta), Real(1.5) * price);
  return smaller(y, Real(highest_level(theta)));
}

}  // namespace ouremote::detail
