// One field of a DeviceSender: its reading, what the receiver may have of it, and what is learned.
#pragma once

#include "../delivery_belief.hpp"
#include "../link.hpp"
#include "error_summary.hpp"
#include "field_weight.hpp"
#include "noise_filter.hpp"

namespace ouremote::detail::whole_device {

// Values are in steps, and times in periods.
template <class Real>
class FieldState {
 public:
  FieldState() = default;
  explicit FieldState(const Field& field) : FieldState(FieldConstants<Real>::of(field)) {}
  explicit FieldState(const FieldConstants<Real>& field)
      : quantizer_(field), tolerance_(field.tolerance) {}

  [[nodiscard]] const Quantizer<Real>& quantizer() const { return quantizer_; }
  [[nodiscard]] bool has_tolerance() const { return tolerance_ >= 0; }
  // Within a tolerance of under a step, any forecast would soon be wrong.
  [[nodiscard]] bool is_kept_exact() const { return has_tolerance() && tolerance_ < 1; }
  [[nodiscard]] std::uint32_t clipped() const { return clipped_; }
  [[nodiscard]] Code code() const { return has_reading_ ? last_ : no_reading; }
  // This describes the last reading itself, and not a held earlier one.
  [[nodiscard]] Code fresh_code() const { return failed_for_ < 0 ? code() : no_reading; }
  // A counter's reset says nothing of how it counts.
  [[nodiscard]] Real step() const {
    return quantizer_.kind() == FieldKind::counter && step_ < 0 ? 0 : step_;
  }
  [[nodiscard]] Real timer_error2() const { return weight_.timer_error2(); }
  [[nodiscard]] Real error_weight() const { return error_weight_; }
  // At the last reading, what was learned of it proved to be of another signal.
  [[nodiscard]] bool has_forgotten() const { return has_forgotten_; }
  // It has had no reading yet, and its failure delay has not passed.
  [[nodiscard]] bool awaits_reading(Real failure_delay) const {
    return !has_reading_ && failed_for_ < failure_delay * just_under<Real>;
  }
  [[nodiscard]] Code sent(std::size_t slot) const { return sent_[slot]; }

  // `failure_delay` is in the clock's unit. The last good reading is held for that long.
  void read(const Quantized<Real>& quantized, const ReadingTime<Real>& now, Real failure_delay,
            bool has_surplus) {
    if (quantized.is_outside && clipped_ + 1 != 0) ++clipped_;
    const bool had_reading = has_reading_;
    step_ = 0;
    if (quantized.code != no_reading) {
      if (last_ == no_reading) at_tick_ = last_ = quantized.code;
      step_ = quantizer_.distance(last_, quantized.code);
      last_ = quantized.code;
      has_reading_ = true;
      residual_ = quantized.residual;
      failed_for_ = -1;
    } else {
      failed_for_ = failed_for_ < 0 ? 0 : smaller(failed_for_ + now.passed, greatest<Real> / 4);
      if (failed_for_ >= failure_delay * just_under<Real>) has_reading_ = false;
    }
    steady_for_ = had_reading == has_reading_ ? smaller(steady_for_ + now.dt, longest_wrong) : 0;

    undone_ = step_ * noise_.offset();
    glitches_.watch(step_, now.counted, has_surplus);
    noise_.watch(step(), now);
    has_forgotten_ = false;
    if (!has_reading_) return;
    if (step() != step_) at_tick_ = last_;
    has_forgotten_ = weight_.watch(quantizer_.distance(at_tick_, last_), now);
    if (now.ticks) at_tick_ = last_;
  }

  // A timer's error in it, in squared tolerances.
  [[nodiscard]] Real load() const { return weight_.timer_error2() / tolerance2(); }

  // Tolerances say how their fields compare, and `mean_load` how those compare with the others.
  void weigh(Real mean_load, Real share) {
    const Real trust = glitches_.value();
    is_trusted_ = trust == 1;
    error_weight_ = share * trust *
                    (has_tolerance() ? 1 / (tolerance2() * mean_load)
                                     : weight_.boost() / weight_.timer_error2());
  }

  // The weighted square of the last step.
  [[nodiscard]] Real movement() const { return error_weight_ * square(step_); }

  // Adds its part to `summary`, and returns its error. A forecast has `moved` the estimate, and
  // `slack` widens the tolerance.
  Real add_error(std::size_t slot, Real moved, Real slack, ErrorSummary<Real>& summary) const {
    const Code sent = sent_[slot];
    if (!has_reading_ || sent == no_reading) {
      if (code() == sent) return 0;
      (has_reading_ ? summary.is_back : summary.has_failed) = true;
      summary.wrong_for = larger(summary.wrong_for, steady_for_);
      summary.breaks = summary.breaks || has_tolerance();
      return 0;
    }
    const Real error = quantizer_.distance(sent, moved, last_);
    // A packet is worth what it brings the receiver nearer to where the field will settle.
    const bool may_settle = !has_tolerance() && quantizer_.kind() != FieldKind::state;
    add(summary.errors, larger(error * (may_settle ? error + 2 * noise_.pull() : error), Real(0)));
    if (has_tolerance() && is_outside(sent, moved, error, slack)) {
      summary.breaks = true;
      summary.breaks_trusted = summary.breaks_trusted || is_trusted_;
      summary.breaks_exact = summary.breaks_exact || tolerance_ == 0;
    }
    return error;
  }

  // An error that has lasted counts for more than a spike. `error` is that of the newest packet.
  void add_lasting(Real error, Real dt, WeightedErrors<Real>& lasting) {
    error_sum_ += error * dt;
    weight_.watch_lag(error, dt);
    add(lasting, square(error_sum_));
  }

  // A glitch costs a packet on its way there, and may cost another on its way back. `cause` is the
  // weighted error that a packet went for.
  void charge_glitch(Real cause, Real packets) {
    if (Real(1.5) * error_weight_ * undone_ > cause) glitches_.charge_glitch(packets);
  }
  void stretch(Real factor) { weight_.stretch(factor); }

  // Puts the reading in a slot.
  void fill(std::size_t slot) {
    sent_[slot] = code();
    error_sum_ = 0;
  }

 private:
  friend struct Format;
  // At this many periods, any chance above 1% that the receiver is wrong about a failure is worth a
  // packet.
  static constexpr Real longest_wrong = 19;
  // A reading that is off by exactly its tolerance must not be sent because of rounding.
  static constexpr Real just_over = Real(1 + (is_single<Real> ? 1e-6 : 1e-12));

  [[nodiscard]] Real tolerance2() const { return square(larger(tolerance_, Real(0.5))); }

  void add(WeightedErrors<Real>& errors, Real error2) const {
    (has_tolerance() ? errors.with_tolerance : errors.without_tolerance) += error_weight_ * error2;
  }

  // Only an angle is as near as its short way round: a counter that has rolled over looks far off.
  [[nodiscard]] bool is_outside(Code from, Real moved, Real error, Real slack) const {
    if (quantizer_.kind() == FieldKind::counter || quantizer_.kind() == FieldKind::state) {
      error = as_real<Real>(last_ - from) - quantizer_.within_range(from, moved);
    }
    return error != 0 && magnitude(error + residual_) > tolerance_ * slack * just_over;
  }

  Quantizer<Real> quantizer_;
  Code last_ = no_reading, at_tick_ = no_reading;  // the last good reading, and a timer's
  Code sent_[kept_packets]{no_reading, no_reading, no_reading, no_reading};
  Real tolerance_ = -1;
  Real residual_ = 0;
  Real failed_for_ = -1;  // in the clock's unit
  Real steady_for_ = 0;   // since it last failed or came back
  Real error_sum_ = 0;    // since the last packet
  std::uint32_t clipped_ = 0;
  FieldWeight<Real> weight_;
  GlitchFilter<Real> glitches_;
  NoiseFilter<Real> noise_;
  bool has_reading_ = false;  // a stand-in counts

  // These hold for one reading.
  bool is_trusted_ = true, has_forgotten_ = false;
  Real step_ = 0, undone_ = 0, error_weight_ = 0;
};

}  // namespace ouremote::detail::whole_device
