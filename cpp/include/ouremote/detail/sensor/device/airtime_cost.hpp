// A device's budget, what a packet costs of it, and what its radio allows.
#pragma once

#include "../../../lora.hpp"
#include "../budget_account.hpp"
#include "reading_clock.hpp"

namespace ouremote::detail::whole_device {

// At most one is above 0.
template <class Real>
struct Budget {
  Real f_max = 0;    // packets / time
  Real airtime = 0;  // a share of the time

  [[nodiscard]] bool is_none() const { return f_max + airtime == 0; }
  [[nodiscard]] bool is_valid() const {
    return is_zero_or_positive(f_max) && airtime >= 0 && airtime <= 1 &&
           (f_max == 0 || airtime == 0) && (is_none() || is_finite(1000 / (f_max + airtime)));
  }
};

// Costs are in plain packets, which have no forecasts. Times are in seconds if there is a radio.
template <class Real>
class AirtimeCost {
 public:
  // If they are refused, the old ones stay. `max_rate` is the link's cap.
  Status set(const Budget<Real>& budget, const LoRa<Real>& radio, const PacketCodec& codec,
             Real max_rate) {
    const bool is_none = radio.spreading_factor == 0 && budget.airtime == 0;
    const std::size_t limit = is_none ? codec.largest_size() : radio.payload_limit();
    if (!is_none && (radio.check() != Status::ok || codec.plain_size() > limit))
      return Status::bad_radio;
    budget_ = budget;
    radio_ = radio;
    most_bytes_ = radio_bytes_ =
        static_cast<std::uint16_t>(smaller_of(codec.largest_size(), limit));
    plain_airtime_ = is_none ? 0 : radio.airtime(codec.plain_size());
    rate_ = counts_airtime() ? budget.airtime / plain_airtime_ : budget.f_max;
    if (max_rate != 0) rate_ = smaller(rate_, max_rate);
    // An hour may end with a whole packet, whose rest comes later.
    const Real longest = is_none ? 0 : radio.airtime(most_bytes_);
    const Real duty = is_none ? 0 : radio.duty_limit();
    duty_ = larger(duty - longest / 3600, duty / 2);

    overdraft_ = {};
    if (counts_airtime()) {
      const Real swing = larger(larger(3 * 86400 * budget.airtime, least_swing) - longest, longest);
      overdraft_ = {swing / 3 / plain_airtime_, 2 * swing / 3 / plain_airtime_};
    }
    return Status::ok;
  }

  [[nodiscard]] const Budget<Real>& budget() const { return budget_; }
  [[nodiscard]] const LoRa<Real>& radio() const { return radio_; }
  // The plain packets that the budget pays for in a unit of time, or 0 if there is none.
  [[nodiscard]] Real rate() const { return rate_; }
  [[nodiscard]] std::size_t most_bytes() const { return most_bytes_; }
  // The next packet must also fit so many bytes.
  void limit_to(std::size_t room) {
    most_bytes_ = static_cast<std::uint16_t>(smaller_of<std::size_t>(radio_bytes_, room));
  }
  [[nodiscard]] const Overdraft<Real>& overdraft() const { return overdraft_; }
  // A plain packet's cost in the budget's own unit.
  [[nodiscard]] Real unit() const { return counts_airtime() ? plain_airtime_ : 1; }

  [[nodiscard]] bool counts_airtime() const { return budget_.airtime != 0; }
  // The most and the fewest bytes that cost as much as `size`.
  [[nodiscard]] std::size_t block_end(std::size_t size) const {
    if (!counts_airtime()) return most_bytes_;
    const Real airtime = radio_.airtime(size);
    while (size < most_bytes_ && radio_.airtime(size + 1) == airtime) ++size;
    return size;
  }
  [[nodiscard]] std::size_t block_start(std::size_t size) const {
    if (!counts_airtime()) return 1;
    const Real airtime = radio_.airtime(size);
    while (size > 1 && radio_.airtime(size - 1) == airtime) --size;
    return size;
  }

  [[nodiscard]] Real cost(std::size_t size) const {
    return counts_airtime() ? relative_airtime(size) : 1;
  }

  // What choosing more bytes costs. Under a duty cycle that is their airtime, whatever the budget.
  [[nodiscard]] Real relative_airtime(std::size_t size) const {
    return !counts_airtime() && duty_ == 0 ? 1 : radio_.airtime(size) / plain_airtime_;
  }

  // Whether the duty cycle still forbids a packet, `age` after the last.
  [[nodiscard]] bool is_resting(Real age) const {
    return duty_ != 0 && age * duty_ < last_airtime_;
  }
  // The time for which a packet of this size rests the radio.
  [[nodiscard]] Real rest_after(std::size_t size) const {
    return duty_ == 0 ? 0 : radio_.airtime(size) / duty_;
  }
  // `age` is the time since the packet from which the link counts, which is 0 unless this one came
  // from the log.
  void note_packet(std::size_t size, Real age) {
    last_airtime_ = plain_airtime_ == 0 ? 0 : radio_.airtime(size) + age * duty_;
  }
  void take_back() { last_airtime_ = 0; }

 private:
  friend struct Format;
  // What is saved and what is owed add up to three days of airtime at most, so that no 30 days take
  // over 1.1 of the budget. But a tiny budget still gets these seconds, or no burst could borrow.
  static constexpr Real least_swing = 60;

  Budget<Real> budget_;
  LoRa<Real> radio_;
  Overdraft<Real> overdraft_;
  std::uint16_t radio_bytes_ = 0, most_bytes_ = 0;
  Real plain_airtime_ = 0, rate_ = 0, duty_ = 0;
  Real last_airtime_ = 0;
};

}  // namespace ouremote::detail::whole_device
