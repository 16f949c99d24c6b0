// The threshold that spends a budget where it lowers the error most. At a fixed price for a message
// it goes as the square root of the signal's activity, and the messages spent set the price.
#pragma once

#include "budget_account.hpp"
#include "token_bucket.hpp"

namespace ouremote::detail {

enum class Goal : std::uint8_t { least_error, tolerance };

// For the activity and the account. Credit counts little, since it is worth more in the next burst.
struct PacerRules {
  static constexpr double least_share = 0.6, largest_step = 2, largest_burst = 2;
  static constexpr double gain = 0.85, debt_scale = 48, most_credit = 50, credit_share = 0.2;
  static constexpr double idle_credit_power = 3, fast_dip_rate = 1, reserve = 8, saving = 0.15;
};

// Times are in periods of the budget.
template <class Real>
class Pacer {
 public:
  [[nodiscard]] Real threshold() const { return threshold_; }
  [[nodiscard]] const Activity<Real, PacerRules>& activity() const { return activity_; }
  [[nodiscard]] Real elapsed() const { return account_.elapsed(); }

  [[nodiscard]] bool is_stale() const { return account_.is_stale(); }

  void watch(Real step, Real dt) { activity_.watch(step, dt, threshold_); }

  // Forgets the signal's scale, and keeps the debt.
  void forget() {
    activity_ = {};
    account_.forget();
    threshold_ = 0;
  }

  // Starts anew, and pays off the debt slowly.
  void restart() {
    forget();
    account_.restart();
  }

  // Format 2 of the saved state has no token bucket and no deadband.
  void settle(Real value) {
    tolerance_tokens_.settle(Real(4) - account_.debt());
    deadband_ = is_finite(value) ? value : 0;
  }

  // Sets the threshold, and returns what it serves. The link asks for at least `least`, and for
  // `cap_factor` times the whole.
  Goal aim(Real value, bool has_budget, Real tolerance, Real least, Real cap_factor) {
    const bool keeps_tolerance = tolerance != 0 && (!has_budget || tolerance_tokens_.has_room());
    if (keeps_tolerance) {
      // Until the budget runs short, the threshold has nothing to learn.
      account_.forget();
      deadband_ = value;
    } else if (tolerance != 0 && magnitude(value - deadband_) > tolerance) {
      // The budget is spent where it lowers the error most, and a deadband measures the demand.
      deadband_ = value;
      tolerance_tokens_.book(0, 1, tolerance_rules);
    }
    threshold_ = keeps_tolerance ? tolerance : larger(affordable(), least);
    threshold_ = smaller(threshold_ * cap_factor, greatest<Real>);
    return keeps_tolerance ? Goal::tolerance : Goal::least_error;
  }

  // `is_withheld` means that the threshold alone suppressed an update.
  void book(Real dt, Real cost, bool is_withheld) {
    account_.book(dt, cost, is_withheld ? threshold_ : 0, activity_);
    tolerance_tokens_.book(dt, tolerance_tokens_.has_room() ? cost : 0, tolerance_rules);
  }

 private:
  friend struct Formats;
  // The first period's activity times this is the first threshold. A random walk needs 1. But one
  // that is too low costs a few messages, and one that is too high a large error.
  static constexpr Real first_factor = Real(0.5);

  static constexpr typename TokenBucket<Real>::Rules tolerance_rules{-200, 16, 50};

  [[nodiscard]] Real affordable() const {
    return first_factor * account_.factor() * square_root(activity_.expected()) *
           square_root(activity_.first());
  }

  Activity<Real, PacerRules> activity_;
  BudgetAccount<Real, PacerRules> account_;
  TokenBucket<Real> tolerance_tokens_;
  Real threshold_ = 0;
  Real deadband_ = 0;  // what a deadband of the tolerance would hold
};

}  // namespace ouremote::detail
