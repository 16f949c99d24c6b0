// Some sources give a reading only when it changes. The last reading is then held, and must be
// given to the sender again, or a delayed change would never be sent. This timer says when.
#pragma once

#include "../../options.hpp"

namespace ouremote::detail {

// Times are in seconds.
template <class Real>
class HoldTimer {
 public:
  HoldTimer(Real f_max, const LinkOptions<Real>& options) : heartbeat_(options.heartbeat) {
    for (const Real time : {options.heartbeat, options.timeout}) {
      if (time > 0) step_ = smaller(step_, time / share);
    }
    for (const Real rate : {f_max, options.max_rate}) {
      if (rate > 0) step_ = smaller(step_, 1 / (rate * share));
    }
    step_ = larger(step_, shortest_step);
  }

  // From one repeat to the next.
  [[nodiscard]] Real step() const { return step_; }

  // A reading has come, `gap` after the last, or 0 if it is the first. Returns the time until its
  // first repeat. A source that keeps its pace is never repeated, so the sender sees it as it is.
  Real after_reading(Real gap) {
    const Real pace = last_gap_ > 0 ? smaller(gap, last_gap_) : gap;
    last_gap_ = gap;
    const Real wait = larger(Real(1.5) * pace, step_);
    return heartbeat_ > 0 ? smaller(wait, larger(heartbeat_ / 4, step_)) : wait;
  }

 private:
  // What is due is late by at most one part in so many of its time.
  static constexpr Real share = 20, shortest_step = Real(0.01);

  Real heartbeat_, step_ = 1, last_gap_ = 0;
};

}  // namespace ouremote::detail
