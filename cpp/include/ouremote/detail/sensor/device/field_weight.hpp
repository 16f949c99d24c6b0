// How much a field's squared error counts: one over the error that a timer would leave in it. So
// fields need no units to be compared.
#pragma once

#include "timeline.hpp"

namespace ouremote::detail::whole_device {

// Values are in steps, and times in periods.
template <class Real>
class FieldWeight {
 public:
  [[nodiscard]] Real timer_error2() const { return timer_error2_; }

  // `error` is that of the timer's last packet.
  void watch(Real error, const Moment<Real>& now) {
    frame_ += square(error) * now.counted;
    if (now.ticks) end_frame(frame_ / now.since_tick, error);
    const Real seen = frames_ + (now.ticks ? 0 : now.since_tick);
    // A field that has not moved yet is expected to move by about a step.
    timer_error2_ = (seen > 0 ? (mean_ * frames_ + frame_) / seen : 0) + least + now.youth;
  }

  // The period has become so many times as long.
  void stretch(Real factor) { mean_ *= factor; }

 private:
  friend struct Format;
  static constexpr Real least = Real(0.01);
  // A frame is far out at this many times the usual error, and a field is back within as many.
  static constexpr Real far_out = 100;
  // If such frames come more often than one in `pardon_time`, they are the field's nature.
  static constexpr Real most_pardons = 2, pardon_time = 100;

  // A lone glitch would make the field count for nothing for a long time. So a frame that is far
  // out is forgotten, if one frame later the field is back where it was.
  void end_frame(Real error2, Real change) {
    frame_ = 0;
    pardons_ = smaller(pardons_ + 1 / pardon_time, most_pardons);
    // The very first reading may have been the glitch.
    if (frames_ == 1 && mean_ > far_out * (error2 + 1)) mean_ = error2;
    const Real before = mean_;
    frames_ = smaller(frames_ + 1, Real(longest_memory));
    mean_ += (error2 - mean_) / frames_;
    if (before_trial_ >= 0) {
      if (square(change_on_trial_ + change) < far_out * (before_trial_ + 1)) {
        mean_ = before_trial_;
        pardons_ -= 1;
      }
      before_trial_ = -1;
    } else if (frames_ > 1 && pardons_ >= 1 && error2 > far_out * (before + 1)) {
      before_trial_ = before;
      change_on_trial_ = change;
    }
  }

  Real timer_error2_ = 1;
  Real mean_ = 0, frames_ = 0;  // of the timer's frames that have ended
  Real frame_ = 0;              // the integral over the one in progress
  Real pardons_ = most_pardons;
  Real before_trial_ = -1, change_on_trial_ = 0;  // the mean before a frame that was far out
};

// A field's glitches may take only a share of the packets. Beyond it, a far step of that field
// counts only once the next reading bears it out.
template <class Real>
class Trust {
 public:
  [[nodiscard]] Real value() const {
    return is_far_ && blame_ > free_blame ? exponential(free_blame - blame_) : 1;
  }

  // Follows the median size of a step. While the budget is not spent, glitches may have the rest.
  void watch(Real step, Real periods, bool has_surplus) {
    const Real size = magnitude(step);
    is_far_ = size > far_step * usual_step_;
    if (blame_ <= free_blame) {
      usual_step_ = larger(usual_step_ * (size > usual_step_ ? 1 + pace : 1 - pace), Real(1));
    }
    blame_ = larger(blame_ - periods * (has_surplus ? 1 : share), Real(0));
  }

  // So many packets went for a change that the last step took back. Unless that step was far beyond
  // the field's usual ones, it was noise and no glitch.
  void blame(Real packets) {
    if (is_far_) blame_ = smaller(blame_ + packets, most_blame);
  }

 private:
  friend struct Format;
  static constexpr Real share = Real(0.1), free_blame = 6, most_blame = 30, pace = Real(0.02),
                        far_step = 30;

  Real blame_ = 0, usual_step_ = 1;
  bool is_far_ = false;  // of the last step
};

}  // namespace ouremote::detail::whole_device
