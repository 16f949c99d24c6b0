// The usual time from one message to the next, which is the unit of a forecast's times.
#pragma once

#include "../maths/elementary.hpp"

namespace ouremote::detail {

template <class Real>
class UsualFrame {
 public:
  // It is 0 until the second reading.
  [[nodiscard]] Real length() const { return length_; }

  // Until a frame has ended, the time between two readings is used instead.
  void note_reading(Real dt) {
    if (length_ == 0) length_ = dt;
  }

  void note_frame(Real length) {
    if (length == 0) return;
    frames_ = smaller(frames_ + 1, memory);
    length_ *= exponential(log_ratio(length, length_) / frames_);
  }

 private:
  friend struct Formats;
  static constexpr Real memory = 32;  // it is the geometric mean of about this many frames

  Real length_ = 0, frames_ = 0;
};

}  // namespace ouremote::detail
