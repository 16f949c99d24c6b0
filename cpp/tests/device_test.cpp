// A whole device in float on a 32-bit clock, through the C interface, and mutated packets.
#include <ouremote/ouremote_device.h>

#include <ouremote/ouremote.hpp>
#include <random>
#include <vector>

#include "check.hpp"

using namespace ouremote;

namespace {

constexpr std::size_t count = 4;
const Field fields[count] = {{"level", -40, 85, 0.1, FieldKind::level, 0.5},
                             {"energy", 0, 1e9, 0.001, FieldKind::counter, 0.05},
                             {"heading", 0, 360, 1, FieldKind::angle},
                             {"door", 0, 1, 1, FieldKind::state, every_change}};
const ouremote_field c_fields[count] = {{"level", -40, 85, 0.1, OUREMOTE_LEVEL, 0.5},
                                        {"energy", 0, 1e9, 0.001, OUREMOTE_COUNTER, 0.05},
                                        {"heading", 0, 360, 1, OUREMOTE_ANGLE, 0},
                                        {"door", 0, 1, 1, OUREMOTE_STATE, OUREMOTE_EVERY_CHANGE}};

std::vector<double> readings_at(int row) {
  return {20 + 9 * std::sin(row / 50.0), 123456789 + 0.004 * row, 3.0 * row,
          row % 300 < 20 ? 1.0 : 0.0};
}

// The clock wraps, and the receiver is in double.
void the_c_interface_keeps_tolerances_through_sleep() {
  ouremote_device_settings settings{};
  settings.radio.spreading_factor = 9;
  ouremote_device_sender sender{};
  ouremote_sender_field memory[count];
  DeviceReceiver<double, count, double> receiver(fields, count);
  std::uint8_t state[OUREMOTE_DEVICE_SUSPENDED_SIZE(count)];
  int packets = 0;
  for (int row = 0; row < 3000; ++row) {
    const std::uint32_t now = 4'294'000'000U + 1000U * static_cast<std::uint32_t>(row);
    CHECK(ouremote_init_device_sender(&sender, memory, c_fields, count, &settings) == OUREMOTE_OK);
    CHECK(row == 0 ||
          ouremote_device_resume(&sender, state, sizeof state, now, 1000) == OUREMOTE_OK);
    const std::vector<double> readings = readings_at(row);
    std::uint8_t packet[OUREMOTE_PACKET_SIZE(count)];
    if (const std::size_t size = ouremote_device_observe(&sender, now, readings.data(), packet);
        size > 0) {
      CHECK(receiver.receive(row, packet, size) == Receipt::taken);
      ++packets;
    }
    CHECK(ouremote_device_suspend(&sender, now, state, sizeof state) == sizeof state);
    double estimates[count];
    receiver.estimate(row, estimates);
    CHECK_NEAR(estimates[0], readings[0], 0.5001);
    CHECK_NEAR(estimates[1], readings[1], 0.05001);
    CHECK(estimates[3] == readings[3]);
  }
  CHECK(packets < 300);  // holding the readings takes over 600
}

void bad_settings_are_refused() {
  using Sender = DeviceSender<float, count>;
  const Field bad[] = {{"a", 1, 0, 1},
                       {nullptr, 0, 1, 1},
                       {"a", 0, 1, 0},
                       {"a", 0, 1, 1e-20},
                       {"a", 0, not_a_number<double>, 1}};
  for (const Field& field : bad) CHECK(Sender(&field, 1, {1}).status() == Status::bad_schema);
  CHECK(Sender(nullptr, 1, {1}).status() == Status::bad_schema);
  CHECK(DeviceSender<float, 2>(fields, count, {1}).status() == Status::bad_schema);
  CHECK(Sender(&fields[2], 1, {}).status() == Status::bad_policy);
  CHECK(Sender(fields, count, {0, 0.01F}).status() == Status::bad_radio);
  CHECK(Sender(fields, count, {1, 0, {12, 125e3F, 10}}).status() == Status::bad_radio);
  Sender refused(fields, 0, {1});
  CHECK(!refused.observe(0, readings_at(0).data()));
  ouremote_device_sender zeros{};
  CHECK(ouremote_device_observe(&zeros, 0, readings_at(0).data(), nullptr) == 0);
}

// Most get a right check, which lets the damage reach the fields.
template <class Real>
void any_bytes_are_a_packet_or_change_nothing() {
  DeviceSender<Real, count> sender(fields, count, {0.2F});
  DeviceReceiver<Real, count> receiver(fields, count);
  struct Quantizers {
    [[nodiscard]] auto quantizer(std::size_t k) const {
      return packing::Quantizer<Real>(fields[k]);
    }
  };
  const std::uint32_t schema = packing::fingerprint_of(fields, count, Quantizers{}, 0);
  std::mt19937 engine(1);
  int taken = 0;
  int refused = 0;
  for (int row = 0; row < 60'000; ++row) {
    const auto now = static_cast<std::uint32_t>(1000 * row);
    sender.observe(now, readings_at(row).data());
    std::vector<std::uint8_t> bytes(sender.packet_size);
    bytes.resize(sender.packet(bytes.data(), bytes.size()));
    if (engine() % 4 == 0) bytes.resize(engine() % 50);
    for (auto changes = engine() % 4; changes > 0 && !bytes.empty(); --changes) {
      bytes[engine() % bytes.size()] = static_cast<std::uint8_t>(engine());
    }
    if (bytes.size() > 2 && engine() % 8 != 0)
      packing::write_check(schema, bytes.data(), bytes.size());
    double before[count];
    double after[count];
    receiver.estimate(now, before);
    const Receipt receipt = receiver.receive(now, bytes.data(), bytes.size());
    receiver.estimate(now + (receipt == Receipt::taken ? 900 : 0), after);
    for (std::size_t k = 0; k < count; ++k) {
      CHECK(receipt == Receipt::taken || to_bits(before[k]) == to_bits(after[k]));
      CHECK(std::isnan(after[k]) || (after[k] >= fields[k].low && after[k] <= fields[k].high));
    }
    taken += int{receipt == Receipt::taken};
    refused += int{receipt == Receipt::refused};
  }
  CHECK(taken > 10'000 && refused > 10'000);
}

// Its own state must always resume, so nothing in it may overflow.
void wild_readings_and_times_leave_it_whole() {
  const Field wide[] = {{"a", -0x1p47, 0x1p47, 1},
                        {"b", 0, 0x1p48, 1, FieldKind::counter},
                        {"c", 0, 1, 1, FieldKind::angle}};
  const double wild[] = {0, 1, -1e300, 1e14, -1e14, 2e14, infinity<double>, not_a_number<double>};
  std::mt19937 engine(3);
  for (const float f_max : {1e-7F, 0.01F, 1e4F}) {
    DeviceSender<float, 3> sender(wide, 3, {f_max, 0, {}, 0.2F});
    std::vector<std::uint8_t> state(sender.suspended_size);
    std::uint32_t now = 0;
    double readings[3]{};
    for (int row = 0; row < 4000; ++row) {
      if (row % 1000 > 500) readings[engine() % 3] = wild[engine() % 8];
      now += static_cast<std::uint32_t>(engine() % 50 == 0 ? engine() : engine() % 3 * 1000);
      sender.observe(now, readings);
      if (row % 20 != 0) continue;
      CHECK(sender.suspend(now, state.data(), state.size()) == state.size());
      CHECK(sender.resume(state.data(), state.size()) == Status::ok);
    }
  }
}

}  // namespace

int main() {
  the_c_interface_keeps_tolerances_through_sleep();
  bad_settings_are_refused();
  any_bytes_are_a_packet_or_change_nothing<float>();
  any_bytes_are_a_packet_or_change_nothing<double>();
  wild_readings_and_times_leave_it_whole();
}
