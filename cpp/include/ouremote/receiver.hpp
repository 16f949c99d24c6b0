// The receiver's side of a Sender or a Sampler. It needs neither a model nor the sender's clock.
#pragma once

#include "detail/bytes/checksum.hpp"
#include "detail/sensor/message_age.hpp"
#include "message.hpp"

namespace ouremote {

// Estimates one signal from a sender's messages. All times are on the receiver's own clock, whose
// unit of time must be the sender's. `Real` is float or double. `Time` is the type of the clock:
// std::uint32_t ticks, which may wrap around, or a floating-point time.
template <class Real, class Time = std::uint32_t>
class Receiver {
 public:
  // `tick` is the time of one clock tick; 0 means 0.001 on an integer clock, and otherwise 1. A
  // message that is older than the time `expire_after` gives no estimate; 0 means never.
  explicit Receiver(Real tick = 0, Real expire_after = 0) : age_(tick, expire_after) {}

  // Status::bad_options if `tick` or `expire_after` is negative or not finite. It then refuses
  // every message.
  [[nodiscard]] Status status() const { return age_.status(); }

  // Takes the bytes that arrived at the time `t`. Returns Receipt::taken, or Receipt::stale for a
  // late or repeated message, or Receipt::refused for bytes that are no message. Only the first
  // changes the estimate.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size) {
    Message<Real> message;
    if (status() != Status::ok || !Stopwatch<Time>::is_valid(t) ||
        !Message<Real>::from_bytes(bytes, size, message)) {
      return Receipt::refused;
    }
    const auto digest = static_cast<std::uint8_t>(checksum(bytes, size) % 255 + 1);
    const unsigned early_index = message.sequence - 1U;
    const Order order = order_of(message, digest);
    if (order == restarted) {
      for (std::uint8_t& seen : digests_) seen = 0;
      last_boot_ = age_.has_heard() && message.boot != held_.boot ? held_.boot : no_boot;
      late_allowed_ = most_late;
    }
    if (order != before_restart && early_index < remembered) digests_[early_index] = digest;
    if (order == before_restart) --late_allowed_;
    if (order == old || order == before_restart) return Receipt::stale;
    held_ = message;
    age_.hear(t);
    return Receipt::taken;
  }

  // The same for a message that has already been decoded.
  Receipt receive(Time t, const Message<Real>& message) {
    std::uint8_t bytes[message_size];
    message.to_bytes(bytes);
    return receive(t, bytes, message_size);
  }

  // The signal at the time `t`. It is NaN before the first message, while the sensor has failed,
  // and once the message has expired.
  Real estimate(Time t) {
    const Real since = age(t);
    return age_.has_expired(since) ? not_a_number<Real> : held_.estimate(since);
  }

  // The time since the newest message arrived. It is infinite before the first.
  Real age(Time t) { return age_.age(t); }

  // Whether the newest message said that the sensor has no reading.
  [[nodiscard]] bool sensor_failed() const { return age_.has_heard() && !is_finite(held_.value); }

 private:
  friend struct detail::Internals;
  enum Order : std::uint8_t { newer, old, restarted, before_restart };

  static constexpr unsigned longest_lag =
      256;                                    // further behind than this, the sender has restarted
  static constexpr unsigned remembered = 16;  // the first messages after a start
  static constexpr std::uint8_t most_late = 4, no_boot = 255;

  [[nodiscard]] Order order_of(const Message<Real>& message, std::uint8_t digest) const {
    if (!age_.has_heard()) return restarted;
    if (message.boot != held_.boot) {
      // A few messages from before the restart may still be on their way.
      const bool is_late = message.boot == last_boot_ && message.sequence != 1 && late_allowed_ > 0;
      return is_late ? before_restart : restarted;
    }
    if (static_cast<std::uint16_t>(held_.sequence - message.sequence) >= longest_lag) return newer;
    // Two starts can share a boot number. Then an early number comes again, with other contents.
    const unsigned early_index = message.sequence - 1U;
    const bool differs =
        early_index < remembered && digests_[early_index] != 0 && digests_[early_index] != digest;
    return differs ? restarted : old;
  }

  MessageAge<Real, Time> age_;
  Message<Real> held_;
  std::uint8_t digests_[remembered]{};  // 0 for one that never came
  std::uint8_t last_boot_ = no_boot, late_allowed_ = 0;
};

}  // namespace ouremote
