#pragma once

#include "../policy.hpp"

namespace ouremote {

// Sample when the error reaches +-v. With v = 0 this is the zero-wait rule.
template <class Scalar>
struct Threshold : Stateless<Scalar> {
  static constexpr bool by_age = false;
  static constexpr unsigned char id = 1;

  Scalar v;  // signal

  explicit constexpr Threshold(Scalar threshold = 0) : v(threshold) {}

  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(v);
  }

  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    return v >= 0 && is_finite(square(v)) ? Status::ok : Status::bad_policy;
  }

  template <class State, class Real>
  Real wait(const Process<Scalar>& /*process*/, const State& /*state*/,
            const Real& /*delay*/) const {
    return Real(square(v));
  }
};

}  // namespace ouremote
