#pragma once

#include "../policy.hpp"

namespace ouremote {

// Take sample k at time k / f_max, or at the ACK if that is later.
template <class Scalar>
struct FrequencyConservative {
  static constexpr bool by_age = true;
  static constexpr unsigned char id = 3;
  static constexpr std::size_t saved_numbers = 1, numbers_in_format_1 = 1;

  Scalar f_max;  // samples / time

  explicit constexpr FrequencyConservative(Scalar rate_limit) : f_max(rate_limit) {}

  template <class Real>
  struct State {
    Real lateness = Real(0);  // of the last sample against the schedule

    // The saved state's list, in formats 1 and 2.
    template <class Visit>
    void each_field(Visit&& visit) {
      visit(lateness);
    }
  };

  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(f_max);
  }

  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    return is_positive_and_finite(f_max) && is_finite(1 / f_max) ? Status::ok : Status::bad_policy;
  }

  template <class Real>
  State<Real> start(const Process<Scalar>& /*process*/) const {
    return {};
  }

  template <class Real>
  Real wait(const Process<Scalar>& /*process*/, const State<Real>& state,
            const Real& /*delay*/) const {
    return larger(Real(1 / f_max) - state.lateness, Real(0));
  }

  template <class Real>
  void learn(const Process<Scalar>& /*process*/, State<Real>& state,
             const Frame<Real>& frame) const {
    state.lateness = state.lateness + (frame.length - Real(1 / f_max));
  }
};

}  // namespace ouremote
