#pragma once

#include "../policy.hpp"

namespace ouremote {

// Take sample k at time k / f_max, or at the ACK if that is later.
template <class Scalar>
struct FrequencyConservative {
  static constexpr bool by_age = true;  // it waits for an age
  // Internal: how a saved state identifies this policy.
  static constexpr unsigned char id = 3;
  static constexpr std::size_t saved_numbers = 1, numbers_in_format_1 = 1;

  Scalar f_max;  // samples / time

  // Takes the rate, in samples / time.
  explicit constexpr FrequencyConservative(Scalar rate_limit) : f_max(rate_limit) {}

  // Internal: what it has learned.
  template <class Real>
  struct State {
    Real lateness = Real(0);  // of the last sample against the schedule

    // The saved state's list, in formats 1 and 2.
    template <class Visit>
    void each_field(Visit&& visit) {
      visit(lateness);
    }
  };

  // Internal: ties a saved state to these settings.
  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(f_max);
  }

  // Returns Status::bad_policy unless `f_max` is finite and above 0.
  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    return is_positive_and_finite(f_max) && is_finite(1 / f_max) ? Status::ok : Status::bad_policy;
  }

  // The state before the first frame.
  template <class Real>
  State<Real> start(const Process<Scalar>& /*process*/) const {
    return {};
  }

  // The age at which the schedule calls for the next sample.
  template <class Real>
  Real wait(const Process<Scalar>& /*process*/, const State<Real>& state,
            const Real& /*delay*/) const {
    return larger(Real(1 / f_max) - state.lateness, Real(0));
  }

  // Updates the state after a finished frame.
  template <class Real>
  void learn(const Process<Scalar>& /*process*/, State<Real>& state,
             const Frame<Real>& frame) const {
    state.lateness = state.lateness + (frame.length - Real(1 / f_max));
  }
};

}  // namespace ouremote
