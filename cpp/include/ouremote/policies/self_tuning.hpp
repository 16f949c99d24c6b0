#pragma once

#include <initializer_list>

#include "../detail/renewal.hpp"
#include "../policy.hpp"

namespace ouremote {

// Learns the best threshold with nothing to tune. It keeps two levels and waits for the higher:
// the one that is best without a limit, and the one that meets the rate. docs/self-tuning.md
// explains each step.
template <class Scalar>
struct SelfTuning {
  static constexpr bool by_age = false;
  static constexpr unsigned char id = 5;

  Scalar f_max = 0;   // samples / time; 0 for no limit
  Scalar memory = 0;  // frames over which it forgets; 0 for never

  template <class Real>
  struct State {
    Real frames = Real(0);
    Real scale = Real(1);  // the mean of (error at the ACK)^2 over what the model predicts
    CompensatedSum<Real> mean_level, mean_cost;
    Real free_level = Real(0);

    Real rate_level = Real(0);  // meets the rate if the model is right
    Real correction = Real(0.25);
    Real warming = Real(1);  // 1 while the correction is still rising to 1
    Real offset = Real(0);   // the mean of frame length less R1(rate_level)
    Real debt = Real(0);     // frames sent ahead of the schedule

    template <class Visit>
    void each_field(Visit&& visit) {
      for (Real* field : {&frames, &scale, &mean_level.value, &mean_level.dropped, &mean_cost.value,
                          &mean_cost.dropped, &free_level, &rate_level, &correction, &warming,
                          &offset, &debt}) {
        visit(*field);
      }
    }
  };

  [[nodiscard]] Status check(const Process<Scalar>& /*process*/) const {
    const bool rate = f_max == 0 || (is_positive_and_finite(f_max) && is_finite(1 / f_max));
    return rate && (memory == 0 || (memory >= 2 && is_finite(memory))) ? Status::ok
                                                                       : Status::bad_policy;
  }

  template <class Real>
  State<Real> start(const Process<Scalar>& process) const {
    State<Real> state;
    if (f_max > 0) {
      // The level with this price is reached in somewhat less than one period.
      state.rate_level = Real(level_with_price(process.theta, Scalar(0.6) / f_max));
    }
    return state;
  }

  template <class Real>
  Real wait(const Process<Scalar>& process, const State<Real>& state, const Real& /*delay*/) const {
    return Real(square(process.sigma)) *
           larger(state.free_level, state.correction * state.rate_level);
  }

  template <class Real>
  void learn(const Process<Scalar>& process, State<Real>& state, const Frame<Real>& frame) const {
    state.frames = state.frames + Real(1);
    const Real horizon =
        memory > 0 ? smaller(state.frames, Real((memory + 1) / 2)) : state.frames;
    const Real weight = Real(1) / horizon;
    const Real at_ack = frame.ack_error2 * Real(1 / square(process.sigma));
    if (f_max > 0) steer_rate(process.theta, state, frame, at_ack, horizon, weight);
    learn_free_level(process.theta, state, frame.delay, at_ack, weight);
  }

 private:
  // The scale counts only once it is several standard errors from 1, so a right model pays
  // nothing for it.
  template <class Real>
  static Real trusted(const Real& scale, const Real& weight) {
    const Real miss = scale - Real(1);
    const Real noise = Real(32) * weight * larger(scale, Real(1));
    const Real surplus = larger(square(miss) - noise, Real(0));
    return larger(Real(1) + surplus / choose(surplus > Real(0), miss, Real(1)), Real(1e-4));
  }

  template <class Real>
  static void learn_free_level(Scalar theta, State<Real>& state, const Real& delay,
                               const Real& at_ack, const Real& weight) {
    const Spread<Real> flight = spread_after(theta, delay);
    const Real seen = choose(flight.variance > Real(0), at_ack / flight.variance, state.scale);
    state.scale = mul_add(weight, smaller(seen, Real(1e4)) - state.scale, state.scale);
    const Real scale = trusted(state.scale, weight);
    const Real unscale = Real(1) / scale;

    // The frame as it would have gone at the free level, whatever the rate limit made of it.
    const Real y = smaller(state.free_level * unscale, Real(highest_level(theta)));
    const Level<Real> level = level_at(theta, y);
    const Level<Real> start = level_at(theta, smaller(at_ack * unscale, y));
    state.mean_level.add(weight * (flight.variance + (level.y - start.y) - state.mean_level.value));
    state.mean_cost.add(weight * (flight.cost + (level.cost - start.cost) - state.mean_cost.value));

    const FrameMeans<Real> means{larger(state.mean_level.value, Real(least_positive<Real>)),
                                 larger(state.mean_cost.value, Real(0))};
    state.free_level = scale * level_with_price(theta, means.price());
  }

  template <class Real>
  void steer_rate(Scalar theta, State<Real>& state, const Frame<Real>& frame, const Real& at_ack,
                  const Real& horizon, const Real& weight) const {
    const Real period = Real(1 / f_max);
    const Real y = state.rate_level;
    const Real time = time_to_reach(theta, level_at(theta, y));
    const Real head_start = time_to_reach(theta, level_at(theta, smaller(at_ack, y)));
    state.offset = mul_add(weight, frame.delay - head_start - state.offset, state.offset);
    // d ln(level) / d ln(time), which falls from 1 as mean reversion takes hold.
    const Real give = time / (y * mul_add(Real(theta), price_of(theta, y), Real(1)));

    // With a right model the debt stays inside the band. What spills over corrects the model.
    const Real span = horizon + Real(4);
    const Real band = Real(1.5) * square_root(span);
    const Real debt = state.debt + (Real(1) - frame.length * Real(f_max));
    state.debt = clamped(debt, -band, band);
    const Real spill = larger(debt - state.debt, Real(-2));
    const auto binds = state.correction * y > state.free_level;
    const Real push = choose(binds || spill > Real(0), spill, Real(0)) *
                      smaller(Real(0.25), Real(2.25) / band);

    const auto warming = state.warming > Real(0) && debt > Real(0) && state.correction < Real(1);
    const Real warmed = smaller(mul_add(state.correction, give, state.correction), Real(1));
    const Real pushed = mul_add(state.correction, give * push, state.correction);
    state.correction = choose(warming, warmed, clamped(pushed, Real(1e-6), Real(1e6)));
    state.warming = choose(state.correction < Real(1) && spill == Real(0), state.warming, Real(0));

    // One Newton step toward the frame length that would clear the debt.
    const Real aim = mul_add(period, state.debt / span, period) - state.offset;
    const Real shortfall = larger(aim, Real(1e-3) * period) - time;
    const Real step = shortfall / larger(time, Real(0.5) * (time + shortfall));
    state.rate_level = smaller(mul_add(y, larger(give * step, Real(-0.5)), y),
                               Real(highest_level(theta)));
  }
};

}  // namespace ouremote
