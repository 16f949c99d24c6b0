// On a slow link a small update can delay a large one, so a positive threshold is best even with
// spare budget. This learns it with the self-tuning rule, from the sender's model.
#pragma once

#include "../../process.hpp"
#include "../learning/threshold_learner.hpp"
#include "pacer.hpp"

namespace ouremote::detail {

template <class Real>
class DelayThreshold {
 public:
  // The threshold that the link calls for, `age` after a message. It is learned only at ACKs, so
  // one that is wrongly high must fade.
  [[nodiscard]] Real threshold(Real age, const Activity<Real, PacerRules>& activity, Real budget,
                               bool is_plain) const {
    if (threshold_ == 0) return 0;
    const Real periods = larger(delay() * budget, Real(1));
    const Real fading = smaller(most_delays * delay() / age, Real(1));
    // A plain sender counts only a part of the error, so its threshold means more.
    return smaller(threshold_ * (is_plain ? fading / 2 : fading),
                   most_delays * activity.over(periods));
  }

  // The round trip to expect.
  [[nodiscard]] Real delay() const { return next_delay_; }
  // A forecast must serve for about this time, and until its error is about this large.
  [[nodiscard]] Real horizon() const { return horizon_delays * long_delay_; }
  [[nodiscard]] Real far_error() const { return far_error_; }

  // `error` is that of the model's forecast, a time `age` after the message, or 0 if no reading
  // came while it was in flight.
  void learn(const Process<Real>& model, Real round_trip, Real age, Real error) {
    if (model.check() != Status::ok) return;
    if (expiry_.passes(3 * round_trip >= long_delay_)) start_afresh(*this);
    const Real surprise = age > 0 ? square(error) / model.variance(age) : 1;
    if (surprise < largest_surprise) {
      const Real at_ack = surprise * growth_after(model.theta, round_trip).variance;
      learner_.learn(model.theta, memory, link_, round_trip, at_ack);
      delay_ += (round_trip - delay_) / smaller(learner_.frames, memory);
      flown_ = smaller(flown_, memory * long_delay_) + round_trip;
      if (flown_ != 0) long_delay_ += (round_trip - long_delay_) * round_trip / flown_;
    }
    threshold_ =
        caution * model.sigma * square_root(learner_.after(model.theta, link_, round_trip));
    next_delay_ = link_.remembers() ? delay_ * link_.ratio_after(round_trip) : delay_;
    far_error_ = far_deviations * square_root(model.variance(long_delay_));
    if (!is_finite(threshold_ + next_delay_ + far_error_)) start_afresh(*this);
  }

 private:
  friend struct Formats;
  static constexpr Real memory = 300;           // frames
  static constexpr Real largest_surprise = 25;  // variances; beyond five deviations it is a glitch
  // A slow link is worth about one delay of waiting, and about the change in one delay.
  static constexpr Real most_delays = 6;
  // The model is only an estimate, and too high a threshold costs more than too low a one.
  static constexpr Real caution = Real(0.8);
  // A forecast is in use from the end of its own flight to the end of the next, after a wait.
  static constexpr Real horizon_delays = 3, far_deviations = Real(2.5);

  ThresholdLearner<Real> learner_;
  LinkMemory<Real> link_;
  Real threshold_ = 0, far_error_ = 0;
  Real delay_ = 0, next_delay_ = 0;  // the mean round trip, and the one to expect
  Real long_delay_ = 0, flown_ = 0;  // the mean over time, which long ones rule, and that time
  Expiry expiry_;                    // of that mean
};

}  // namespace ouremote::detail
