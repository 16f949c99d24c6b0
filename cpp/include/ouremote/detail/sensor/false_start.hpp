// A sensor's first readings are often not the signal's: it warms up, or starts from a default. What
// was learned from them must then be forgotten.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

class FalseStart {
 public:
  // `usual_step` is what the readings so far would lead one to expect, and `elapsed` counts the
  // periods of the budget.
  template <class Real>
  bool is_shown_by(Real step, Real usual_step, Real elapsed) {
    if (step == 0 || (changes_ >= young_changes && elapsed >= young_periods)) return false;
    if (changes_ < young_changes) ++changes_;
    const bool is_small = far_below * magnitude(step) < usual_step;
    small_run_ = is_small ? static_cast<std::uint8_t>(small_run_ + 1) : std::uint8_t{0};
    return small_run_ >= small_changes;
  }

 private:
  friend struct Formats;
  // The sign is this many changes in a row that are this much below the usual,
  static constexpr std::uint8_t small_changes = 8, far_below = 6;
  // within the first changes or the first periods.
  static constexpr std::uint8_t young_changes = 100, young_periods = 16;

  std::uint8_t changes_ = 0, small_run_ = 0;
};

}  // namespace ouremote::detail
