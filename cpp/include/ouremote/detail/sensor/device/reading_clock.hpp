// The weights and decays that follow from a reading's time. They are found once for all fields.
#pragma once

#include "../../bytes/packet/codec.hpp"
#include "tuned.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;
struct Format;  // the fields of the saved state, in format.hpp

// Means stop growing at this many periods, so that they can still adapt.
inline constexpr double longest_memory = 1000;

// Times are in periods of the budget.
template <class Real>
struct ReadingTime {
  Real passed;      // since the last reading, in the clock's unit
  Real dt;          // the same in periods
  Real counted;     // the same, but a gap is not one long reading
  Real elapsed;     // since the first reading
  Real youth;       // it falls from 1 as periods go by
  Real fast_decay;  // of the quickest moving average
  Real since_tick;  // of a timer with the same budget
  bool ticks;

  // Of a moving average over this time.
  [[nodiscard]] Real decay(Real time) const {
    const Real horizon = smaller(time, elapsed + Real(least_positive<float>));
    return horizon / (horizon + dt);
  }
};

template <class Real>
class ReadingClock {
 public:
  [[nodiscard]] Real passed_until(Real age) const { return larger(age - read_at_, Real(0)); }

  // `age` is the time since the last packet.
  ReadingTime<Real> advance(Real age, Real period) {
    ReadingTime<Real> now;
    now.passed = passed_until(age);
    read_at_ = age;
    now.dt = period > 0 ? smaller(now.passed / period, Real(longest_memory)) : 0;
    now.counted = smaller(now.dt, Real(1));
    now.elapsed = elapsed_ = smaller(elapsed_ + now.counted, Real(longest_memory));
    now.youth = 1 / (1 + elapsed_);
    now.fast_decay = now.decay(Real(Tuned::fast));
    now.since_tick = since_tick_ += now.counted;
    now.ticks = since_tick_ > Real(0.999);
    if (now.ticks) since_tick_ = 0;
    return now;
  }

  void begin_frame() { read_at_ = 0; }

 private:
  friend struct Format;

  Real read_at_ = 0;  // the age of the last reading
  Real elapsed_ = 0, since_tick_ = 0;
};

}  // namespace ouremote::detail::whole_device
