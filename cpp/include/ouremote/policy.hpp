// A policy is a small constant value. What it learns lives in a State that the caller owns. Each
// policy has these members:
//
// - `static constexpr bool by_age` says whether it waits for an age or for a threshold.
// - `Status check(process)` says whether its settings are valid.
// - `State<Real> start<Real>(process)` gives the state before the first frame.
// - `Real wait(process, state, delay)` gives the age, or the squared threshold, to wait for.
// - `void learn(process, state, frame)` updates the state after a frame.
//
// `Real` is float, double, or the engine's vector of runs. The members of a State are private to
// its policy. For a Sampler to save it, `State::each_field(visit)` lists its numbers,
// `saved_numbers` counts them, and `add_settings(hash)` lists the policy's settings.
#pragma once

#include "process.hpp"

namespace ouremote {

// A finished frame, from one sample to the next.
template <class Real>
struct Frame {
  Real delay;          // the time from the sample to its ACK
  Real length;         // the time from the sample to the next one
  Real ack_error2;     // the squared error at the ACK
  Real sample_error2;  // the squared error at the next sample
};

// The paper's multipliers, for a policy that has them.
template <class Real>
struct Multipliers {
  Real alpha;   // signal^2 / time
  Real lambda;  // signal^2 / time
};

namespace detail {

// The numbers that a policy's `each_field` visits, and those of them that format 1 has. A user's
// policy that does not count them visits all of its State.
template <class Policy, class = void>
struct SavedNumbers {
  static constexpr std::size_t all =
      sizeof(typename Policy::template State<float>) / 4;  // bytes in a float
  static constexpr std::size_t in_format_1 = all;
};
template <class Policy>
struct SavedNumbers<Policy, std::void_t<decltype(Policy::saved_numbers)>> {
  static constexpr std::size_t all = Policy::saved_numbers;
  static constexpr std::size_t in_format_1 = Policy::numbers_in_format_1;
};

// The parts of a policy that learns nothing.
template <class Scalar>
struct Stateless {
  template <class Real>
  struct State {
    template <class Visit>
    void each_field(Visit&& /*visit*/) {}
  };

  template <class Real>
  State<Real> start(const Process<Scalar>& /*process*/) const {
    return {};
  }

  template <class Real>
  void learn(const Process<Scalar>& /*process*/, State<Real>& /*state*/,
             const Frame<Real>& /*frame*/) const {}
};

}  // namespace detail
}  // namespace ouremote
