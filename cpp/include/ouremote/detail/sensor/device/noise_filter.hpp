// How much of a field's last move is likely to be undone. A packet that reports noise is soon as
// wrong as the one before.
#pragma once

#include "reading_clock.hpp"

namespace ouremote::detail::whole_device {

// Values are in steps.
template <class Real>
class NoiseFilter {
 public:
  // From the last reading to where the field was just before.
  [[nodiscard]] Real offset() const { return offset_; }
  // From the last reading to where it is likely to settle.
  [[nodiscard]] Real pull() const { return Real(Tuned::pull_share) * undone_ * offset_; }

  // It follows the median share of the offset that the next step undoes, so glitches do not count.
  void watch(Real step, const ReadingTime<Real>& now) {
    const bool undoes_more = (step - undone_ * offset_) * offset_ > 0;
    undone_ = clamped(undone_ + pace * sign_if<Real>(undoes_more), Real(0), Real(1));
    // The small term keeps the offset of a constant field from becoming a denormal, which is slow.
    offset_ = (offset_ + Real(1e-9) - step) * now.fast_decay;
  }

 private:
  friend struct Format;
  static constexpr Real pace = Real(0.01);

  Real offset_ = 0, undone_ = 0;
};

}  // namespace ouremote::detail::whole_device
