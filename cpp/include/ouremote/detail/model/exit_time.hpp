// First passage without a time grid. The exit time is a sum of independent terms, one for each
// mode n: 0 with probability m_n(start) / m_n(penalty), and otherwise exponential with mean
// m_n(penalty). Three modes are drawn exactly. Two fitted terms and an inverse Gaussian stand for
// the others, and take exactly the mean that is left. docs/engines.md has the accuracy.
#pragma once

#include "../maths/random.hpp"
#include "penalty.hpp"

namespace ouremote::detail {

template <class Real>
struct ExitNoise {
  Real uniforms[6];
  Real squared_normal;
};

template <class Real>
struct Modes {
  Real second, third, fourth, rest;
};

template <class Real>
OUREMOTE_RARE Modes<Real> far_modes(const Real& z, const Modes<Real>& usual) {
  const auto beyond = z > Real(near_z);
  const Real x = Real(1) / larger(z, Real(near_z));
  return {choose(beyond, x * polynomial<tables::FarMode2>(x), usual.second),
          choose(beyond, x * polynomial<tables::FarMode3>(x), usual.third),
          choose(beyond, x * polynomial<tables::FarMode4>(x), usual.fourth),
          choose(beyond, x * polynomial<tables::FarRest>(x), usual.rest)};
}

// Over the penalty y, at z = theta * y.
template <class Real>
Modes<Real> modes_at(const Real& z) {
  const Modes<Real> usual{polynomial<tables::NearMode2>(z), polynomial<tables::NearMode3>(z),
                          polynomial<tables::NearMode4>(z), polynomial<tables::NearRest>(z)};
  return any_lane(z > Real(near_z)) ? far_modes(z, usual) : usual;
}

// A wait from a start to a penalty, with that penalty as the unit of time. A float can hold these.
template <class Real>
struct Passage {
  Real z;            // |theta| * penalty
  Real start, gap;   // the start's penalty, and 1 less that
  Real whole, mean;  // the mean time from 0, and from the start
};

template <class Real>
Passage<Real> passage_of(ScalarOf<Real> theta, const Penalty<Real>& start,
                         const Penalty<Real>& penalty) {
  const Real unit = Real(1) / larger(penalty.y, Real(is_single<Real> ? 1e-30 : 1e-290));
  const Real whole = time_to_reach(theta, penalty);
  // Below 1e-12, theta makes no difference, and would be slow as a float.
  return {larger(Real(magnitude(theta)) * penalty.y, Real(1e-12)), start.y * unit,
          (penalty.y - start.y) * unit, whole * unit, (whole - time_to_reach(theta, start)) * unit};
}

// The law of a passage's time.
template <class Real>
struct ExitLaw {
  // Term i is exponential with mean scale[i], with probability mean[i] / scale[i].
  Real scale[5], mean[5];
  Real rest_mean;
  Real rest_shape_above, rest_shape_below;  // the inverse Gaussian's shape, as a fraction

  Real draw(const ExitNoise<Real>& noise) const {
    Real time = rest_mean * inverse_gaussian_ratio(rest_mean * rest_shape_below, rest_shape_above,
                                                   noise.squared_normal, noise.uniforms[5]);
    OUREMOTE_UNROLL
    for (int i = 0; i < 5; ++i) {
      // One uniform serves as both the coin and the exponential.
      const Real cut = mul_add(noise.uniforms[i], scale[i], Real(least_positive<Real>));
      time = mul_add(scale[i], log_ratio(larger(mean[i], cut), cut), time);
    }
    return time;
  }
};

// `top` has the penalty's modes, and `bottom` the start's.
template <class Real>
ExitLaw<Real> exit_law(const Passage<Real>& passage, const Modes<Real>& top,
                       const Modes<Real>& bottom) {
  const Real& start = passage.start;
  const Real zero = Real(0);

  ExitLaw<Real> law;
  law.scale[0] = passage.whole - (top.second + top.third + top.fourth + top.rest);
  law.scale[1] = top.second;
  law.mean[1] = larger(top.second - bottom.second, zero);
  law.scale[2] = top.third;
  law.mean[2] = larger(top.third - bottom.third, zero);

  // Fitted to the exact distribution function for b from 0.1 to 6.3.
  const Real fourth = larger(top.fourth - bottom.fourth, zero);
  const Real chance = fourth / top.fourth;
  law.scale[3] = Real(0.8827) * top.fourth;
  law.mean[3] = Real(0.8827) * fourth * mul_add(Real(-0.2928), chance, Real(1.2928));
  law.scale[4] = Real(0.1111) * top.fourth;
  law.mean[4] = Real(0.1111) * fourth * mul_add(Real(0.1252), chance, Real(0.8748));

  const Real fitted = law.mean[3] + law.mean[4];
  law.rest_mean = larger(top.rest - bottom.rest + fourth - fitted, zero);
  law.mean[0] = passage.mean - (law.mean[1] + law.mean[2] + fitted + law.rest_mean);

  // The shape is (sqrt(penalty) - sqrt(start))^2, in a form that does not cancel.
  law.rest_shape_above = square(passage.gap);
  law.rest_shape_below = mul_add(Real(2), square_root(start), start + Real(1));
  return law;
}

template <class Real>
ExitLaw<Real> exit_law(const Passage<Real>& passage) {
  const Real& start = passage.start;
  const Modes<Real> low = modes_at(passage.z * start);
  return exit_law(passage, modes_at(passage.z),
                  {start * low.second, start * low.third, start * low.fourth, start * low.rest});
}

// Each mode of an unstable signal has the stable one's rate, plus |theta|. `penalty` is in the
// passage's unit, and `whole` is the mean time to it from 0.
template <class Real>
Modes<Real> unstable_modes(const Real& z, const Real& penalty, const Real& whole) {
  // Far out the stable rates no longer depend on the penalty, and the first is 0.
  const Real tabled = smaller(z, Real(largest_z));
  const Real unit = penalty * (tabled / z);
  const Modes<Real> stable = modes_at(tabled);
  const auto shifted = [&](const Real& mode) {
    return unit * mode / mul_add(tabled, mode, Real(1));
  };
  const Real first_rate = polynomial<tables::FirstRate>(smaller(z, Real(2 * near_z)));
  Modes<Real> modes{shifted(stable.second), shifted(stable.third), shifted(stable.fourth),
                    whole - unit / (first_rate + tabled)};
  modes.rest = modes.rest - (modes.second + modes.third + modes.fourth);
  return modes;
}

// For theta < 0, the law is as good as the stable one up to z = 2, and from there on while the
// penalty is at most 1.4 times the start. A longer passage is the sum of such legs.
inline double leg_end_after(double theta, double start) { return larger(2 / -theta, 1.4 * start); }

template <class Real>
ExitLaw<Real> unstable_exit_law(const Passage<Real>& passage) {
  const Real start_z = larger(passage.z * passage.start, Real(1e-12));
  return exit_law(passage, unstable_modes(passage.z, Real(1), passage.whole),
                  unstable_modes(start_z, passage.start, passage.whole - passage.mean));
}

}  // namespace ouremote::detail
