// One field of a DeviceSender: its reading, what the receiver may have of it, and what is learned.
#pragma once

#include "../chances.hpp"
#include "../link.hpp"
#include "doubt.hpp"
#include "field_forecaster.hpp"
#include "field_weight.hpp"

namespace ouremote::detail::whole_device {

// Values are in steps, and times in periods.
template <class Real>
class Track {
 public:
  Track() = default;
  explicit Track(const Field& field) : ruler_(field), tolerance_(tolerance_of(field)) {}

  [[nodiscard]] const Ruler<Real>& ruler() const { return ruler_; }
  [[nodiscard]] bool has_tolerance() const { return tolerance_ >= 0; }
  [[nodiscard]] std::uint32_t clipped() const { return clipped_; }
  [[nodiscard]] Code code() const { return code_; }
  // It has given no reading yet, and has not been given up.
  [[nodiscard]] bool is_awaited(Real failure_delay) const {
    return code_ == no_reading && failed_for_ < failure_delay * just_under<Real>;
  }
  [[nodiscard]] const Entry<Real>& sent(std::size_t slot) const { return sent_[slot]; }

  // `failure_delay` is in the clock's unit. For so long, the last good reading stands in.
  void read(double reading, const Moment<Real>& now, Real failure_delay, bool has_surplus) {
    const Placed<Real> placed = ruler_.place(reading);
    if (placed.is_outside && clipped_ + 1 != 0) ++clipped_;
    const bool had_reading = code_ != no_reading;
    Real step = 0;
    if (placed.code != no_reading) {
      if (last_ == no_reading) at_tick_ = last_ = placed.code;
      step = ruler_.distance(last_, placed.code);
      code_ = last_ = placed.code;
      rest_ = placed.rest;
      failed_for_ = -1;
    } else {
      failed_for_ = failed_for_ < 0 ? 0 : smaller(failed_for_ + now.passed, greatest<Real> / 4);
      if (failed_for_ >= failure_delay * just_under<Real>) code_ = no_reading;
    }
    const bool is_steady = had_reading == (code_ != no_reading);
    steady_for_ = is_steady ? smaller(steady_for_ + now.dt, longest_doubt) : 0;

    step2_ = square(step);
    undone_ = step * forecaster_.way_back();
    trust_.watch(step, now.counted, has_surplus);
    // A counter's reset says nothing of how it counts.
    const bool is_reset = ruler_.kind() == FieldKind::counter && step < 0;
    forecaster_.watch(is_reset ? 0 : step, now);
    if (code_ == no_reading) return;
    if (is_reset) at_tick_ = code_;
    weight_.watch(ruler_.distance(at_tick_, code_), now);
    if (now.ticks) at_tick_ = code_;
  }

  // A timer's error in it, in squared tolerances.
  [[nodiscard]] Real load() const { return weight_.timer_error2() / tolerance2(); }

  // Tolerances say how their fields compare, and `mean_load` how those compare with the others.
  void weigh(Real mean_load, Real share) {
    const Real trust = trust_.value();
    is_trusted_ = trust == 1;
    worth_ = share * trust / (has_tolerance() ? tolerance2() * mean_load : weight_.timer_error2());
  }

  // The weighted square of the last step.
  [[nodiscard]] Real movement() const { return worth_ * step2_; }

  // Adds its part to `doubt`, and returns its error. `slack` widens the tolerance.
  Real judge(std::size_t slot, const Shares<Real>& shares, Real slack, Doubt<Real>& doubt) const {
    const Entry<Real>& sent = sent_[slot];
    if (code_ == no_reading || sent.code == no_reading) {
      if (code_ == sent.code) return 0;
      (code_ == no_reading ? doubt.has_failed : doubt.is_back) = true;
      doubt.misled_for = larger(doubt.misled_for, steady_for_);
      doubt.breaks = doubt.breaks || has_tolerance();
      return 0;
    }
    const Real moved = shares.of(sent);
    const Real error = ruler_.distance(sent.code, moved, code_);
    add(doubt.errors, square(error));
    if (has_tolerance() && is_outside(sent.code, moved, error, slack)) {
      doubt.breaks = true;
      doubt.breaks_trusted = doubt.breaks_trusted || is_trusted_;
      doubt.breaks_exact = doubt.breaks_exact || tolerance_ == 0;
    }
    return error;
  }

  // An error that has lasted counts for more than a spike. `error` is that of the newest packet.
  void add_lasting(Real error, Real dt, Errors<Real>& lasting) {
    error_sum_ += error * dt;
    add(lasting, square(error_sum_));
  }

  // A glitch costs a packet on its way there, and may cost another on its way back. `cause` is the
  // weighted error that a packet went for.
  void blame(Real cause, Real packets) {
    if (Real(1.5) * worth_ * undone_ > cause) trust_.blame(packets);
  }
  void stretch(Real factor) { weight_.stretch(factor); }

  // Puts the reading in a slot.
  void fill(std::size_t slot) {
    sent_[slot] = {code_};
    error_sum_ = 0;
  }

  // Adds the best forecast to it. Returns the weighted error that this should save.
  Real forecast(std::size_t slot, const Turnover<Real>& turnover, bool teaches) {
    // Within a tolerance of under a step, any forecast would soon be wrong.
    if (!can_forecast(ruler_) || (has_tolerance() && tolerance_ < 1)) return 0;
    if (teaches && code_ != no_reading) forecaster_.learn(turnover, weight_.timer_error2());
    const Outlook<Real> outlook = forecaster_.forecast(turnover, weight_.timer_error2());
    if (code_ == no_reading) return 0;
    const Real rise = rounded_rise(ruler_, outlook.rise);
    const Real room = ruler_.kind() == FieldKind::angle ? rise : ruler_.within_range(code_, rise);
    if (room == 0) return 0;
    sent_[slot] = {code_, rise, outlook.speed};
    return worth_ * room * rise * turnover.lasting[outlook.speed];
  }

  void drop_forecast(std::size_t slot) { sent_[slot].rise = 0; }

 private:
  friend struct Format;
  // At this many periods, any chance above 1% that the receiver is misled is worth a packet.
  static constexpr Real longest_doubt = 19;
  // A reading that is off by exactly its tolerance must not be sent because of rounding.
  static constexpr Real just_over = Real(1 + (is_single<Real> ? 1e-6 : 1e-12));

  // It is 0 if no change can stay within it, and -1 for none.
  static Real tolerance_of(const Field& field) {
    if (field.tolerance == 0) return -1;
    const double steps = field.tolerance / field.resolution;
    return steps < (field.kind == FieldKind::state ? 0.999 : 1e-9)
               ? 0
               : static_cast<Real>(smaller(steps, 0x1p50));
  }

  [[nodiscard]] Real tolerance2() const { return square(larger(tolerance_, Real(0.5))); }

  void add(Errors<Real>& errors, Real error2) const {
    (has_tolerance() ? errors.bound : errors.free) += worth_ * error2;
  }

  // Only an angle is as near as its short way round: a counter that has rolled over looks far off.
  [[nodiscard]] bool is_outside(Code from, Real moved, Real error, Real slack) const {
    if (ruler_.kind() == FieldKind::counter || ruler_.kind() == FieldKind::state) {
      error = as_real<Real>(code_ - from) - ruler_.within_range(from, moved);
    }
    return error != 0 && magnitude(error + rest_) > tolerance_ * slack * just_over;
  }

  Ruler<Real> ruler_;
  Real tolerance_ = -1;

  Code code_ = no_reading;
  Code last_ = no_reading, at_tick_ = no_reading;  // the last good reading, and a timer's
  Real rest_ = 0;
  Real failed_for_ = -1;  // in the clock's unit
  Real steady_for_ = 0;   // since it last failed or came back
  Real error_sum_ = 0;    // since the last packet
  std::uint32_t clipped_ = 0;
  Entry<Real> sent_[kept_packets];
  FieldWeight<Real> weight_;
  Trust<Real> trust_;
  FieldForecaster<Real> forecaster_;

  // These hold for one reading.
  Real step2_ = 0, undone_ = 0, worth_ = 0;
  bool is_trusted_ = true;
};

}  // namespace ouremote::detail::whole_device
