// Keeps a real sensor's glitches from a policy that trusts its model. docs/faults.md gives the
// behaviour.
#pragma once

#include "../../policy.hpp"

namespace ouremote::detail {

// Judges a frame by how far its errors are out, in variances of the model.
template <class Real>
class GlitchGuard {
 public:
  // `threshold2` is the squared threshold that was in force. For the time `unseen` before the
  // frame's end, no reading was below it. Returns whether the frame, as it leaves it, is fit to
  // learn from.
  bool admits(const Process<Real>& process, Frame<Real>& frame, Real threshold2, Real unseen,
              bool is_stuck) {
    const Real at_ack = process.variance(frame.delay);
    const Real reached = square_root(larger(threshold2, frame.ack_error2));
    const Real overshoot = square_root(frame.sample_error2) - reached;
    const bool is_plausible = frame.ack_error2 <= limit_ * at_ack &&
                              overshoot <= square_root(limit_ * process.variance(frame.length));
    const Real most = reached + square_root(limit_ * process.variance(unseen));
    frame.sample_error2 = smaller(frame.sample_error2, square(most));

    // The limit follows a low quantile of the errors, in case sigma was given too small. Glitches
    // would have to spoil two frames of three to raise it, and a stuck sensor never does.
    const bool is_large = frame.ack_error2 * limit_over_quantile > limit_ * at_ack;
    if (is_plausible || !is_stuck) {
      limit_ = clamped(limit_ * (is_large ? rise : fall), lowest_limit, highest_limit);
    }
    return is_plausible;
  }

 private:
  friend struct Formats;
  static constexpr Real lowest_limit = 25;  // five standard deviations
  static constexpr Real highest_limit = Real(1e12);
  // They balance when two errors of three are large, which puts the limit at about four deviations.
  static constexpr Real rise = Real(1.06), fall = Real(0.88), limit_over_quantile = 100;

  Real limit_ = lowest_limit;
};

}  // namespace ouremote::detail
