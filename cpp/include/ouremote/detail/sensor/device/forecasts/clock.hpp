// What all fields' forecasts take from the time: the decays, the rises so far, and the hour.
#pragma once

#include "../reading_clock.hpp"

namespace ouremote::detail::whole_device {

inline constexpr std::size_t averages = 4, hours = 24, quarters = 4;

template <class Real>
struct ForecastTime {
  Real counted;  // as in ReadingTime
  Real decays[averages];
  RiseFractions<Real> fractions;  // of the last packet's rises
  std::size_t hour;
  Real hours_passed, hour_weight;
};

// The frame that ends with a packet, and the one that begins.
template <class Real>
struct FrameBoundary {
  Real fractions2[speeds];  // the integral of each squared share over the frame that ends
  Real lasting[speeds];     // the mean of each over the horizon
  std::size_t hours_ahead[quarters];
  Real quarter;  // of a period, in hours
};

template <class Real>
class ForecastClock {
 public:
  // `age` is the time since the last packet, and `scale` that packet's time scale.
  ForecastTime<Real> advance(const ReadingTime<Real>& reading, Real age, Real scale) {
    ForecastTime<Real> now{reading.counted,
                           {reading.fast_decay, reading.decay(Real(Tuned::middle)),
                            reading.decay(Real(Tuned::slow)), reading.decay(Real(Tuned::slowest))},
                           {age, scale},
                           static_cast<std::size_t>(hour_at(age)),
                           smaller(reading.passed * per_second, Real(1e6)),
                           0};
    for (std::size_t q = 0; q < speeds; ++q)
      fractions2_[q] += square(now.fractions.at[q]) * now.counted;
    days_ = smaller(days_ + smaller(now.hours_passed, Real(1)) / hours, most_days);
    now.hour_weight = 1 / (days_ * larger(now.hours_passed, Real(1)));
    return now;
  }

  // Records a packet that is sent `age` after the previous one.
  FrameBoundary<Real> begin_frame(Real age, Real period, Real scale) {
    FrameBoundary<Real> boundary{};
    hour_ = hour_at(age);
    for (std::size_t q = 0; q < speeds; ++q) {
      boundary.fractions2[q] = fractions2_[q];
      fractions2_[q] = 0;
    }
    for (std::size_t i = 0; i < quarters; ++i) {
      const Real ahead = (static_cast<Real>(i) + Real(0.5)) / quarters * period;
      const RiseFractions<Real> fractions(ahead * Real(Tuned::horizon), scale);
      for (std::size_t q = 0; q < speeds; ++q)
        boundary.lasting[q] += square(fractions.at[q]) / quarters;
      boundary.hours_ahead[i] = static_cast<std::size_t>(hour_at(ahead));
    }
    boundary.quarter = smaller(period * per_second, Real(hours)) / quarters;
    return boundary;
  }

  // A field has forgotten its hours, and must learn them as quickly as at first.
  void hasten() { days_ = smaller(days_, Real(1)); }

 private:
  friend struct Format;
  // If the clock's unit is not the second, the hours predict nothing, and get no weight in the fit.
  static constexpr Real per_second = Real(1.0 / 3600);
  // The usual change in an hour is the mean of about so many days.
  static constexpr Real first_days = Real(0.5), most_days = 14;

  // The hour of a day that began with the first reading, so long after the last packet.
  [[nodiscard]] Real hour_at(Real age) const {
    const Real hour = hour_ + clamped(age * per_second, Real(0), Real(1e6));
    const auto whole = static_cast<std::uint32_t>(hour);
    return hour - static_cast<Real>(whole - whole % hours);
  }

  Real hour_ = 0;  // of the last packet
  Real days_ = first_days;
  Real fractions2_[speeds]{};
};

}  // namespace ouremote::detail::whole_device
