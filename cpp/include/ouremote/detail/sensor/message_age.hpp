// How old a receiver's newest message is, and whether it has expired.
#pragma once

#include "../../status.hpp"
#include "stopwatch.hpp"

namespace ouremote::detail {

template <class Real, class Time>
class MessageAge {
 public:
  MessageAge(Real tick, Real expire_after)
      : tick_(tick == 0 ? usual_tick<Time, Real> : tick), expire_after_(expire_after) {}

  [[nodiscard]] Status status() const {
    const bool valid = is_positive_and_finite(tick_) && is_zero_or_positive(expire_after_);
    return valid ? Status::ok : Status::bad_options;
  }

  [[nodiscard]] bool has_heard() const { return has_heard_; }

  void hear(Time t) {
    watch_.restart(t);
    has_heard_ = true;
  }

  // It is infinite until something is heard.
  Real age(Time t) {
    if (!has_heard_) return infinity<Real>;
    if (watch_.is_valid(t) && !watch_.is_behind(t)) watch_.advance(t);
    return static_cast<Real>(watch_.age_at(t)) * tick_;
  }

  [[nodiscard]] bool has_expired(Real age) const {
    return expire_after_ != 0 && age > expire_after_;
  }

 private:
  friend struct Internals;

  Real tick_, expire_after_;
  Stopwatch<Time> watch_;
  bool has_heard_ = false;
};

}  // namespace ouremote::detail
