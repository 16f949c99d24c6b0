// How much a signal changes in a period of the budget, lately and as a rule.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

// Times are in periods of the budget. The `Rules` give:
//   least_share     it plans for at least this share of the usual activity
//   largest_step    one reading counts as a step of at most this many thresholds
//   largest_burst   and one burst as at most this many times the usual, so a glitch soon fades
template <class Real, class Rules>
class Activity {
 public:
  // The root mean square change in so many periods, lately.
  [[nodiscard]] Real over(Real periods) const { return square_root(variance_ * periods); }
  [[nodiscard]] Real variance() const { return variance_; }
  // The mean activity so far, and in the first period. They are 0 until the signal has moved.
  [[nodiscard]] Real usual() const { return usual_; }
  [[nodiscard]] Real first() const { return first_; }
  // The activity to plan for, which allows for a quiet period to end at any moment.
  [[nodiscard]] Real expected() const {
    return square_root(variance_ + square(Real(Rules::least_share) * usual_));
  }
  // The time since the signal first moved. It stops, so that the means can still adapt.
  [[nodiscard]] Real watched() const { return watched_; }

  // `step` is the signal's change in the time `dt`, under the last `threshold`.
  void watch(Real step, Real dt, Real threshold) {
    const bool is_first = usual_ == 0;
    if (!(dt > 0) || (is_first && step == 0)) return;
    const Real counted = smaller(dt, Real(1));  // a gap is not one long reading
    watched_ = smaller(watched_ + counted, longest_memory);
    const Real usual_step = usual_ * square_root(dt);
    const Real most =
        is_first ? greatest<Real> : Real(Rules::largest_step) * larger(threshold, usual_step);
    const Real seen = smaller(square(smaller(magnitude(step), most)) / dt, greatest<Real> / 4);
    const Real window = smaller(watched_, local_time + local_readings * counted);
    variance_ += (seen - variance_) * counted / window;
    const Real lately = is_first ? over(1) : smaller(over(1), Real(Rules::largest_burst) * usual_);
    usual_ += (lately - usual_) * counted / watched_;
    // By the mean step and not its square, as a signal that moves in rare jumps needs a threshold
    // below a jump. For normal steps the two agree.
    const Real size = Real(1.25) * smaller(magnitude(step), most) / square_root(dt);
    if (is_first || watched_ < 1) first_ += (size - first_) * counted / watched_;
  }

  static constexpr Real longest_memory = 1000;

 private:
  friend struct Formats;
  // "Lately" is this time and these readings.
  static constexpr Real local_time = Real(0.5), local_readings = 3;

  Real variance_ = 0;
  Real usual_ = 0, first_ = 0;
  Real watched_ = 0;
};

}  // namespace ouremote::detail
