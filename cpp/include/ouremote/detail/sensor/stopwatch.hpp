// The time since a sample, on a clock that may wrap or step back.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

// A clock that is a floating-point number.
template <class Time>
struct Stopwatch {
  static_assert(std::is_floating_point_v<Time>, "a clock is std::uint32_t, float or double");

  Time now = 0, start = 0;

  static bool is_valid(Time t) { return is_finite(t); }
  void restart(Time t) { now = start = t; }
  [[nodiscard]] Time age() const { return now - start; }
  [[nodiscard]] Time age_at(Time t) const { return larger(t - start, Time(0)); }
  [[nodiscard]] bool is_behind(Time t) const { return t < now; }
  [[nodiscard]] bool is_before_start(Time t) const { return t < start; }

  // A step back counts as no time.
  void advance(Time t) {
    if (is_behind(t)) start = t - age();
    now = t;
  }

  // The clock reads t, after `passed` that it did not count.
  void move_to(Time t, Time passed) { *this = {t, t - (age() + passed)}; }
};

// A counter that wraps. A jump by half its range or more is a step back, and the age stops at its
// largest value.
template <>
struct Stopwatch<std::uint32_t> {
  using Time = std::uint32_t;

  Time now = 0, ticks = 0;

  static bool is_valid(Time /*t*/) { return true; }
  void restart(Time t) { *this = {t, 0}; }
  [[nodiscard]] Time age() const { return ticks; }
  [[nodiscard]] Time age_at(Time t) const {
    if (is_behind(t)) return is_before_start(t) ? 0 : ticks - (now - t);
    return later(t - now);
  }
  [[nodiscard]] bool is_behind(Time t) const { return t - now >= Time{1} << 31; }
  [[nodiscard]] bool is_before_start(Time t) const { return is_behind(t) && now - t > ticks; }

  void advance(Time t) {
    if (!is_behind(t)) ticks = age_at(t);
    now = t;
  }

  void move_to(Time t, Time passed) { *this = {t, later(passed)}; }

 private:
  [[nodiscard]] Time later(Time passed) const {
    return ticks + passed < ticks ? ~Time{0} : ticks + passed;
  }
};

// It selects an overload for a floating-point time that is given to a clock of ticks. Such an
// overload must be asked for, as it would break each program that takes the address of `observe`.
template <class Given, class Time>
using IfTruncated = std::enable_if_t<std::is_floating_point_v<Given> && std::is_integral_v<Time>>;
#define OUREMOTE_TRUNCATES_TIME                                                                    \
  [[deprecated(                                                                                    \
      "the clock counts whole ticks, of 1 ms by default; for seconds, give double as the Time of " \
      "the sender")]]

template <class Time, class Real>
Time as_ticks(Real ticks) {
  return static_cast<Time>(std::is_integral_v<Time> ? smaller(ticks, Real(4.29e9)) : ticks);
}

// The time that one tick stands for, unless the caller says otherwise.
template <class Time, class Real>
inline constexpr Real usual_tick = Real(std::is_integral_v<Time> ? 0.001 : 1.0);

}  // namespace ouremote::detail
