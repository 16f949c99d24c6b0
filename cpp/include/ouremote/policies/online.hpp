#pragma once

#include "../policy.hpp"

namespace ouremote {

// The paper's Algorithm 1.
template <class Scalar>
struct Online {
  static constexpr bool by_age = false;  // it waits for a threshold
  // Internal: how a saved state identifies this policy.
  static constexpr unsigned char id = 4;

  Scalar d_lb = 0;   // time: a lower bound on the mean delay
  Scalar d_ub = 0;   // time: an upper bound on it
  Scalar f_max = 0;  // samples / time; 0 for no limit
  Scalar V = 500;    // the weight of the MSE against the rate's queue
  Scalar floor = 0;  // signal^2 / time: the least alpha - lambda; 0 for alpha_lb
  Scalar c = 0;      // time: the free constant in alpha_lb; 0 for d_ub

  // Internal: the size of a saved state.
  static constexpr std::size_t saved_numbers = 5, numbers_in_format_1 = 5;

  // Internal: what it has learned. Alpha is kept as its deficit, 1 - alpha / sigma^2. When theta *
  // delay is small, alpha itself differs from sigma^2 only in its last digits.
  template <class Real>
  struct State {
    Real frames = Real(0);
    CompensatedSum<Real> deficit{Real(1)};
    Real queue = Real(0);
    Real deficit_at_alpha_lb = Real(0);

    // The saved state's list, in formats 1 and 2.
    template <class Visit>
    void each_field(Visit&& visit) {
      visit(frames);
      visit(deficit.value);
      visit(deficit.dropped);
      visit(queue);
      visit(deficit_at_alpha_lb);
    }
  };

  // Internal: ties a saved state to these settings.
  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(d_lb, d_ub, f_max, V, floor, c);
  }

  // Returns Status::bad_policy unless `0 < d_lb <= d_ub`, `V` is above 0, `floor` is at most
  // sigma^2 and no setting is negative. Returns Status::needs_theta if theta is 0.
  [[nodiscard]] Status check(const Process<Scalar>& process) const {
    const bool valid = d_lb > 0 && d_lb <= d_ub && is_finite(d_ub) && f_max >= 0 &&
                       is_finite(f_max) && is_finite(period()) && is_positive_and_finite(V) &&
                       floor >= 0 && floor <= square(process.sigma) && c >= 0 && is_finite(c);
    if (!valid) return Status::bad_policy;
    return process.theta > 0 ? Status::ok : Status::needs_theta;
  }

  // The state before the first frame.
  template <class Real>
  State<Real> start(const Process<Scalar>& process) const {
    const Scalar wait = period() + (c > 0 ? c : d_ub);
    const Scalar lost = 2 * process.theta * growth_after(process.theta, wait).cost;
    State<Real> state;
    state.deficit_at_alpha_lb = Real((d_ub + lost) / (d_ub + wait));
    return state;
  }

  // The squared threshold for this frame, in signal^2.
  template <class Real>
  Real wait(const Process<Scalar>& process, const State<Real>& state, const Real& /*delay*/) const {
    const Scalar sigma2 = square(process.sigma);
    const Real at_floor = floor > 0 ? Real(1 - floor / sigma2) : state.deficit_at_alpha_lb;
    const Real deficit =
        smaller(mul_add(state.queue, Real(1 / (V * sigma2)), state.deficit.value), at_floor);
    const Real beta = larger(Real(1) - deficit, Real(1e-18));
    return Real(sigma2) * penalty_with_price(process.theta, deficit / (Real(process.theta) * beta));
  }

  // Updates the state after a finished frame.
  template <class Real>
  void learn(const Process<Scalar>& process, State<Real>& state, const Frame<Real>& frame) const {
    state.frames = state.frames + Real(1);
    const Real divisor = choose(state.frames > Real(1), state.frames + Real(2), Real(2));
    const Real penalty = frame.sample_error2 * Real(1 / square(process.sigma));
    const Real surprise = mul_add(state.deficit.value, frame.length, penalty - frame.length);
    state.deficit.add(-surprise / (divisor * Real(d_lb)));

    const Real projected = clamped(state.deficit.value, Real(0), state.deficit_at_alpha_lb);
    state.deficit.dropped =
        choose(projected == state.deficit.value, state.deficit.dropped, Real(0));
    state.deficit.value = projected;
    state.queue = larger(state.queue + Real(period()) - frame.length, Real(0));
  }

  // The paper's alpha and lambda in this state.
  template <class Real>
  Multipliers<Real> multipliers(const Process<Scalar>& process, const State<Real>& state) const {
    return {Real(square(process.sigma)) * (Real(1) - state.deficit.value), state.queue / Real(V)};
  }

 private:
  [[nodiscard]] Scalar period() const { return f_max > 0 ? 1 / f_max : 0; }
};

}  // namespace ouremote
