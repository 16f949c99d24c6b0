// The messages spent against the budget, and the factor by which they move the threshold.
#pragma once

#include "../maths/elementary.hpp"
#include "activity.hpp"
#include "expiry.hpp"

namespace ouremote::detail {

// The most messages that may be saved up, and the most that may be owed.
template <class Real>
struct Overdraft {
  Real credit = 100, debt = 2000;
};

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
  using Activity = detail::Activity<Real, Rules>;

 public:
  [[nodiscard]] Real elapsed() const { return elapsed_; }
  [[nodiscard]] Real debt() const { return debt_; }
  [[nodiscard]] Real owed() const { return debt_ + arrears_; }
  [[nodiscard]] bool has_surplus() const { return debt_ < -Real(Rules::most_credit / 4); }
  // It has been out of balance for so long that what it learned cannot be of this signal.
  [[nodiscard]] bool is_stale() const { return unbalanced_for_ > Real(stale_after); }
  // It is young, or well on its way to being stale.
  [[nodiscard]] bool is_unsettled() const {
    return 2 * elapsed_ < Real(stale_after) || 2 * unbalanced_for_ > Real(stale_after);
  }

  [[nodiscard]] Real factor(const Overdraft<Real>& most = {}) const {
    const Real aim = -smaller(Real(Rules::saving) * elapsed_, Real(Rules::reserve));
    const Real over = (debt_ - aim) / (Real(Rules::debt_scale) + debt_growth * elapsed_);
    // In the last quarter of what a burst may borrow, the threshold rises steeply.
    const Real room = clamped(most.debt - arrears_, most.debt / 4, Real(largest_loan));
    const Real barrier = 10 * square(larger(4 * debt_ / room - 3, Real(0)));
    const Real exponent =
        log_factor_ - dip_ + barrier + (over > 0 ? over : Real(Rules::credit_share) * over);
    return exponential(clamped(exponent, Real(-80), Real(60)));
  }

  // Forgets what it has learned of the threshold, and keeps the debt.
  void forget() { log_factor_ = dip_ = 0; }

  // Starts anew. The debt becomes arrears, which are paid off slowly, and credit is lost.
  void restart() {
    const Real arrears = larger(owed(), Real(0));
    *this = {};
    arrears_ = arrears;
  }

  // A message has become so many times as costly.
  void reprice(Real factor) {
    debt_ /= factor;
    arrears_ /= factor;
  }

  // A message that the threshold did not cause, such as a heartbeat. While one message still moves
  // the threshold much, such a one only adds to the debt.
  void book_forced(Real dt, Real cost, const Activity& activity, const Overdraft<Real>& most) {
    const bool learns = elapsed_ > youth;
    book(dt, learns ? cost : 0, 0, activity, most);
    if (!learns) debt_ += cost;
  }

  // The time `dt` has passed, and `cost` messages were spent. `barrier` is the threshold if it
  // alone suppressed an update, and otherwise 0.
  void book(Real dt, Real cost, Real barrier, const Activity& activity,
            const Overdraft<Real>& most = {}) {
    const bool has_moved = activity.usual() != 0;
    const Real counted = smaller(dt, Real(1));
    const Real most_credit = smaller(most.credit, Real(Rules::most_credit));
    if (has_moved) elapsed_ = smaller(elapsed_ + counted, activity.longest_memory);
    // Arrears take a little of the budget, and half while they leave a burst too little to borrow.
    const Real paid = smaller(Real(2 * arrears_ > most.debt ? 0.5 : 0.025) * dt, arrears_);
    const Real debt = debt_ + cost - dt + paid;
    // Only heartbeats and the like can take it so far, and no silence could make up for those.
    const Real kept = clamped(debt, -most_credit, Real(1.25) * most.debt);
    const Real lost = larger(kept - debt, Real(0));
    arrears_ = larger(arrears_ - paid - lost, Real(0));
    if (has_moved) log_factor_ += Real(Rules::gain) * (kept - debt_) / (activity.watched() + 1);
    debt_ = kept;
    // A signal that has been still so far is likely to come in bursts, and the credit is for them.
    if (!has_moved)
      log_factor_ = -Real(Rules::idle_credit_power) * log_one_plus(larger(-debt_, Real(0)));
    if (cost > 0 && debt_ > dip_margin - most_credit) dip_ = larger(dip_ - dip_recovery, Real(0));
    watch_balance(counted, barrier != 0, activity, most.debt, most_credit);
    if (barrier == 0) return;
    const bool is_far_too_high =
        debt_ < -Real(Rules::reserve) && square(barrier / far_too_high) > activity.variance();
    dip_ +=
        is_far_too_high ? Real(Rules::fast_dip_rate) * counted : dip_rate * smaller(lost, Real(1));
  }

 private:
  friend struct Formats;
  // The debt that raises the threshold e-fold grows by this share of k, so a burst may borrow.
  static constexpr Real debt_growth = Real(0.04);
  // While credit is being lost, the threshold dips by `dip_rate` in a period. Once `dip_margin` of
  // the credit is spent, each message takes `dip_recovery` of the dip back.
  static constexpr Real dip_rate = Real(0.025), dip_recovery = Real(0.25), dip_margin = 8;
  static constexpr Real youth = 16;
  // With credit in hand, a threshold of this many times the activity is far too high.
  static constexpr Real far_too_high = 8;
  static constexpr double largest_loan = 260;
  // Beyond this debt or this dip, it is out of balance.
  static constexpr Real usual_debt = 75, usual_dip = Real(0.2);

  void watch_balance(Real dt, bool withholds, const Activity& activity, Real most_debt,
                     Real most_credit) {
    const bool underspends = 2 * debt_ < -most_credit || dip_ > usual_dip ||
                             4 * activity.variance() < square(activity.usual());
    if (debt_ > smaller(usual_debt, most_debt / 2)) {
      // The closer the debt is to its limit, the longer repayment takes.
      unbalanced_for_ += dt * larger(4 * debt_ / most_debt - 1, Real(1));
    } else if (!underspends) {
      unbalanced_for_ = larger(unbalanced_for_ - 4 * dt, Real(0));
    } else if (withholds || unbalanced_for_ < Real(0.85 * stale_after)) {
      // Treat the threshold as stale only if it has suppressed an update.
      unbalanced_for_ += dt;
    }
  }

  Real elapsed_ = 0, debt_ = 0, arrears_ = 0;
  Real log_factor_ = 0, dip_ = 0;
  Real unbalanced_for_ = 0;
};

}  // namespace ouremote::detail
