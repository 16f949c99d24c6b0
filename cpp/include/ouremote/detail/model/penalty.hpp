// The mathematics of one frame. The penalty of an error e is y = (e / sigma)^2, and the cost of a
// frame is the integral of that penalty. A threshold is carried as its penalty too, which has the
// unit of time. Every formula in these units holds unchanged at theta = 0, and below it.
#pragma once

#include "../maths/negative_series.hpp"

namespace ouremote::detail {

// Only simulations take a theta below 0. Sensors work in float, and are spared the code for it.
#ifdef OUREMOTE_KERNEL_NAMESPACE
inline constexpr bool floats_may_be_unstable = true;
#else
inline constexpr bool floats_may_be_unstable = false;
#endif

template <class Scalar>
constexpr bool is_unstable(Scalar theta) {
  return (floats_may_be_unstable || !is_single<Scalar>) && theta < 0;
}

// What the error does in the time d after a sample.
template <class Real>
struct ErrorGrowth {
  Real decay;     // exp(-2 theta d)
  Real variance;  // the mean penalty at d
  Real cost;      // the integral of that mean from 0 to d
};

// 1 / (2 theta): the mean penalty that a stable error settles at.
template <class Scalar>
Scalar stationary_penalty(Scalar theta) {
  return theta == 0 ? Scalar(0) : Scalar(0.5) / theta;
}

// For a small exponent, the tail of exp's series gives all results with nothing subtracted.
template <class Real>
ErrorGrowth<Real> short_growth(Real exponent, Real d, Real tail) {
  const Real share = mul_add(exponent, tail, Real(1));
  return {mul_add(exponent, share, Real(1)), d * share, square(d) * tail};
}

inline constexpr double widest_short_exponent = 1.5;

template <class Real>
ErrorGrowth<Real> short_growth(Real exponent, Real d) {
  return short_growth(exponent, d, polynomial<tables::WideExpTail>(exponent));
}

// Here each lane may have a theta of its own. The exponent is -2 theta d.
template <class Real>
ErrorGrowth<Real> growth_from(Real exponent, Real stationary, Real d) {
  const ExpParts<Real> parts = exp_parts(exponent);
  const auto is_short = parts.scale == Real(1);
  const ErrorGrowth<Real> series = short_growth(exponent, d, parts.tail);
  const Real decay = parts.value();
  const Real variance = choose(is_short, series.variance, (Real(1) - decay) * stationary);
  return {decay, variance, choose(is_short, series.cost, (d - variance) * stationary)};
}

template <class Real>
ErrorGrowth<Real> growth_after(ScalarOf<Real> theta, Real d) {
  return growth_from(Real(-2 * theta) * d, Real(stationary_penalty(theta)), d);
}

// The same step for the error itself, with its sign.
template <class Real>
struct ErrorStep {
  Real pull;  // exp(-theta d) - 1, which keeps its digits in a short step
  Real variance, cost;
};

// `half` is the growth at half the theta.
template <class Real>
ErrorStep<Real> error_step(const Real& theta, const ErrorGrowth<Real>& half) {
  const Real pull = -theta * half.variance;
  const Real middle = Real(0.5) * half.variance;
  return {pull, mul_add(middle, pull, half.variance),
          mul_add(middle, middle, Real(0.5) * half.cost)};
}

// A penalty, with the mean integral of the penalty until it is first reached from 0.
template <class Real>
struct Penalty {
  Real y;
  Real cost;
};

// For a y up to highest_penalty.
template <Digits digits = Digits::all, class Real>
Penalty<Real> penalty_at(ScalarOf<Real> theta, const Real& y) {
  if (is_unstable(theta)) return {y, square(y) * cost_factor_of_negative(Real(-theta) * y)};
  return {y, square(y) * cost_factor<digits>(Real(theta) * y)};
}

// The mean time in which a penalty is first reached from 0: the paper's R1.
template <class Real>
Real time_to_reach(ScalarOf<Real> theta, const Penalty<Real>& penalty) {
  return mul_add(Real(2 * theta), penalty.cost, penalty.y);
}

template <class Real>
Penalty<Real> lower_of(const Penalty<Real>& a, const Penalty<Real>& b) {
  return {smaller(a.y, b.y), choose(a.y < b.y, a.cost, b.cost)};
}

template <class Real>
Penalty<Real> higher_of(const Penalty<Real>& a, const Penalty<Real>& b) {
  return {larger(a.y, b.y), choose(a.y > b.y, a.cost, b.cost)};
}

// The highest penalty that a rule may wait for.
template <class Scalar>
Scalar highest_penalty(Scalar theta) {
  constexpr auto cap = Scalar(is_single<Scalar> ? 1e18 : 1e70);  // its powers must not overflow
  if (is_unstable(theta)) return smaller(Scalar(largest_y<Scalar>) / -theta, cap);
  return theta * cap > Scalar(largest_z) ? Scalar(largest_z) / theta : cap;
}

// The price of a penalty, (G - 1) / theta, is twice the slope of its cost. The best penalty is the
// one whose price is 2 E[cost of a frame] / E[penalty at its end].
template <class Real>
Real price_of(ScalarOf<Real> theta, const Real& y) {
  if (is_unstable(theta)) return y * excess_factor_of_negative(Real(-theta) * y);
  return y * excess_factor(Real(theta) * y);
}

template <Digits digits = Digits::all, class Real>
Real penalty_with_price(ScalarOf<Real> theta, Real price) {
  const Real excess = smaller(Real(theta) * price, Real(1e18));
  const Real z =
      is_unstable(theta) ? -y_from_deficit<digits>(-excess) : z_from_excess<digits>(excess);
  const Real y = choose(magnitude(excess) > Real(1e-17), z * Real(1 / theta), Real(1.5) * price);
  return smaller(y, Real(highest_penalty(theta)));
}

}  // namespace ouremote::detail
