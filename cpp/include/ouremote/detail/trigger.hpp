// The part of a sampler that runs at every reading. It knows of the policy only what to wait for.
#pragma once

#include "../policy.hpp"
#include "stopwatch.hpp"

namespace ouremote {

// Times are in the process's unit. A 0 turns an option off.
template <class Real>
struct SamplerOptions {
  Real timeout = 0;    // time: with no ACK for this long, send a fresh sample
  Real heartbeat = 0;  // time: the longest silence
  Real max_rate = 0;   // samples / time: a hard cap, on every kind of sample
  Real burst = 1;      // samples that may go at once under that cap; at least 1
  Real tick = 0;       // time / clock tick; 0 for 0.001 on an integer clock, and otherwise 1

  [[nodiscard]] Status check() const {
    const auto is_valid = [](Real value) { return value >= 0 && is_finite(value); };
    const bool valid = is_valid(timeout) && is_valid(heartbeat) && is_valid(max_rate) &&
                       is_valid(burst - 1) && is_valid(tick);
    return valid ? Status::ok : Status::bad_options;
  }
};

namespace detail {

enum class Phase : unsigned char {
  unstarted,
  in_flight,  // no ACK yet
  acked,      // the next reading gives the error at the ACK
  waiting,
};

// A reading that is due at exactly an age must not be missed by rounding.
template <class Real>
inline constexpr Real just_under = Real(1 - (is_single<Real> ? 3e-7 : 1e-9));

// Valid options, in the form that costs a reading least.
template <class Real, class Time>
struct Limits {
  Real tick = 1, max_rate = 0, burst = infinity<Real>;
  Time ack_wait = 0, silence = 0;  // a sample is due at any greater age

  Limits() = default;
  explicit Limits(const SamplerOptions<Real>& options)
      : tick(options.tick > 0 ? options.tick : usual_tick<Time, Real>),
        max_rate(options.max_rate),
        burst(options.max_rate > 0 ? options.burst : infinity<Real>),
        ack_wait(on_clock(options.timeout)),
        silence(on_clock(options.heartbeat)) {
    if (silence < ack_wait) ack_wait = silence;
  }

 private:
  [[nodiscard]] Time on_clock(Real time) const {
    if (time == 0) return std::numeric_limits<Time>::max();
    const Real ticks = time / tick * just_under<Real>;
    return static_cast<Time>(std::is_integral_v<Time> ? smaller(ticks, Real(4.29e9)) : ticks);
  }
};

template <class Real, class Time>
struct Trigger {
  Stopwatch<Time> watch;  // since the last sample
  Time ack_age = 0;
  Real sample = 0;
  Real target = 0;  // the age, or the square of the threshold, to wait for
  Real tokens = 0;  // left after the last sample
  Frame<Real> frame{};
  std::uint16_t sequence = 0;
  Phase phase = Phase::unstarted;
  bool has_lesson = false;  // `frame` is finished, and the policy has yet to learn from it
  bool is_spoilt = false;   // the clock stepped back in this frame
  bool was_good = false;    // the last sample was a number

  bool observe(const Process<Real>& process, const Limits<Real, Time>& limits, bool by_age, Time t,
               Real value) {
    if (!watch.is_valid(t)) return false;
    const bool is_good = is_finite(value);
    if (phase == Phase::unstarted) return send(t, value, is_good, limits.burst);
    if (watch.is_behind(t)) {
      is_spoilt = true;
      ack_age = 0;
    }
    watch.advance(t);
    const Real age = static_cast<Real>(watch.age()) * limits.tick;

    bool teaches = has_lesson;
    if (is_good != was_good) {
      // The receiver must hear of a failure, and of its end, whatever else is going on.
    } else if (phase == Phase::in_flight || watch.age() < ack_age) {
      if (watch.age() <= limits.ack_wait) return false;
    } else if (!is_good) {
      if (watch.age() <= limits.silence) return false;
    } else if (!is_spoilt) {
      const Real error2 = square(process.error(value, sample, age));
      if (phase == Phase::acked) {
        frame.delay = age;
        frame.ack_error2 = error2;
        phase = Phase::waiting;
      }
      const bool waits = by_age ? age < target * just_under<Real> : error2 < target;
      if (waits && watch.age() <= limits.silence) return false;
      frame.length = age;
      frame.sample_error2 = error2;
      teaches = true;
    }

    const Real earned = tokens + age * limits.max_rate;
    if (earned < 1) return false;
    has_lesson = teaches;
    return send(t, value, is_good, smaller(earned, limits.burst));
  }

 private:
  bool send(Time t, Real value, bool is_good, Real available) {
    watch.restart(t);
    sample = value;
    was_good = is_good;
    tokens = available - 1;
    ++sequence;
    phase = Phase::in_flight;
    is_spoilt = false;
    return true;
  }
};

}  // namespace detail
}  // namespace ouremote
