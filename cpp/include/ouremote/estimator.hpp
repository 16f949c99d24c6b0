// The receiver's side: the MMSE estimate from the newest sample.
#pragma once

#include "detail/sensor/stopwatch.hpp"
#include "process.hpp"

namespace ouremote {

// Estimates a signal whose model is known. All times are on the sensor's clock. `Real` is float or
// double. `Time` is the type of the clock: std::uint32_t ticks, which may wrap around, or a
// floating-point time.
template <class Real, class Time = std::uint32_t>
class Estimator {
 public:
  // Takes the sampler's model. `tick` is the time of one clock tick; 0 means 0.001 on an integer
  // clock, and otherwise 1.
  explicit Estimator(const Process<Real>& process, Real tick = 0)
      : process_(process), tick_(tick == 0 ? usual_tick<Time, Real> : tick), sample_(process.mu) {}

  // Status::ok, or Status::bad_process or bad_options if the process or the tick is out of range.
  [[nodiscard]] Status status() const {
    return is_positive_and_finite(tick_) ? process_.check() : Status::bad_options;
  }

  // Takes a sample that was measured at the time `sampled_at`. Returns false, and does nothing, if
  // it already holds a later one.
  bool receive(Time sampled_at, Real value) {
    return !(has_sample_ && watch_.is_before_start(sampled_at)) && take(sampled_at, value);
  }

  // Orders samples by the sampler's sequence number, which survives a clock that steps back. A
  // number that is far behind counts as new, since then the sensor has restarted.
  bool receive(Time sampled_at, Real value, std::uint16_t sequence) {
    const bool is_late = has_sequence_ && static_cast<std::uint16_t>(sequence_ - sequence) < 64;
    if (is_late || !take(sampled_at, value)) return false;
    sequence_ = sequence;
    has_sequence_ = true;
    return true;
  }

  // The signal at the time `t`. It is mu before the first sample, and NaN while the sensor has
  // failed.
  Real estimate(Time t) {
    if (sensor_failed()) return not_a_number<Real>;
    if (!has_sample_) return sample_;
    if (watch_.is_valid(t) && !watch_.is_behind(t)) watch_.advance(t);
    return process_.estimate(sample_, static_cast<Real>(watch_.age_at(t)) * tick_);
  }

  // Whether the newest sample said that the sensor has no reading.
  [[nodiscard]] bool sensor_failed() const { return !is_finite(sample_); }

  // Forgets the sample. Call it when the sensor is known to have restarted.
  void reset() { *this = Estimator(process_, tick_); }

 private:
  friend struct detail::Internals;

  bool take(Time sampled_at, Real value) {
    if (!watch_.is_valid(sampled_at)) return false;
    watch_.restart(sampled_at);
    sample_ = value;
    has_sample_ = true;
    return true;
  }

  Process<Real> process_;
  Real tick_, sample_;
  Stopwatch<Time> watch_;
  std::uint16_t sequence_ = 0;
  bool has_sample_ = false, has_sequence_ = false;
};

}  // namespace ouremote
