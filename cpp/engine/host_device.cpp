#include "host_device.hpp"

#include <algorithm>

namespace ouremote_engine {

// The parts are made only here, so that their code is compiled once, and for speed.
DeviceParts::DeviceParts(const std::vector<ouremote::Field>& schema, double step,
                         const DeviceSpec& spec)
    : log_bytes_(spec.log_size) {
  const auto any = [&](auto test) { return std::any_of(schema.begin(), schema.end(), test); };
  if (step > 0 &&
      (spec.max_delay > 0 || any([](const auto& field) { return field.accuracy > 0; }))) {
    bounded_ = std::make_unique<BoundedHistory>(step, spec.max_delay);
  } else if (step > 0) {
    history_ = std::make_unique<History>(step);
  }
  if (any([](const auto& field) { return field.has_alarm(); })) {
    alarms_ = std::make_unique<Alarms>(schema.data(), schema.size());
  }
  if (spec.log_size > 0) log_ = std::make_unique<Log>(log_bytes_.data(), spec.log_size);
}

DeviceParts::~DeviceParts() = default;

std::size_t DeviceParts::observe(Sender& sender, double t, const double* readings,
                                 std::uint8_t (&packet)[most_packet_size]) {
  return sender.observe(t, readings) ? sender.packet(packet, sizeof packet) : 0;
}

}  // namespace ouremote_engine
