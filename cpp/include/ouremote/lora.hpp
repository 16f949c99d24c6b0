// A LoRaWAN radio: what a packet costs on it, and what it allows.
#pragma once

#include "detail/maths/number.hpp"
#include "status.hpp"

namespace ouremote {

template <class Real>
struct LoRa {
  unsigned spreading_factor = 0;  // 7 to 12; in a sender's settings, 0 is no radio
  Real bandwidth = 125000;        // Hz
  unsigned max_payload = 51;      // bytes, up to 242
  Real duty_cycle = 0;            // the share of any hour that it may be on air; 0 for no limit

  [[nodiscard]] Status check() const {
    const bool valid = spreading_factor >= 7 && spreading_factor <= 12 && bandwidth >= 7800 &&
                       bandwidth <= 2000000 && max_payload >= 1 && max_payload <= 242 &&
                       duty_cycle >= 0 && duty_cycle <= 1;
    return valid ? Status::ok : Status::bad_radio;
  }

  // In seconds, for an uplink with LoRaWAN's 13 bytes around the payload, its preamble of 8 symbols
  // and its coding rate of 4/5. It is NaN unless `check` is ok.
  [[nodiscard]] Real airtime(std::size_t payload_bytes) const {
    if (check() != Status::ok) return not_a_number<Real>;
    const Real symbol = static_cast<Real>(1U << spreading_factor) / bandwidth;
    // Long symbols carry two bits less, to allow for the drift of a crystal.
    const std::size_t symbol_bits = spreading_factor - (symbol > Real(0.016) ? 2 : 0);
    const std::size_t bits = 8 * (payload_bytes + 13) + 44 - std::size_t{4} * spreading_factor;
    const std::size_t blocks = (bits + 4 * symbol_bits - 1) / (4 * symbol_bits);
    return (Real(20.25) + static_cast<Real>(5 * blocks)) * symbol;
  }
};

}  // namespace ouremote
