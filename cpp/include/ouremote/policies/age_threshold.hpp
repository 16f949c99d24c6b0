#pragma once

#include "../policy.hpp"

namespace ouremote {

// Sample when the last sample is `age` old, whatever the signal does.
template <class Scalar>
struct AgeThreshold : Stateless<Scalar> {
  static constexpr bool by_age = true;  // it waits for an age
  // Internal: how a saved state identifies this policy.
  static constexpr unsigned char id = 2;

  Scalar age;  // time

  // Takes the age, as a time.
  explicit constexpr AgeThreshold(Scalar least_age = 0) : age(least_age) {}

  // Internal: ties a saved state to these settings.
  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(age);
  }

  // Returns Status::bad_policy unless `age` is finite and at least 0.
  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    return age >= 0 && is_finite(age) ? Status::ok : Status::bad_policy;
  }

  // The age to wait for, which is always `age`.
  template <class State, class Real>
  Real wait(const Process<Scalar>& /*process*/, const State& /*state*/,
            const Real& /*delay*/) const {
    return Real(age);
  }
};

}  // namespace ouremote
