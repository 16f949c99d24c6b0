// What a packet costs of a device's budget, and what its radio allows.
#pragma once

#include "../../../lora.hpp"
#include "reading_clock.hpp"

namespace ouremote::detail::whole_device {

// Costs are in plain packets, which have no forecasts. Times are in seconds if there is a radio.
template <class Real>
class AirtimeCost {
 public:
  // `airtime` is a share of the time, and `max_rate` the link's cap.
  AirtimeCost(Real f_max, Real airtime, Real max_rate)
      : f_max_(f_max), airtime_(airtime), max_rate_(max_rate) {}

  // If the radio is refused, the old one stays.
  Status set(const LoRa<Real>& radio, const PacketCodec& codec) {
    const std::size_t plain_size = codec.plain_size();
    const std::size_t largest_size = codec.largest_size();
    const bool is_none = radio.spreading_factor == 0 && airtime_ == 0;
    if (!is_none && (radio.check() != Status::ok || plain_size > radio.max_payload)) {
      return Status::bad_radio;
    }
    radio_ = radio;
    most_bytes_ = is_none || largest_size < radio.max_payload ? largest_size : radio.max_payload;
    plain_airtime_ = is_none ? 0 : radio.airtime(plain_size);
    rate_ = airtime_ == 0 ? f_max_ : airtime_ / plain_airtime_;
    if (max_rate_ != 0) rate_ = smaller(rate_, max_rate_);
    // An hour may end with a whole packet, whose rest comes later.
    const Real duty = is_none ? 0 : radio.duty_cycle;
    duty_ = duty == 0 ? 0 : larger(duty - radio.airtime(most_bytes_) / 3600, duty / 2);
    return Status::ok;
  }

  [[nodiscard]] const LoRa<Real>& radio() const { return radio_; }
  // The plain packets that the budget pays for in a unit of time, or 0 if there is none.
  [[nodiscard]] Real rate() const { return rate_; }
  [[nodiscard]] std::size_t most_bytes() const { return most_bytes_; }

  [[nodiscard]] bool counts_airtime() const { return airtime_ != 0; }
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
    return airtime_ == 0 ? 1 : relative_airtime(size);
  }

  // What choosing more bytes costs. Under a duty cycle that is their airtime, whatever the budget.
  [[nodiscard]] Real relative_airtime(std::size_t size) const {
    return airtime_ == 0 && duty_ == 0 ? 1 : radio_.airtime(size) / plain_airtime_;
  }

  // Whether the duty cycle still forbids a packet, `age` after the last.
  [[nodiscard]] bool is_resting(Real age) const {
    return duty_ != 0 && age * duty_ < last_airtime_;
  }
  void note_packet(std::size_t size) {
    last_airtime_ = plain_airtime_ == 0 ? 0 : radio_.airtime(size);
  }
  void take_back() { last_airtime_ = 0; }

 private:
  friend struct Format;

  Real f_max_, airtime_, max_rate_;
  LoRa<Real> radio_;
  std::size_t most_bytes_ = 0;
  Real plain_airtime_ = 0, rate_ = 0, duty_ = 0;
  Real last_airtime_ = 0;
};

}  // namespace ouremote::detail::whole_device
