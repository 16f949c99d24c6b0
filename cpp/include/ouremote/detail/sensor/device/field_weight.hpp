// How much a field's squared error counts: one over the error that a timer would leave in it. So
// fields need no units to be compared.
#pragma once

#include "../expiry.hpp"
#include "reading_clock.hpp"

namespace ouremote::detail::whole_device {

// Values are in steps, and times in periods.
template <class Real>
class FieldWeight {
 public:
  [[nodiscard]] Real timer_error2() const { return timer_error2_; }

  // A field whose changes come steadily would be left waiting while the others take the packets in
  // bursts. So its weight rises, up to threefold, while it does little better than the timer.
  [[nodiscard]] Real boost() const { return 1 + 2 * clamped(lag_, Real(0), Real(1)); }

  // `error` is that of the sender's last packet.
  void watch_lag(Real error, Real dt) { lag_ += lag_pace * square(error) * dt / timer_error2_; }

  // `error` is that of the timer's last packet. Returns true if the field has proved to be of
  // quite another size than it was.
  bool watch(Real error, const ReadingTime<Real>& now) {
    const Real added = square(error) * now.counted;
    frame_ += added;
    lag_ = clamped(lag_ - lag_pace * wanted_share * added / timer_error2_, least_lag, Real(1));
    const bool has_forgotten = now.ticks && end_frame(frame_ / now.since_tick, error);
    const Real seen = frames_ + (now.ticks ? 0 : now.since_tick);
    // A field that has not moved yet is expected to move by about a step.
    timer_error2_ = (seen > 0 ? (mean_ * frames_ + frame_) / seen : 0) + least + now.youth;
    return has_forgotten;
  }

  // The period has become so many times as long. That is exact for a random walk alone, so the
  // mean must soon give way.
  void stretch(Real factor) {
    mean_ *= factor;
    frames_ = smaller(frames_, 2 + 8 / square(factor - 1 / factor));
    before_outlier_ = -1;
  }

 private:
  friend struct Format;
  static constexpr Real least = Real(0.01);
  // A frame is an outlier at this many times the usual error.
  static constexpr Real outlier_ratio = 100;
  // Outliers that come more often than one in `discard_interval` frames are kept.
  static constexpr Real most_discards = 2, discard_interval = 100;
  static constexpr Real wanted_share = Real(0.9), lag_pace = Real(0.05), least_lag = -4;
  // A field counts as quiet while its mean error is below the usual one by the first factor, and as
  // rescaled at the second.
  static constexpr Real calm_ratio = 3, other_size = 30;

  OUREMOTE_RARE bool end_frame(Real error2, Real change) {
    frame_ = 0;
    add_frame(error2, change);
    calm_sum_ += error2;
    calm_frames_ += 1;
    if (calm_ratio * calm_sum_ >= (mean_ - least) * calm_frames_) calm_sum_ = calm_frames_ = 0;
    // A field that stands still has nothing to learn from yet.
    if (calm_frames_ < Real(stale_after) || error2 == 0) return false;
    const bool is_other = other_size * calm_sum_ < mean_ * calm_frames_;
    mean_ = error2;
    frames_ = 1;
    before_outlier_ = -1;
    calm_sum_ = calm_frames_ = 0;
    return is_other;
  }

  // A lone glitch would make the field count for nothing for a long time. So an outlier
  // is discarded, if one frame later the field is back where it was.
  void add_frame(Real error2, Real change) {
    discards_left_ = smaller(discards_left_ + 1 / discard_interval, most_discards);
    // The very first reading may have been the glitch.
    if (frames_ == 1 && mean_ > outlier_ratio * (error2 + 1)) mean_ = error2;
    const Real before = mean_;
    frames_ = smaller(frames_ + 1, Real(longest_memory));
    mean_ += (error2 - mean_) / frames_;
    if (before_outlier_ >= 0) {
      if (square(outlier_change_ + change) < outlier_ratio * (before_outlier_ + 1)) {
        mean_ = before_outlier_;
        discards_left_ -= 1;
      }
      before_outlier_ = -1;
    } else if (frames_ > 1 && discards_left_ >= 1 && error2 > outlier_ratio * (before + 1)) {
      before_outlier_ = before;
      outlier_change_ = change;
    }
  }

  Real timer_error2_ = 1;
  Real mean_ = 0, frames_ = 0;  // of the timer's frames that have ended
  Real frame_ = 0;              // the integral over the one in progress
  Real discards_left_ = most_discards;
  Real before_outlier_ = -1, outlier_change_ = 0;  // the mean before an outlier, or -1
  Real calm_sum_ = 0, calm_frames_ = 0;
  Real lag_ = Real(-0.5);
};

// A field's glitches may take only a share of the packets. Beyond it, a far step of that field
// counts only once the next reading confirms it.
template <class Real>
class GlitchFilter {
 public:
  // The factor on the field's weight, for the last reading.
  [[nodiscard]] Real value() const {
    return is_far_ && glitch_packets_ > free_packets ? exponential(free_packets - glitch_packets_)
                                                     : 1;
  }

  // Follows the median size of a step. While the budget is not spent, glitches may have the rest.
  void watch(Real step, Real periods, bool has_surplus) {
    const Real size = magnitude(step);
    is_far_ = size > far_step * usual_step_;
    if (glitch_packets_ <= free_packets) {
      usual_step_ = larger(usual_step_ * (1 + pace * sign_if<Real>(size > usual_step_)), Real(1));
    }
    glitch_packets_ = larger(glitch_packets_ - periods * (has_surplus ? 1 : share), Real(0));
  }

  // So many packets went for a change that the last step took back. Unless that step was far beyond
  // the field's usual ones, it was noise and no glitch.
  void charge_glitch(Real packets) {
    if (is_far_) glitch_packets_ = smaller(glitch_packets_ + packets, most_packets);
  }

 private:
  friend struct Format;
  static constexpr Real share = Real(0.1), free_packets = 6, most_packets = 30, pace = Real(0.02),
                        far_step = 30;

  Real glitch_packets_ = 0, usual_step_ = 1;
  bool is_far_ = false;  // of the last step
};

}  // namespace ouremote::detail::whole_device
