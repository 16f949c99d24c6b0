// Whether a budget can afford to keep a tolerance outright.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

// It counts in messages. Once they have run out, the tolerance is kept again only when `full` are
// saved. Taking turns any faster would spend the budget as badly as a timer does.
template <class Real>
class Allowance {
 public:
  explicit Allowance(Real first = 5) : left_(first) {}

  [[nodiscard]] bool has_room() const { return !is_short_; }

  void book(Real periods, Real cost, Real full = 50) {
    left_ = clamped(left_ + periods - cost, Real(0), full);
    is_short_ = is_short_ ? left_ < full : left_ == 0;
  }

 private:
  friend struct Formats;

  Real left_;
  bool is_short_ = false;
};

}  // namespace ouremote::detail
