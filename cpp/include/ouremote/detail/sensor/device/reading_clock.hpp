// The weights and decays that follow from a reading's time. They are found once for all fields.
#pragma once

#include "../../bytes/packet/codec.hpp"
#include "tuned.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;
struct Format;  // the fields of the saved state, in format.hpp

inline constexpr std::size_t averages = 4, hours = 24, quarters = 4;
// Means stop growing at this many periods, so that they can still adapt.
inline constexpr double longest_memory = 1000;

// Times are in periods of the budget.
template <class Real>
struct ReadingTime {
  Real passed;   // since the last reading, in the clock's unit
  Real dt;       // the same in periods
  Real counted;  // the same, but a gap is not one long reading
  Real youth;    // it falls from 1 as periods go by
  Real decays[averages];
  RiseFractions<Real> fractions;  // of the last packet's rises
  std::size_t hour;
  Real hours_passed, hour_weight;
  Real since_tick;  // of a timer with the same budget
  bool ticks;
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
class ReadingClock {
 public:
  [[nodiscard]] Real passed_until(Real age) const { return larger(age - read_at_, Real(0)); }

  // `age` is the time since the last packet, and `scale` that packet's time scale.
  ReadingTime<Real> advance(Real age, Real period, Real scale) {
    ReadingTime<Real> now;
    now.passed = passed_until(age);
    read_at_ = age;
    now.dt = period > 0 ? smaller(now.passed / period, Real(longest_memory)) : 0;
    now.counted = smaller(now.dt, Real(1));
    elapsed_ = smaller(elapsed_ + now.counted, Real(longest_memory));
    now.youth = 1 / (1 + elapsed_);

    const Real times[averages] = {Real(Tuned::fast), Real(Tuned::middle), Real(Tuned::slow),
                                  Real(Tuned::slowest)};
    for (std::size_t j = 0; j < averages; ++j) {
      const Real time = smaller(times[j], elapsed_ + Real(least_positive<float>));
      now.decays[j] = time / (time + now.dt);
    }
    now.fractions = RiseFractions<Real>(age, scale);
    for (std::size_t q = 0; q < speeds; ++q)
      fractions2_[q] += square(now.fractions.at[q]) * now.counted;

    now.hour = static_cast<std::size_t>(hour_at(age));
    now.hours_passed = smaller(now.passed * per_second, Real(1e6));
    Real& watched = watched_[now.hour];
    watched = smaller(watched + smaller(now.hours_passed, Real(1)), days);
    now.hour_weight = 1 / (larger(watched, Real(0.1)) * larger(now.hours_passed, Real(1)));

    now.since_tick = since_tick_ += now.counted;
    now.ticks = since_tick_ > Real(0.999);
    if (now.ticks) since_tick_ = 0;
    return now;
  }

  FrameBoundary<Real> begin_frame(Real period, Real scale) {
    FrameBoundary<Real> boundary{};
    hour_ = hour_at(read_at_);
    read_at_ = 0;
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

 private:
  friend struct Format;
  // If the clock's unit is not the second, the hours predict nothing, and get no weight in the fit.
  static constexpr Real per_second = Real(1.0 / 3600);
  static constexpr Real days = 14;  // the usual change in an hour is the mean of about so many

  // The hour of a day that began with the first reading, so long after the last packet.
  [[nodiscard]] Real hour_at(Real age) const {
    const Real hour = hour_ + clamped(age * per_second, Real(0), Real(1e6));
    const auto whole = static_cast<std::uint32_t>(hour);
    return hour - static_cast<Real>(whole - whole % hours);
  }

  Real read_at_ = 0;  // the age of the last reading
  Real hour_ = 0;     // of the last packet
  Real elapsed_ = 0, since_tick_ = 0;
  Real fractions2_[speeds]{};
  Real watched_[hours]{};  // how many times each hour has been seen
};

}  // namespace ouremote::detail::whole_device
