// Tells a device's new packets from late and repeated ones, by their numbers and their digests.
#pragma once

#include "../../bytes/packet.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;

class Order {
 public:
  // After a silence that `is_long`, no packet is taken for a late one, unless it came before.
  bool admits(const Header& header, bool is_long) {
    const auto digest = static_cast<std::uint8_t>(header.digest % 255 + 1);
    std::uint8_t& seen = digests_[header.number % window];
    const unsigned behind = gap(header.number, newest_);
    if (newest_ != none && behind < window) {
      if (seen == digest) return false;
      if (seen == 0 && !is_long) {
        seen = digest;
        return false;
      }
      // A number has come again with other contents, so the sender has restarted.
      begin_life(none);
    } else if (newest_ != none && gap(newest_, header.number) < window) {
      for (unsigned skipped = 1; skipped < gap(newest_, header.number); ++skipped) {
        digests_[(newest_ + skipped) % window] = 0;
      }
    } else if (straggles(header.number) && !is_long) {
      --stragglers_;
      return false;
    } else {
      begin_life(newest_);
    }
    seen = digest;
    newest_ = static_cast<std::uint16_t>(header.number);
    return true;
  }

 private:
  friend struct detail::Internals;
  static constexpr unsigned window = 128;
  static constexpr std::uint16_t none = 0xFFFF;
  static constexpr unsigned most_stragglers = 4, straggling = 16;

  static unsigned gap(unsigned from, unsigned to) { return (to - from) % numbers; }

  void begin_life(std::uint16_t former) {
    for (std::uint8_t& digest : digests_) digest = 0;
    former_ = former;
    stragglers_ = most_stragglers;
  }

  // A few packets from before a restart may still be on their way. A life's first is none of them.
  [[nodiscard]] bool straggles(unsigned number) const {
    return former_ != none && stragglers_ > 0 && number % 256 != 1 &&
           gap(former_ - straggling, number) <= 2 * straggling;
  }

  std::uint8_t digests_[window]{};  // of the last numbers; 0 for one that never came
  std::uint16_t newest_ = none, former_ = none;
  std::uint8_t stragglers_ = 0;
};

}  // namespace ouremote::detail::whole_device
