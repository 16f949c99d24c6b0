// What a Sampler and a Sender are told of their link and their clock.
#pragma once

#include "detail/maths/number.hpp"
#include "status.hpp"

namespace ouremote {

// Options that all senders share. Times are in the unit of the other settings, and a 0 turns an
// option off.
template <class Real>
struct LinkOptions {
  Real timeout = 0;        // time: with no ACK for this long, send a fresh sample
  Real heartbeat = 0;      // time: the longest silence
  Real max_rate = 0;       // samples / time: a hard cap, on every kind of sample
  Real burst = 1;          // samples that max_rate allows back to back; at least 1
  Real tick = 0;           // time / clock tick; 0 for 0.001 on an integer clock, and otherwise 1
  Real failure_delay = 0;  // time: report a failure of the sensor only once it has lasted this long
  // Devices that may read the very same values need different seeds, or they retry in step.
  std::uint32_t seed = 0;

  // Returns Status::bad_options if an option is negative or not finite, or if `burst` is below 1.
  [[nodiscard]] Status check() const {
    const Real values[] = {timeout, heartbeat, max_rate, burst - 1, tick, failure_delay};
    for (const Real value : values) {
      if (!is_zero_or_positive(value)) return Status::bad_options;
    }
    return Status::ok;
  }
};

// Another name for LinkOptions.
template <class Real>
using SamplerOptions = LinkOptions<Real>;

}  // namespace ouremote
