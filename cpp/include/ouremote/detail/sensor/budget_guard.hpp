// Holds all of a Sampler's messages to its budget. A policy counts only the frames that it learns
// from, and this keeps the account of the others.
#pragma once

#include "../../policy.hpp"

namespace ouremote::detail {

template <class Real>
class BudgetGuard {
 public:
  // Whether the policy may send, a time `periods` / budget after the last.
  [[nodiscard]] bool allows(Real periods) const { return ahead_after(periods) < burst; }

  void count_message(Real periods) {
    const Real ahead = ahead_after(periods);
    ahead_ = ahead < 0 ? 1 : ahead + 1;
  }

  // A frame that the policy will never see.
  void count_unlearned(Real periods) { owed_ += 1 - periods; }

  // Shows the policy what is owed, as a wait that much shorter. `usual_wait` is roughly
  // the mean wait at its threshold.
  void collect(Frame<Real>& frame, Real usual_wait, Real budget) {
    const Real usual = larger(larger(usual_wait, frame.delay) * budget, Real(1));
    const Real wait = (frame.length - frame.delay) * budget;
    // Time that was saved in an outage is not kept.
    const Real owed = clamped(owed_, Real(-1), burst);
    const Real paid = smaller(owed, wait);
    owed_ = owed - paid;
    frame.length -= larger(paid, wait - longest_wait * usual) / budget;
  }

 private:
  friend struct Formats;
  // A policy that keeps its budget seldom gets this many messages ahead of this rate.
  static constexpr Real burst = 24, headroom = Real(1.08);
  // A wait of this many times the usual has a chance of about 1e-7, so the signal had gone quiet.
  // Counted in full, it would be credit for the policy to spend in a rush.
  static constexpr Real longest_wait = 16;

  [[nodiscard]] Real ahead_after(Real periods) const { return ahead_ - headroom * periods; }

  Real ahead_ = 0;  // messages
  Real owed_ = -1;  // messages; the first one ends no frame, and is free
};

}  // namespace ouremote::detail
