// The signal, dX = theta (mu - X) dt + sigma dW. With theta = 0 it is a Wiener process.
// Below 0 it is unstable: the formulas hold for that in double, but no sensor takes it.
#pragma once

#include "detail/model/penalty.hpp"
#include "special.hpp"
#include "status.hpp"

namespace ouremote {

// The exact distribution of one step, for a value that is measured from mu.
template <class Real>
struct Transition {
  Real decay;      // the factor by which the value shrinks
  Real deviation;  // the standard deviation of the noise that is added, in signal units

  // The value after the step, given the value before it and a standard normal draw.
  Real apply(const Real& value, const Real& normal) const {
    return mul_add(decay, value, deviation * normal);
  }
};

// The parameters of the signal, and its exact formulas. In the member functions, `Real` is float or
// double, times are at least 0, and nothing checks the arguments.
template <class Scalar>
struct Process {
  Scalar theta = 0;  // 1 / time
  Scalar sigma = 1;  // signal / sqrt(time)
  Scalar mu = 0;     // signal

  // Returns Status::bad_process unless theta is at least 0, sigma is above 0 and all are finite.
  [[nodiscard]] Status check() const {
    const bool valid = is_zero_or_positive(theta) && sigma >= 0 &&
                       is_positive_and_finite(square(sigma)) && is_finite(mu);
    return valid ? Status::ok : Status::bad_process;
  }

  // The estimate with the least mean squared error, a time `age` after the signal was `sample`.
  template <class Real>
  Real estimate(const Real& sample, const Real& age) const {
    return sample + expected_change(sample, age);
  }

  // value - estimate(sample, age), without rounding the estimate: near a large mu that rounding
  // can exceed the error itself.
  template <class Real>
  Real error(const Real& value, const Real& sample, const Real& age) const {
    return (value - sample) - expected_change(sample, age);
  }

  // The variance of the signal, in signal^2, a time `age` after a sample.
  template <class Real>
  Real variance(const Real& age) const {
    return Real(square(sigma)) * growth_after(theta, age).variance;
  }

  // The distribution of a step of length `dt`. Keep it if many steps have the same length.
  template <class Real>
  Transition<Real> transition(const Real& dt) const {
    return {exponential(Real(-theta) * dt), square_root(variance(dt))};
  }

  // The value `dt` later, given a standard normal draw.
  template <class Real>
  Real step(const Real& value, const Real& dt, const Real& normal) const {
    return Real(mu) + transition(dt).apply(value - Real(mu), normal);
  }

  // The mean time that the error takes from `start` to +-threshold: R1(threshold) - R1(start).
  template <class Real>
  Real mean_exit_time(const Real& threshold, const Real& start) const {
    const auto r1 = [this](const Real& error) {
      const Real penalty = square(error / Real(sigma));
      return penalty * hyp2f2(theta == 0 ? Real(0) : Real(theta) * penalty);
    };
    const Real whole = r1(threshold);
    const Real inside = choose(whole < Real(infinity<Real>), whole - r1(start), whole);
    return choose(magnitude(start) < threshold, inside, Real(0));
  }

  // The paper's v(beta), in signal units, for a theta above 0 and a beta from 0 to sigma^2.
  template <class Real>
  Real threshold(const Real& beta) const {
    const Real sigma2 = Real(square(sigma));
    const Real b = choose(beta + beta > sigma2, square_root(z_from_excess((sigma2 - beta) / beta)),
                          G_inv(sigma2 / beta));
    return b * Real(sigma / square_root(theta));
  }

 private:
  template <class Real>
  Real expected_change(Real sample, Real age) const {
    if (theta == 0) return Real(0);
    return (sample - Real(mu)) * exp_parts(Real(-theta) * age).minus_one();
  }
};

}  // namespace ouremote
