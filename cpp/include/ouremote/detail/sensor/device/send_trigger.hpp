// Whether a device's readings are worth a packet, and what each reason for sending has spent.
#pragma once

#include "../budget_account.hpp"
#include "../delivery_belief.hpp"
#include "../token_bucket.hpp"
#include "field_set.hpp"

namespace ouremote::detail::whole_device {

enum class Reason : std::uint8_t { none, link, urgent, backfill, tolerance, error, notice };

// Times are in periods, and costs in plain packets.
template <class Real>
class SendTrigger {
 public:
  // The weighted squared error that is worth a packet.
  [[nodiscard]] Real price() const { return price_; }
  [[nodiscard]] bool has_surplus() const { return account_.has_surplus(); }
  [[nodiscard]] Real owed() const { return account_.owed(); }

  // As for one signal, the price follows the activity.
  void watch(const Movement<Real>& movement, Real dt, Real cap_factor,
             const Overdraft<Real>& most) {
    // A price that was making up for a wrong weight is wrong once that weight is forgotten.
    if (account_.is_stale() || (movement.has_forgotten && account_.is_unsettled())) restart();
    activity_.watch(square_root(movement.step2), dt, square_root(price_));
    const Real busy = activity_.usual() > 0 ? activity_.expected() / activity_.usual() : 1;
    const Real price = Real(Tuned::first_price) * square(account_.factor(most) * cap_factor) * busy;
    price_ = clamped(price, Real(1e-12), Real(1e30));
  }

  [[nodiscard]] Reason reason(const ExpectedError<Real>& expected, bool has_budget) const {
    if (!has_budget) {
      if (is_likely(expected.risk)) return Reason::tolerance;
    } else if ((is_likely(expected.exact_risk) && change_tokens_.has_room()) ||
               (is_likely(expected.trusted_risk) && tolerance_tokens_.has_room())) {
      return Reason::tolerance;
    } else if (expected.error > 0 &&
               expected.error + Real(Tuned::persistence) * expected.lasting >= price_) {
      return Reason::error;
    }
    return can_notify(expected) || expected.overdue > Real(0.999) ? Reason::notice : Reason::none;
  }

  // A failure is reported at once only if there is credit to report its end too.
  [[nodiscard]] bool can_notify(const ExpectedError<Real>& expected) const {
    return (expected.has_failed && notices_ >= 2) || (expected.is_back && notices_ >= 1);
  }

  // No packet is sent. `is_withheld` means that the price alone suppressed an update.
  void book_silence(Real dt, bool is_withheld, const Overdraft<Real>& most) {
    account_.book(dt, 0, is_withheld ? square_root(price_) : 0, activity_, most);
    spend(dt, {}, 1);
  }

  void book_packet(Real dt, Real cost, Reason reason, const ExpectedError<Real>& expected,
                   const Overdraft<Real>& most) {
    last_ = {cost, is_likely(expected.trusted_risk) ? cost : 0,
             is_likely(expected.exact_risk) ? cost : 0, Real(reason == Reason::notice ? 1 : 0)};
    last_.is_priced = reason == Reason::error;
    charge(dt, cost, most);
    spend(dt, last_, 1);
  }

  void refund(const Overdraft<Real>& most) {
    charge(0, -last_.cost, most);
    spend(0, last_, -1);
  }

  // A plain packet now costs so many times as much.
  void reprice(Real factor) {
    account_.reprice(factor);
    last_.cost /= factor;
  }

  void restart() {
    activity_ = {};
    account_.restart();
  }

 private:
  friend struct Format;
  struct Spent {
    Real cost = 0, tolerant = 0, exact = 0, notices = 0;
    bool is_priced = false;
  };
  // As for one signal, three failures are reported in a row, and then they get a tenth of the
  // budget.
  static constexpr Real most_notices = 6, notice_share = Real(0.1);
  // State changes have a separate token bucket, so that a tight tolerance cannot use it up.
  static constexpr Real most_exact = 16, most_tolerant = 50;

  void charge(Real dt, Real cost, const Overdraft<Real>& most) {
    if (last_.is_priced) {
      account_.book(dt, cost, 0, activity_, most);
    } else {
      account_.book_forced(dt, cost, activity_, most);
    }
  }

  void spend(Real dt, const Spent& spent, Real sign) {
    tolerance_tokens_.book(dt, sign * spent.tolerant, {0, most_tolerant, most_tolerant});
    change_tokens_.book(dt, sign * spent.exact, {0, most_exact, most_exact});
    notices_ = clamped(notices_ + notice_share * dt - sign * spent.notices, Real(0), most_notices);
  }

  Activity<Real, Tuned> activity_;
  BudgetAccount<Real, Tuned> account_;
  Real price_ = Real(Tuned::first_price);
  TokenBucket<Real> tolerance_tokens_, change_tokens_{most_exact};
  Real notices_ = most_notices;
  Spent last_;
};

}  // namespace ouremote::detail::whole_device
