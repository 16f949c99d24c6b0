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

  bool observe(const Process<Real>& process, const SamplerOptions<Real>& options, bool by_age,
               Time t, Real value) {
    if (!watch.is_valid(t)) return false;
    if (phase == Phase::unstarted) return send(t, value, options.burst);
    if (watch.is_behind(t)) {
      is_spoilt = true;
      ack_age = 0;
    }
    watch.advance(t);

    const Real age = static_cast<Real>(watch.age()) * options.tick;
    const bool is_in_flight = phase == Phase::in_flight || watch.age() < ack_age;
    const bool is_good = is_finite(value);
    bool is_due = is_good != is_finite(sample) || has_passed(options.heartbeat, age) ||
                  (is_in_flight ? has_passed(options.timeout, age) : is_spoilt && is_good);

    const bool is_live = is_good && is_finite(sample) && !is_in_flight && !is_spoilt;
    if (is_live) {
      frame.length = age;
      frame.sample_error2 = square(process.error(value, sample, age));
      if (phase == Phase::acked) {
        frame.delay = age;
        frame.ack_error2 = frame.sample_error2;
        phase = Phase::waiting;
      }
      is_due = is_due || !((by_age ? age * just_over : frame.sample_error2) < target);
    }
    if (!is_due) return false;

    const Real earned = smaller(tokens + age * options.max_rate, options.burst);
    if (options.max_rate > 0 && earned < 1) return false;
    if (is_live) has_lesson = is_finite(frame.ack_error2 + frame.sample_error2);
    return send(t, value, options.max_rate > 0 ? earned : options.burst);
  }

 private:
  // A reading that is due at exactly an age must not be missed by rounding.
  static constexpr Real just_over = Real(1 + (is_single<Real> ? 3e-7 : 1e-9));

  static bool has_passed(Real limit, Real age) { return limit > 0 && age * just_over >= limit; }

  bool send(Time t, Real value, Real available) {
    watch.restart(t);
    sample = value;
    tokens = available - 1;
    ++sequence;
    phase = Phase::in_flight;
    is_spoilt = false;
    return true;
  }
};

}  // namespace detail
}  // namespace ouremote
