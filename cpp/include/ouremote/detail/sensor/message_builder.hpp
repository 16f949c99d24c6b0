// Makes a Sender's message from a reading and a forecast, and follows the error that its messages
// leave at the receiver.
#pragma once

#include "../../message.hpp"
#include "delivery_belief.hpp"

namespace ouremote::detail {

// How far off the receiver is, over the messages that it may hold.
template <class Real>
struct ReceiverError {
  Real error = 0, variance = 0;  // the mean error, and the variance about it
  Real outside = 0;              // the chance that it is beyond the threshold
  Real wrong_failure =
      0;  // the chance that it has a number for a failed sensor, or none for a good one
  Real slot_errors[kept_packets]{};
};

template <class Real>
class MessageBuilder {
 public:
  // The last message, but for its numbers.
  [[nodiscard]] Message<Real> message() const { return message_in(belief_.newest()); }

  // The reading that it was made from.
  [[nodiscard]] Real reading() const { return reading_; }

  // Of the last message. The receiver counts from the arrival, which was at the ACK or before. A
  // tolerance must hold for both.
  [[nodiscard]] Real error(Real value, Real age, Real round_trip, bool has_tolerance) const {
    const Message<Real> sent = message();
    const Real since_ack = larger(age - round_trip, Real(0));
    if (!has_tolerance) return (value - sent.value) - sent.change(since_ack);
    const Real late = value - sent.estimate(since_ack);
    const Real early = since_ack < age ? value - sent.estimate(age) : late;
    return magnitude(early) > magnitude(late) ? early : late;
  }

  // On a link that loses messages. `value` is NaN if the sensor has failed.
  [[nodiscard]] ReceiverError<Real> receiver_error(Real value, Real age, Real threshold) const {
    ReceiverError<Real> seen;
    for (std::size_t slot = 0; slot < kept_packets; ++slot) {
      const Real chance = belief_.of(slot);
      if (chance == 0) continue;
      const Message<Real> sent = message_in(slot);
      if (!is_finite(value) || !is_finite(sent.value)) {
        if (is_finite(value) == is_finite(sent.value)) continue;
        seen.wrong_failure += chance;
        seen.slot_errors[slot] = must_keep;
        continue;
      }
      const Real most = square_root(greatest<Real>) / 2;
      const Real error = clamped(value - sent.estimate(belief_.lead(slot) + age), -most, most);
      seen.error += chance * error;
      seen.variance += chance * square(error);
      if (magnitude(error) > threshold) seen.outside += chance;
      seen.slot_errors[slot] =
          error == 0 ? 0 : square(smaller(magnitude(error) / threshold, Real(1e3)));
    }
    seen.variance = larger(seen.variance - square(seen.error), Real(0));
    return seen;
  }

  // Starts a message `age` after the previous one. Until `compose`, it reports that the sensor has
  // failed.
  void begin(Real loss, Real age, const ReceiverError<Real>& seen) {
    if (loss != 0) belief_.add(loss, age, seen.slot_errors);
    sent_[belief_.newest()] = {};
  }

  void take_back() { belief_.take_back(); }

  // The receiver surely holds the last message, or with `is_first` the one in the first slot.
  void take_as_held(bool is_first) {
    if (!is_first) sent_[0] = sent_[belief_.newest()];
    belief_ = {};
  }

  // The forecast starts at the arrival, so it is moved on by the `delay`. WeightedErrors of an
  // eighth of the `threshold` do not matter.
  void build(Real reading, Real rise, Real time_constant, Real delay, Real threshold) {
    reading_ = reading;
    const Real moved = rise != 0 && delay != 0 ? rise * delay / (delay + time_constant) : 0;
    Sent& sent = sent_[belief_.newest()] = {reading + moved, rise - moved, time_constant};
    // A forecast leaves the value fewer digits.
    const bool fits = fits_a_message(sent.value) && fits_a_message(sent.rise);
    if (!fits ||
        8 * magnitude(static_cast<Real>(static_cast<float>(sent.value)) - sent.value) > threshold) {
      sent.value = reading;
      sent.rise = 0;
    }
  }

  // Only a tolerance needs the receiver's very digits. Without them, scaling the signal changes no
  // decision.
  void round_as_received() {
    const Message<Real> rounded = message().rounded();
    sent_[belief_.newest()] = {rounded.value, rounded.rise,
                               rounded.rise == 0 ? 0 : rounded.time_constant};
  }

 private:
  friend struct Formats;
  static constexpr Real must_keep = Real(1e6);

  struct Sent {
    Real value = not_a_number<Real>, rise = 0, time_constant = 0;
  };

  [[nodiscard]] Message<Real> message_in(std::size_t slot) const {
    const Sent& sent = sent_[slot];
    return {sent.value, sent.rise, sent.rise == 0 ? infinity<Real> : sent.time_constant};
  }

  Sent sent_[kept_packets];
  DeliveryBelief<Real> belief_;
  Real reading_ = 0;
};

}  // namespace ouremote::detail
