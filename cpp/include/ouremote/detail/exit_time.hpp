// First passage without a time grid. The exit time is a sum of independent terms, one for each
// mode n: 0 with probability m_n(start) / m_n(level), and otherwise exponential with mean
// m_n(level). Three modes are drawn exactly. Two fitted terms and an inverse Gaussian stand for
// the others, and take exactly the mean that is left. docs/engines.md has the accuracy.
#pragma once

#include "level.hpp"
#include "random.hpp"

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
OUREMOTE_RARE Modes<Real> far_modes(ScalarOf<Real> theta, const Real& z, const Modes<Real>& usual) {
  const auto beyond = z > Real(near_z);
  const Real x = Real(1) / larger(z, Real(near_z));
  const Real unit = Real(1 / theta);
  return {choose(beyond, unit * polynomial<tables::FarMode2>(x), usual.second),
          choose(beyond, unit * polynomial<tables::FarMode3>(x), usual.third),
          choose(beyond, unit * polynomial<tables::FarMode4>(x), usual.fourth),
          choose(beyond, unit * polynomial<tables::FarRest>(x), usual.rest)};
}

template <class Real>
Modes<Real> modes_at(ScalarOf<Real> theta, const Real& y) {
  const Real z = Real(theta) * y;
  const Modes<Real> usual{
      y * polynomial<tables::NearMode2>(z), y * polynomial<tables::NearMode3>(z),
      y * polynomial<tables::NearMode4>(z), y * polynomial<tables::NearRest>(z)};
  return any_lane(z > Real(near_z)) ? far_modes(theta, z, usual) : usual;
}

// The law of the time from a start to a level at or above it.
template <class Real>
struct ExitLaw {
  // Term i is exponential with mean scale[i], with probability mean[i] / scale[i].
  Real scale[5], mean[5];
  Real rest_mean;
  Real rest_shape_above, rest_shape_below;  // the inverse Gaussian's shape, as a fraction

  // One law can serve many lanes of noise.
  template <class Lanes>
  Lanes draw(const ExitNoise<Lanes>& noise) const {
    Lanes time = Lanes(rest_mean) *
                 inverse_gaussian_ratio<Lanes>(rest_mean * rest_shape_below, rest_shape_above,
                                               noise.squared_normal, noise.uniforms[5]);
    OUREMOTE_UNROLL
    for (int i = 0; i < 5; ++i) {
      // One uniform serves as both the coin and the exponential.
      const Lanes cut = mul_add(noise.uniforms[i], Lanes(scale[i]), Lanes(least_positive<Real>));
      time = mul_add(Lanes(scale[i]), log_ratio(larger(Lanes(mean[i]), cut), cut), time);
    }
    return time;
  }
};

template <class Real>
ExitLaw<Real> exit_law(ScalarOf<Real> theta, const Level<Real>& start, const Level<Real>& level) {
  const Modes<Real> top = modes_at(theta, level.y);
  const Modes<Real> bottom = modes_at(theta, start.y);
  const Real whole = time_to_reach(theta, level);
  const Real zero = Real(0);

  ExitLaw<Real> law;
  law.scale[0] = whole - (top.second + top.third + top.fourth + top.rest);
  law.scale[1] = top.second;
  law.mean[1] = larger(top.second - bottom.second, zero);
  law.scale[2] = top.third;
  law.mean[2] = larger(top.third - bottom.third, zero);

  // Fitted to the exact distribution function for b from 0.1 to 6.3.
  const Real fourth = larger(top.fourth - bottom.fourth, zero);
  const Real chance = fourth / larger(top.fourth, Real(least_positive<Real>));
  law.scale[3] = Real(0.8827) * top.fourth;
  law.mean[3] = Real(0.8827) * fourth * mul_add(Real(-0.2928), chance, Real(1.2928));
  law.scale[4] = Real(0.1111) * top.fourth;
  law.mean[4] = Real(0.1111) * fourth * mul_add(Real(0.1252), chance, Real(0.8748));

  const Real fitted = law.mean[3] + law.mean[4];
  law.rest_mean = larger(top.rest - bottom.rest + fourth - fitted, zero);
  law.mean[0] =
      whole - time_to_reach(theta, start) - (law.mean[1] + law.mean[2] + fitted + law.rest_mean);

  // The shape is (sqrt(level) - sqrt(start))^2, in a form that does not cancel.
  law.rest_shape_above = square(level.y - start.y);
  law.rest_shape_below = mul_add(Real(2), square_root(level.y * start.y), level.y + start.y);
  return law;
}

}  // namespace ouremote::detail
