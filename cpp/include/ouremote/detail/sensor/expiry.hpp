// A sender forgets what it has learned unless new readings confirm it. No fault therefore affects
// it for more than 300 periods.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

// In periods, which leaves 60 for relearning. A shorter time would mistake a quiet spell for a new
// signal.
inline constexpr unsigned stale_after = 240;

// Counts the frames since a learned value was last confirmed.
class Expiry {
 public:
  // Takes a frame. Returns true if the thing must now be forgotten.
  bool passes(bool is_borne_out) {
    frames_ = is_borne_out || frames_ >= most_frames ? 0 : static_cast<std::uint8_t>(frames_ + 1);
    return frames_ == most_frames;
  }

 private:
  friend struct Formats;
  // Fewer than `stale_after`, as a sender that is misled sends seldom.
  static constexpr std::uint8_t most_frames = 200;

  std::uint8_t frames_ = 0;
};

}  // namespace ouremote::detail
