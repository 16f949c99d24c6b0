#pragma once

#include "../detail/learning/threshold_learner.hpp"
#include "../policy.hpp"

namespace ouremote {

// Learns the best threshold with nothing to tune. It keeps two penalties and waits for the higher:
// the one that is best without a limit, and the one that meets the rate. docs/policies.md
// explains each step.
template <class Scalar>
struct SelfTuning {
  static constexpr bool by_age = false;  // it waits for a threshold
  // Internal: how a saved state identifies this policy.
  static constexpr unsigned char id = 5;
  static constexpr std::size_t saved_numbers = 20, numbers_in_format_1 = 15;

  Scalar f_max = 0;   // samples / time; 0 for no limit
  Scalar memory = 0;  // frames over which it forgets; 0 for never

  // Internal: what it has learned.
  template <class Real>
  struct State {
    ThresholdLearner<Real> learner;

    Real rate_penalty = Real(0);  // meets the rate if the model is right
    Real correction = Real(first_correction);
    Real warming = Real(1);  // 1 while the correction is still rising to 1
    Real offset = Real(0);   // the mean of frame length less arrivals * R1(rate_penalty)
    Real debt = Real(0);     // frames sent ahead of the schedule
    LinkMemory<Real> link;
    Real arrivals = Real(1);  // the share of samples that arrive; only a simulation changes it

    // The saved state's list. Format 1 ends before the link's memory, and format 2 has all.
    template <class Visit>
    void each_field(Visit&& visit) {
      Real retired = Real(0);
      OUREMOTE_UNROLL
      for (Real* field :
           {&learner.frames, &learner.delayed_frames, &learner.scale, &retired,
            &learner.mean_penalty.value, &learner.mean_penalty.dropped, &learner.mean_cost.value,
            &learner.mean_cost.dropped, &learner.model_penalty, &learner.usual_penalty,
            &rate_penalty, &correction, &warming, &offset, &debt}) {
        visit(*field);
      }
      link.each_field(visit);
    }
  };

  // Internal: ties a saved state to these settings.
  template <class Hash>
  void add_settings(Hash& hash) const {
    hash.add(f_max, memory);
  }

  // Returns Status::bad_policy unless `f_max` is finite and at least 0, and `memory` is 0 or at
  // least 2.
  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    const bool rate = f_max == 0 || (is_positive_and_finite(f_max) && is_finite(1 / f_max));
    return rate && (memory == 0 || (memory >= 2 && is_finite(memory))) ? Status::ok
                                                                       : Status::bad_policy;
  }

  // The state before the first frame.
  template <class Real>
  State<Real> start(const Process<Scalar>& process) const {
    State<Real> state;
    if (f_max != 0) {
      const Scalar theta = is_unstable(process.theta) ? 0 : process.theta;
      state.rate_penalty =
          Real(penalty_with_price<Digits::seven>(theta, Scalar(first_price) / f_max));
    }
    return state;
  }

  // The squared threshold, in signal^2, after an ACK that took the time `delay`.
  template <class Real>
  Real wait(const Process<Scalar>& process, const State<Real>& state, const Real& delay) const {
    return Real(square(process.sigma)) *
           larger(state.learner.after(process.theta, state.link, delay),
                  state.correction * state.rate_penalty);
  }

  // The squared threshold after a typical delay, for use while the last delay is not known.
  template <class Real>
  Real usual_wait(const Process<Scalar>& process, const State<Real>& state) const {
    return Real(square(process.sigma)) *
           larger(state.learner.usual_penalty, state.correction * state.rate_penalty);
  }

  // Updates the state after a finished frame.
  template <class Real>
  void learn(const Process<Scalar>& process, State<Real>& state, const Frame<Real>& frame) const {
    learn_on_erasing_link(process, state, frame, Real(0));
  }

  // The same on a link that erases. `erased` is 1 if the sample never arrived, and 0 if it did.
  template <class Real>
  void learn_on_erasing_link(const Process<Scalar>& process, State<Real>& state,
                             const Frame<Real>& frame, const Real& erased) const {
    const Scalar longest = memory == 0 ? infinity<Scalar> : memory;
    const Real at_ack = frame.ack_error2 * Real(1 / square(process.sigma));
    if (f_max != 0) {
      steer_rate(process.theta, state, frame, at_ack, erased,
                 smaller(state.learner.frames + Real(1), Real(longest)));
    }
    state.learner.learn(process.theta, longest, state.link, frame.delay, at_ack, erased);
  }

 private:
  // The penalty whose price is this many periods is reached in a little less than one.
  static constexpr double first_price = 0.6;
  static constexpr double first_correction =
      0.25;  // half the threshold, in case sigma is too large
  static constexpr double elasticity_fit[] = {
      7.5, 3.5};                             // of a ratio that is 1 at z = 0 and tends to 1 / z
  static constexpr double grace_frames = 4;  // the first frame's debt is not all due in the second
  static constexpr double debt_band =
      1.5;  // times sqrt(k), the debt's deviation under a right model
  static constexpr double correction_gain =
      2;                                      // over k; above 1, the error falls faster than noise
  static constexpr double catch_up_gain = 4;  // over k; doubled, as the waits then say nothing
  // No one frame takes a penalty or the correction to 0, or the aim below any use.
  static constexpr double deepest_push = 0.75, deepest_step = 0.5, shortest_aim = 1e-3;
  static constexpr double largest_correction = 1e6;  // it keeps a float far from overflow

  // Roughly d ln(penalty) / d ln(time), which falls from 1 to 1 / z as mean reversion takes hold.
  template <class Real>
  static Real elasticity_at(Scalar theta, const Real& y, const Real& time) {
    const Real z = Real(theta) * y;
    if (is_unstable(theta)) return time / (y * g_of_negative(-z));
    return (z + Real(elasticity_fit[0])) /
           mul_add(z, z + Real(elasticity_fit[1]), Real(elasticity_fit[0]));
  }

  template <class Real>
  void steer_rate(Scalar theta, State<Real>& state, const Frame<Real>& frame, Real at_ack,
                  const Real& erased, Real horizon) const {
    const Real period = Real(1 / f_max);
    const Real y = state.rate_penalty;
    const Real time = time_to_reach(theta, penalty_at<Digits::seven>(theta, y));
    const Real start = smaller(at_ack / state.correction, y);
    const Real head_start = time_to_reach(theta, penalty_at<Digits::seven>(theta, start));
    // An erased sample leaves the error near the threshold, so only the frames whose samples arrive
    // get much longer with it. The others count as a fixed part of the mean frame.
    const Real fixed_part = frame.delay - head_start + erased * time;
    state.offset = state.offset + (fixed_part - state.offset) / horizon;
    state.arrivals = state.arrivals + (Real(1) - erased - state.arrivals) / (horizon + Real(1));
    const Real elasticity = elasticity_at(theta, y, time);
    const Real scale_elasticity =
        is_unstable(theta) ? Real(1) : elasticity;  // sigma's error does not grow with z

    // With a right model the debt seldom leaves the band. Outside it, the waits correct the model.
    // An unstable error grows exponentially with the frame, so its debt is paid more slowly.
    const Scalar slowdown = is_unstable(theta) ? 1 + square(theta / f_max) : 1;
    const Real span = horizon + Real(Scalar(grace_frames) * slowdown);
    const Real per_span = Real(1) / span;
    const Real band = Real(debt_band) * square_root(span);
    const auto binds = state.correction * y > state.learner.after(theta, state.link, frame.delay);
    const Real surprise = ((time - head_start) - (frame.length - frame.delay)) * Real(f_max);
    const auto corrects = binds && magnitude(state.debt) > band;
    const auto falls_behind =
        state.debt > band;  // though the unconstrained penalty is the higher one
    const Real push =
        choose(corrects, larger(Real(correction_gain) * per_span * surprise, Real(-deepest_push)),
               choose(falls_behind, Real(catch_up_gain) * per_span, Real(0)));
    const Real still_warming = choose(corrects && state.debt < Real(0), Real(0), state.warming);
    const Real debt = state.debt + (Real(1) - frame.length * Real(f_max));
    // A limit that does not bind earns only so much credit.
    state.debt = choose(binds, debt, larger(debt, smaller(state.debt, -band)));

    const auto warming = still_warming > Real(0) && debt > Real(0);
    const Real warmed =
        smaller(mul_add(state.correction, scale_elasticity, state.correction), Real(1));
    const Real pushed = mul_add(state.correction, scale_elasticity * push, state.correction);
    state.correction = choose(
        warming, warmed, clamped(pushed, Real(1 / largest_correction), Real(largest_correction)));
    state.warming = choose(state.correction < Real(1), still_warming, Real(0));

    // One Newton step toward the frame length that would clear the debt.
    const Real aim =
        (mul_add(period, state.debt * per_span, period) - state.offset) / state.arrivals;
    const Real shortfall = larger(aim, Real(shortest_aim) * period) - time;
    // Dividing by at least half of the aim keeps a step up from more than doubling the time.
    const Real step = shortfall / larger(time, Real(0.5) * (time + shortfall));
    state.rate_penalty = smaller(mul_add(y, larger(elasticity * step, Real(-deepest_step)), y),
                                 Real(highest_penalty(theta)));
  }
};

}  // namespace ouremote
