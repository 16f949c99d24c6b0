// Makes a Sender's message from a reading and a forecast, and follows the error that it leaves at
// the receiver.
#pragma once

#include "../../message.hpp"

namespace ouremote::detail {

template <class Real>
class Composer {
 public:
  // The last message, but for its numbers.
  [[nodiscard]] Message<Real> message() const {
    return {value_, rise_, rise_ == 0 ? infinity<Real> : time_constant_};
  }

  // The reading that it was made from.
  [[nodiscard]] Real reading() const { return reading_; }

  // The receiver counts from the arrival, which was at the ACK or before. A tolerance must hold
  // for both.
  [[nodiscard]] Real error(Real value, Real age, Real round_trip, bool has_tolerance) const {
    const Message<Real> sent = message();
    const Real since_ack = larger(age - round_trip, Real(0));
    if (!has_tolerance) return (value - value_) - sent.change(since_ack);
    const Real late = value - sent.estimate(since_ack);
    const Real early = since_ack < age ? value - sent.estimate(age) : late;
    return magnitude(early) > magnitude(late) ? early : late;
  }

  void report_failure() {
    value_ = not_a_number<Real>;
    rise_ = 0;
  }

  // The forecast starts at the arrival, so it is moved on by the `delay`. Errors of an eighth of
  // the `threshold` do not matter.
  void compose(Real reading, Real rise, Real time_constant, Real delay, Real threshold) {
    reading_ = value_ = reading;
    rise_ = rise;
    time_constant_ = time_constant;
    if (rise_ != 0 && delay != 0) {
      const Real moved = rise_ * delay / (delay + time_constant_);
      value_ += moved;
      rise_ -= moved;
    }
    // A forecast leaves the value fewer digits.
    const bool fits = fits_a_message(value_) && fits_a_message(rise_);
    if (!fits ||
        8 * magnitude(static_cast<Real>(static_cast<float>(value_)) - value_) > threshold) {
      value_ = reading;
      rise_ = 0;
    }
  }

  // Only a tolerance needs the receiver's very digits. Without them, no unit changes a decision.
  void round_as_received() {
    const Message<Real> rounded = message().rounded();
    value_ = rounded.value;
    rise_ = rounded.rise;
    time_constant_ = rise_ == 0 ? 0 : rounded.time_constant;
  }

 private:
  friend struct Formats;

  Real value_ = not_a_number<Real>, rise_ = 0, time_constant_ = 0;
  Real reading_ = 0;
};

}  // namespace ouremote::detail
