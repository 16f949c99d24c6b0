// A token bucket with hysteresis. It says whether a budget can afford to keep a tolerance outright.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

// It counts in messages. Once they have run out, the tolerance is kept again only when many are
// saved. Taking turns any faster would spend the budget as badly as a timer does.
template <class Real>
class TokenBucket {
 public:
  struct Rules {
    Real least, enough, most;  // what it remembers of a debt, needs to start again, and can save
  };

  TokenBucket() = default;
  explicit TokenBucket(Real first) : left_(first) {}

  [[nodiscard]] bool has_room() const { return !is_short_; }

  void settle(Real left) { left_ = left; }

  // The tolerance asked for `cost` messages in so many periods of the budget.
  void book(Real periods, Real cost, const Rules& rules) {
    left_ = clamped(left_ + periods - cost, rules.least, rules.most);
    is_short_ = is_short_ ? left_ < rules.enough : left_ <= 0;
  }

 private:
  friend struct Formats;

  Real left_ = 5;
  bool is_short_ = false;
};

}  // namespace ouremote::detail
