#pragma once

#include "../policy.hpp"

namespace ouremote {

// Sample when the error reaches +-v. With v = 0 this is the zero-wait rule.
template <class Scalar>
struct Threshold : Stateless<Scalar> {
  static constexpr bool by_age = false;  // it waits for a threshold
  // Internal: how a saved state identifies this policy.
  static constexpr unsigned char id = 1;

  Scalar v;  // signal

  // Takes the threshold, in signal units.
  explicit constexpr Threshold(Scalar threshold = 0) : v(threshold) {}

  // Internal: ties a saved state to these settings.
  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(v);
  }

  // Returns Status::bad_policy unless `v` is finite and at least 0.
  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    return v >= 0 && is_finite(square(v)) ? Status::ok : Status::bad_policy;
  }

  // The square of `v`.
  template <class State, class Real>
  Real wait(const Process<Scalar>& /*process*/, const State& /*state*/,
            const Real& /*delay*/) const {
    return Real(square(v));
  }
};

}  // namespace ouremote
