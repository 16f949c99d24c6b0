#pragma once

#include "../policy.hpp"

namespace ouremote {

// Sample when the last sample is `age` old, whatever the signal does.
template <class Scalar>
struct AgeThreshold : Stateless<Scalar> {
  static constexpr bool by_age = true;
  static constexpr unsigned char id = 2;

  Scalar age;  // time

  explicit constexpr AgeThreshold(Scalar least_age = 0) : age(least_age) {}

  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(age);
  }

  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    return age >= 0 && is_finite(age) ? Status::ok : Status::bad_policy;
  }

  template <class State, class Real>
  Real wait(const Process<Scalar>& /*process*/, const State& /*state*/,
            const Real& /*delay*/) const {
    return Real(age);
  }
};

}  // namespace ouremote
