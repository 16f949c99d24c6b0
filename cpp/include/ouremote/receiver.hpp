// The receiver's side of a Sender or a Sampler. It needs neither a model nor the sender's clock.
#pragma once

#include "detail/bytes/checksum.hpp"
#include "detail/sensor/freshness.hpp"
#include "message.hpp"

namespace ouremote {

// All times are on the receiver's own clock. `tick` is as in LinkOptions, and the unit of time must
// be the sender's. A message that is older than `expire_after` gives no estimate; 0 is never.
template <class Real, class Time = std::uint32_t>
class Receiver {
 public:
  explicit Receiver(Real tick = 0, Real expire_after = 0) : freshness_(tick, expire_after) {}

  [[nodiscard]] Status status() const { return freshness_.status(); }

  // Takes the bytes that arrived at the time t. Unless they are taken, the estimate stays as it
  // was.
  Receipt receive(Time t, const std::uint8_t* bytes, std::size_t size) {
    Message<Real> message;
    if (status() != Status::ok || !Stopwatch<Time>::is_valid(t) ||
        !Message<Real>::from_bytes(bytes, size, message)) {
      return Receipt::refused;
    }
    const auto digest = static_cast<std::uint8_t>(checksum(bytes, size) % 255 + 1);
    const unsigned opening = message.sequence - 1U;
    const Standing standing = standing_of(message, digest);
    if (standing == new_life) {
      for (std::uint8_t& seen : digests_) seen = 0;
      last_boot_ = freshness_.has_heard() && message.boot != held_.boot ? held_.boot : no_boot;
      stragglers_ = most_stragglers;
    }
    if (standing != straggler && opening < remembered) digests_[opening] = digest;
    if (standing == straggler) --stragglers_;
    if (standing == old || standing == straggler) return Receipt::stale;
    held_ = message;
    freshness_.hear(t);
    return Receipt::taken;
  }

  Receipt receive(Time t, const Message<Real>& message) {
    std::uint8_t bytes[message_size];
    message.to_bytes(bytes);
    return receive(t, bytes, message_size);
  }

  // It is NaN before the first message, while the sensor has failed, and once it has expired.
  Real estimate(Time t) {
    const Real since = age(t);
    return freshness_.has_expired(since) ? not_a_number<Real> : held_.estimate(since);
  }

  // The time since the newest message arrived. It is infinite before the first.
  Real age(Time t) { return freshness_.age(t); }

  [[nodiscard]] bool sensor_failed() const {
    return freshness_.has_heard() && !is_finite(held_.value);
  }

 private:
  friend struct detail::Internals;
  enum Standing : std::uint8_t { newer, old, new_life, straggler };

  static constexpr unsigned latest = 256;     // further behind than this, the sender has restarted
  static constexpr unsigned remembered = 16;  // the first messages of a life
  static constexpr std::uint8_t most_stragglers = 4, no_boot = 255;

  [[nodiscard]] Standing standing_of(const Message<Real>& message, std::uint8_t digest) const {
    if (!freshness_.has_heard()) return new_life;
    if (message.boot != held_.boot) {
      // A few messages of the last life may still be on their way.
      const bool straggles = message.boot == last_boot_ && message.sequence != 1 && stragglers_ > 0;
      return straggles ? straggler : new_life;
    }
    if (static_cast<std::uint16_t>(held_.sequence - message.sequence) >= latest) return newer;
    // Two lives can share a boot number. Then an early number comes again, with other contents.
    const unsigned opening = message.sequence - 1U;
    const bool differs =
        opening < remembered && digests_[opening] != 0 && digests_[opening] != digest;
    return differs ? new_life : old;
  }

  Freshness<Real, Time> freshness_;
  Message<Real> held_;
  std::uint8_t digests_[remembered]{};  // 0 for one that never came
  std::uint8_t last_boot_ = no_boot, stragglers_ = 0;
};

}  // namespace ouremote
