// Learns how a field moves after a packet, from the actual frames. A reading only updates a few
// sums, and the fit runs when a packet is sent.
#pragma once

#include "../field_state.hpp"
#include "regression.hpp"

namespace ouremote::detail::whole_device {

template <class Real>
struct FieldForecast {
  Real rise = 0;
  std::uint8_t speed = 0;
};

// Values are in steps, and times in periods.
template <class Real>
class FieldForecaster {
 public:
  [[nodiscard]] FieldForecast<Real> sent(std::size_t slot) const {
    return {sent_rises_[slot], sent_speeds_[slot]};
  }

  // All but what it has sent.
  void forget() {
    const FieldForecaster old = *this;
    start_afresh(*this);
    std::memcpy(sent_rises_, old.sent_rises_, sizeof sent_rises_);
    std::memcpy(sent_speeds_, old.sent_speeds_, sizeof sent_speeds_);
  }

  void watch(Real step, const ForecastTime<Real>& now) {
    // The small term keeps the offsets of a constant field from becoming denormals, which are slow.
    const Real shift = Real(1e-9) - step;
    for (std::size_t j = 0; j < averages; ++j) offsets_[j] = (offsets_[j] + shift) * now.decays[j];
    Real& usual = hourly_[now.hour];
    usual += (step - usual * now.hours_passed) * now.hour_weight;
    last_step_ = step;
    change_ += step;
    const Real counted = change_ * now.counted;
    change2_ += change_ * counted;
    for (std::size_t q = 0; q < speeds; ++q) overlaps_[q] += now.fractions.at[q] * counted;
  }

  // Puts the best forecast in a slot. Returns the weighted error that this should save. It `learns`
  // from the frame that ends, unless that one's packet never left.
  Real offer(const FieldState<Real>& field, std::size_t slot, const FrameBoundary<Real>& boundary,
             bool learns) {
    withdraw(slot);
    const Quantizer<Real>& quantizer = field.quantizer();
    if (!can_forecast(quantizer) || field.is_kept_exact()) return 0;
    if (learns && field.code() != no_reading) learn(boundary, field.timer_error2());
    const FieldForecast<Real> best = forecast(boundary, field.timer_error2());
    if (field.code() == no_reading) return 0;
    const Real rise = rounded_rise(quantizer, best.rise);
    const Real room =
        quantizer.kind() == FieldKind::angle ? rise : quantizer.within_range(field.code(), rise);
    if (room == 0) return 0;
    sent_rises_[slot] = rise;
    sent_speeds_[slot] = best.speed;
    return field.error_weight() * room * rise * boundary.lasting[best.speed];
  }

  void withdraw(std::size_t slot) { sent_rises_[slot] = 0; }

 private:
  friend struct Format;
  // The offset to each moving average, the last step, and the usual change at this hour of the day.
  static constexpr std::size_t features = averages + 2;
  static constexpr Real far_worse = 1000;  // in squared error: some thirty times as far off

  // Takes the frame that ends into the fit. `usual2` is the integral of a usual one's squared
  // change.
  void learn(const FrameBoundary<Real>& boundary, Real usual2) {
    const Real kept = Real(1 - 1 / Tuned::memory);
    // A large frame counts by its size and not by its square, so that no single one decides.
    const Real weight = 2 / (square_root(usual2) * square_root(usual2 + change2_));
    // The speeds share one weight, and so one normal matrix.
    const Real shared = weight * boundary.fractions2[1];
    Real weighted[speeds];
    for (std::size_t q = 0; q < speeds; ++q) {
      const Real saved = rises_[q] * (2 * overlaps_[q] - rises_[q] * boundary.fractions2[q]);
      savings_[q] = kept * savings_[q] + larger(weight * saved, Real(-1));
      // After a huge step all frames have tiny weights, so a forecast that repeats the step would
      // keep its savings. One that is far worse than none loses them, unless the field is constant.
      if (change2_ > boundary.fractions2[q] && -saved > far_worse * change2_)
        savings_[q] = smaller(savings_[q], Real(0));
      const Real best_rise = overlaps_[q] / (boundary.fractions2[q] + Real(1e-12));
      weighted[q] = shared * best_rise;
    }
    regression_.add(features_, shared, weighted, kept);
  }

  // Begins a frame. It gives the forecast of the speed that has saved most error, if any has.
  FieldForecast<Real> forecast(const FrameBoundary<Real>& boundary, Real usual2) {
    for (std::size_t j = 0; j < averages; ++j) features_[j] = offsets_[j];
    features_[averages] = last_step_;
    Real& by_the_hour = features_[averages + 1] = 0;
    for (const std::size_t hour : boundary.hours_ahead)
      by_the_hour += hourly_[hour] * boundary.quarter;
    change_ = change2_ = 0;

    const Real leverage = regression_.predict(features_, rises_) / usual2;
    const Real fading = 1 / (1 + square(leverage / Real(Tuned::most_leverage)));
    FieldForecast<Real> best;
    Real best_saving = 0;
    for (std::uint8_t q = 0; q < speeds; ++q) {
      overlaps_[q] = 0;
      rises_[q] = is_finite(rises_[q] * fading) ? rises_[q] * fading : 0;
      if (savings_[q] > best_saving) {
        best_saving = savings_[q];
        best = {rises_[q], q};
      }
    }
    return best;
  }

  Real sent_rises_[kept_packets]{};
  std::uint8_t sent_speeds_[kept_packets]{};

  Real offsets_[averages]{}, last_step_ = 0, hourly_[hours]{};

  // The frame in progress: what it began with, and the integrals of the change since.
  Real features_[features]{}, rises_[speeds]{};
  Real change_ = 0, change2_ = 0, overlaps_[speeds]{};

  Regression<Real, features, speeds> regression_;
  Real savings_[speeds]{};  // what each speed's forecasts would have saved
};

}  // namespace ouremote::detail::whole_device
