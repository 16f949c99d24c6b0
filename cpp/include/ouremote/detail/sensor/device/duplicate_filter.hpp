// Tells a device's new packets from late and repeated ones, by their numbers and their digests.
#pragma once

#include "../../bytes/packet/codec.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;

class DuplicateFilter {
 public:
  // The packets from the last one that it admitted to one with this number, or `window` if the
  // number does not follow on.
  [[nodiscard]] unsigned packets_until(unsigned number) const {
    const unsigned ahead = gap(newest_, number);
    return newest_ != none && ahead > 0 && ahead < window ? ahead : window;
  }

  // Whether a later packet has come, but never one with this number.
  [[nodiscard]] bool was_missed(unsigned number) const {
    return newest_ != none && gap(number, newest_) < window && digests_[number % window] == 0;
  }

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
      restart(none);
    } else if (newest_ != none && gap(newest_, header.number) < window) {
      for (unsigned skipped = 1; skipped < gap(newest_, header.number); ++skipped) {
        digests_[(newest_ + skipped) % window] = 0;
      }
    } else if (is_from_before_restart(header.number) && !is_long) {
      --late_allowed_;
      return false;
    } else {
      restart(newest_);
    }
    seen = digest;
    newest_ = static_cast<std::uint16_t>(header.number);
    return true;
  }

 private:
  friend struct detail::Internals;
  static constexpr unsigned window = 128;
  static constexpr std::uint16_t none = 0xFFFF;
  static constexpr unsigned most_late = 4, late_window = 16;

  static unsigned gap(unsigned from, unsigned to) { return (to - from) % numbers; }

  void restart(std::uint16_t before_restart) {
    for (std::uint8_t& digest : digests_) digest = 0;
    before_restart_ = before_restart;
    late_allowed_ = most_late;
  }

  // A few packets from before a restart may still be on their way. The first packet after a start
  // is never one.
  [[nodiscard]] bool is_from_before_restart(unsigned number) const {
    return before_restart_ != none && late_allowed_ > 0 && number % 256 != 1 &&
           gap(before_restart_ - late_window, number) <= 2 * late_window;
  }

  std::uint8_t digests_[window]{};  // of the last numbers; 0 for one that never came
  std::uint16_t newest_ = none, before_restart_ = none;
  std::uint8_t late_allowed_ = 0;
};

}  // namespace ouremote::detail::whole_device
