// A LoRaWAN radio: what a packet costs on it, and what it allows.
#pragma once

#include "detail/maths/number.hpp"
#include "status.hpp"

namespace ouremote {

// A LoRaWAN region. The numbers are those of the C interface, and of a saved state.
enum class Region : unsigned char {
  none = 0,
  eu868 = 1,
  us915 = 2,
  as923 = 3,  // under the dwell time of 400 ms that a device starts with
  au915 = 4,  // once the network has lifted that dwell time
  in865 = 5,
  kr920 = 6,
  eu433 = 7,
  as923_2 = 8,  // this and the next two have AS923's limits, on other frequencies
  as923_3 = 9,
  as923_4 = 10,
  cn470 = 11,
  from_stack = 12,  // the LoRaWAN stack has given `max_payload`, so no regional limit applies to it
};

// The settings of a LoRaWAN radio.
template <class Real>
struct LoRa {
  unsigned spreading_factor = 0;  // 7 to 12; in a sender's settings, 0 is no radio
  Real bandwidth = 125000;        // Hz
  unsigned max_payload = 51;      // bytes, up to 242
  Real duty_cycle = 0;            // the share of any hour that it may be on air; 0 for no limit
  unsigned repeats = 1;           // how many times each uplink is sent (NbTrans), up to 15
  Region region = Region::none;   // its limits hold as well as the two above

  // A radio with no limits but its region's.
  static LoRa in(Region region, unsigned spreading_factor, Real bandwidth = 125000) {
    return {spreading_factor, bandwidth, 242, 0, 1, region};
  }

  // Returns Status::bad_radio if a setting is out of range, or if the region has no such data rate.
  [[nodiscard]] Status check() const {
    const bool valid = spreading_factor >= 7 && spreading_factor <= 12 && bandwidth >= 7800 &&
                       bandwidth <= 2000000 && max_payload <= 242 && duty_cycle >= 0 &&
                       duty_cycle <= 1 && repeats >= 1 && repeats <= 15 &&
                       region <= Region::from_stack && payload_limit() > 0;
    return valid ? Status::ok : Status::bad_radio;
  }

  // The largest payload in bytes: the lower of its own limit and its region's. It is 0 if the
  // region has no such data rate.
  [[nodiscard]] unsigned payload_limit() const {
    const bool has_no_table = region == Region::none || region == Region::from_stack;
    const unsigned regional = has_no_table ? max_payload : regional_payload();
    return regional < max_payload ? regional : max_payload;
  }

  // The largest share of an hour on air: the lower of its own limit and its region's, or 0 for no
  // limit.
  [[nodiscard]] Real duty_limit() const {
    const bool has_one_percent = is_european() || is_as923();
    return has_one_percent && !(duty_cycle > 0 && duty_cycle < Real(0.01)) ? Real(0.01)
                                                                           : duty_cycle;
  }

  // In seconds, for an uplink and its repeats, with LoRaWAN's 13 bytes around the payload, its
  // preamble of 8 symbols and its coding rate of 4/5. It is NaN unless `check` is ok.
  [[nodiscard]] Real airtime(std::size_t payload_bytes) const {
    if (check() != Status::ok) return not_a_number<Real>;
    const Real symbol = static_cast<Real>(1U << spreading_factor) / bandwidth;
    // Long symbols carry two bits less, to allow for the drift of a crystal.
    const std::size_t symbol_bits = spreading_factor - (symbol > Real(0.016) ? 2 : 0);
    const std::size_t bits = 8 * (payload_bytes + 13) + 44 - std::size_t{4} * spreading_factor;
    const std::size_t blocks = (bits + 4 * symbol_bits - 1) / (4 * symbol_bits);
    return (Real(20.25) + static_cast<Real>(5 * blocks)) * symbol * static_cast<Real>(repeats);
  }

 private:
  [[nodiscard]] bool is_as923() const {
    return region == Region::as923 || (region >= Region::as923_2 && region <= Region::as923_4);
  }
  [[nodiscard]] bool is_european() const {
    return region == Region::eu868 || region == Region::eu433;
  }

  // From LoRaWAN's Regional Parameters, with no repeater.
  [[nodiscard]] unsigned regional_payload() const {
    static constexpr unsigned char usual[] = {242, 242, 115, 51, 51, 51};
    static constexpr unsigned char within_400_ms[] = {242, 125, 53, 11, 0, 0};
    const bool has_dwell_time = region == Region::us915 || is_as923();
    if (bandwidth == 125000 && spreading_factor - 7 < sizeof usual)
      return (has_dwell_time ? within_400_ms : usual)[spreading_factor - 7];
    // Most regions have one quicker rate, on a wider channel.
    const bool is_wide_rate =
        region == Region::us915 || region == Region::au915
            ? bandwidth == 500000 && spreading_factor == 8
            : bandwidth == 250000 && spreading_factor == 7 && (is_european() || is_as923());
    return is_wide_rate ? 242 : 0;
  }
};

}  // namespace ouremote
