// The threshold that spends a budget where it lowers the error most. At a fixed price for a message
// it goes as the square root of the signal's activity, and the messages spent set the price.
#pragma once

#include "account.hpp"

namespace ouremote::detail {

enum class Goal : std::uint8_t { least_error, tolerance };

// Times are in periods of the budget.
template <class Real>
class Pacer {
 public:
  [[nodiscard]] Real threshold() const { return threshold_; }
  [[nodiscard]] const Activity<Real>& activity() const { return activity_; }
  [[nodiscard]] Real elapsed() const { return account_.elapsed(); }

  void watch(Real step, Real dt) { activity_.watch(step, dt, threshold_); }

  // Forgets the signal's scale, and keeps the debt.
  void restart() {
    activity_ = {};
    account_.forget();
    threshold_ = 0;
  }

  // Sets the threshold, and returns what it serves. The link asks for at least `least`, and for
  // `cap_factor` times the whole.
  Goal aim(bool has_budget, Real tolerance, Real least, Real cap_factor) {
    const bool keeps_tolerance = tolerance != 0 && (!has_budget || account_.has_room());
    threshold_ = tolerance;
    if (!keeps_tolerance) threshold_ = larger(larger(affordable(tolerance == 0), least), tolerance);
    threshold_ = smaller(threshold_ * cap_factor, greatest<Real>);
    const bool is_tolerance = keeps_tolerance || (tolerance != 0 && threshold_ <= tolerance);
    return is_tolerance ? Goal::tolerance : Goal::least_error;
  }

  // `is_withheld` says that the threshold alone kept news from the receiver.
  void book(Real dt, Real cost, bool is_withheld) {
    account_.book(dt, cost, is_withheld ? threshold_ : 0, activity_);
  }

 private:
  friend struct Formats;
  // Credit counts little, since it is worth more in the next burst.
  struct Rules {
    static constexpr double gain = 0.85, credit_share = 0.15, reserve = 6, saving = 0.15;
    static constexpr double debt_scale = 40, most_credit = 50;
  };
  // The first period's activity times this is the first threshold. A random walk needs 1, and noise
  // makes real signals need less.
  static constexpr Real first_factor = Real(0.6);

  [[nodiscard]] Real affordable(bool saves) const {
    return first_factor * account_.factor(saves) * square_root(activity_.expected()) *
           square_root(activity_.first());
  }

  Activity<Real> activity_;
  Account<Real, Rules> account_;
  Real threshold_ = 0;
};

}  // namespace ouremote::detail
