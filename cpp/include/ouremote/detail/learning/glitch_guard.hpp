// Keeps a real sensor's glitches from a policy that trusts its model. docs/faults.md gives the
// behaviour.
#pragma once

#include "../../policy.hpp"

namespace ouremote::detail {

// Judges a frame by how far its errors are out, in variances of the model.
template <class Real>
class GlitchGuard {
 public:
  // `level` is the squared threshold that was in force. For the time `unseen` before the frame's
  // end, no reading was below it. Returns whether the frame, as it leaves it, is fit to learn from.
  bool admits(const Process<Real>& process, Frame<Real>& frame, Real level, Real unseen,
              bool is_stuck) {
    const Real at_ack = process.variance(frame.delay);
    const Real reached = square_root(larger(level, frame.ack_error2));
    const Real overshoot = square_root(frame.sample_error2) - reached;
    const bool is_plausible = frame.ack_error2 <= bar_ * at_ack &&
                              overshoot <= square_root(bar_ * process.variance(frame.length));
    const Real most = reached + square_root(bar_ * process.variance(unseen));
    frame.sample_error2 = smaller(frame.sample_error2, square(most));

    // The bar follows a low quantile of the errors, in case sigma was given too small. Glitches
    // would have to spoil two frames of three to raise it, and a stuck sensor never does.
    const bool is_large = frame.ack_error2 * bar_over_quantile > bar_ * at_ack;
    if (is_plausible || !is_stuck) {
      bar_ = clamped(bar_ * (is_large ? rise : fall), lowest_bar, highest_bar);
    }
    return is_plausible;
  }

 private:
  friend struct Formats;
  static constexpr Real lowest_bar = 25;  // five standard deviations
  static constexpr Real highest_bar = Real(1e12);
  // They balance when two errors of three are large, which puts the bar at about four deviations.
  static constexpr Real rise = Real(1.06), fall = Real(0.88), bar_over_quantile = 100;

  Real bar_ = lowest_bar;
};

}  // namespace ouremote::detail
