// The messages spent against the budget, and the factor by which they move the threshold.
#pragma once

#include "../maths/elementary.hpp"
#include "activity.hpp"

namespace ouremote::detail {

// Times are in periods of the budget, and debts in messages. k is the time since the signal first
// moved. The `Rules` give:
//   gain               a message too many raises ln(threshold) by this over k
//   debt_scale         at first, this debt raises the threshold e-fold
//   most_credit        more credit than this is lost, or a quiet day would end in a rush
//   credit_share       credit lowers the threshold by this share of what a debt raises it
//   idle_credit_power  credit from before the signal moved divides the threshold, to this power
//   fast_dip_rate      a threshold that is far too high falls by this many e-folds in a period
//   reserve            it aims to have this many messages in hand
//   saving             and saves them up at this share of the budget
template <class Real, class Rules>
class BudgetAccount {
 public:
  [[nodiscard]] Real elapsed() const { return elapsed_; }
  [[nodiscard]] Real debt() const { return debt_; }
  [[nodiscard]] bool has_surplus() const { return debt_ < -Real(Rules::most_credit / 4); }

  // A message has become so many times as costly.
  void reprice(Real factor) { debt_ /= factor; }

  [[nodiscard]] Real factor() const {
    const Real aim = -smaller(Real(Rules::saving) * elapsed_, Real(Rules::reserve));
    const Real owed = (debt_ - aim) / (Real(Rules::debt_scale) + debt_growth * elapsed_);
    const Real exponent = log_factor_ - dip_ + (owed > 0 ? owed : Real(Rules::credit_share) * owed);
    return exponential(clamped(exponent, Real(-80), Real(60)));
  }

  // Forgets what it has learned of the threshold, and keeps the debt.
  void forget() { log_factor_ = dip_ = 0; }

  // A message that the threshold did not cause, such as a heartbeat. While one message still moves
  // the threshold much, such a one only adds to the debt.
  void book_forced(Real dt, Real cost, const Activity<Real, Rules>& activity) {
    const bool learns = elapsed_ > youth;
    book(dt, learns ? cost : 0, 0, activity);
    if (!learns) debt_ += cost;
  }

  // The time `dt` has passed, and `cost` messages were spent. `barrier` is the threshold if it
  // alone kept news from the receiver, and otherwise 0.
  void book(Real dt, Real cost, Real barrier, const Activity<Real, Rules>& activity) {
    const bool has_moved = activity.usual() != 0;
    if (has_moved) elapsed_ = smaller(elapsed_ + dt, activity.longest_memory);
    const Real debt = debt_ + cost - dt;
    const Real kept = larger(debt, -Real(Rules::most_credit));
    if (has_moved) log_factor_ += Real(Rules::gain) * (kept - debt_) / (activity.watched() + 1);
    debt_ = kept;
    // A signal that has been still so far is likely to come in bursts, and the credit is for them.
    if (!has_moved)
      log_factor_ = -Real(Rules::idle_credit_power) * log_one_plus(larger(-debt_, Real(0)));
    if (cost > 0 && debt_ > Real(Rules::reserve - Rules::most_credit))
      dip_ = larger(dip_ - dip_recovery, Real(0));
    if (barrier == 0) return;
    const bool is_far_too_high =
        debt_ < -Real(Rules::reserve) && square(barrier / far_too_high) > activity.variance();
    dip_ += is_far_too_high ? Real(Rules::fast_dip_rate) * smaller(dt, Real(1))
                            : dip_rate * smaller(kept - debt, Real(1));
  }

 private:
  friend struct Formats;
  // The debt that raises the threshold e-fold grows by this share of k, so a burst may borrow.
  static constexpr Real debt_growth = Real(0.04);
  // While credit is being lost, the threshold dips by this much in a period, and once it is being
  // spent, a message takes this much of the dip back.
  static constexpr Real dip_rate = Real(0.025), dip_recovery = Real(0.25);
  static constexpr Real youth = 16;
  // With credit in hand, a threshold of this many times the activity is far too high.
  static constexpr Real far_too_high = 8;

  Real elapsed_ = 0, debt_ = 0;
  Real log_factor_ = 0, dip_ = 0;
};

}  // namespace ouremote::detail
