// Packets with history in float on a 32-bit clock, and damaged packets and states of them.
#include <ouremote/ouremote_device.h>

#include <ouremote/ouremote.hpp>
#include <random>
#include <vector>

#include "check.hpp"

using namespace ouremote;
using Bytes = std::vector<std::uint8_t>;

namespace {

constexpr std::size_t count = 4;
constexpr double step = 10;
const Field fields[count] = {{"level", -40, 85, 0.1},
                             {"energy", 0, 1e9, 0.001, FieldKind::counter},
                             {"heading", 0, 360, 1, FieldKind::angle},
                             {"door", 0, 1, 1, FieldKind::state}};
const ouremote_field c_fields[count] = {{"level", -40, 85, 0.1, OUREMOTE_LEVEL, 0},
                                        {"energy", 0, 1e9, 0.001, OUREMOTE_COUNTER, 0},
                                        {"heading", 0, 360, 1, OUREMOTE_ANGLE, 0},
                                        {"door", 0, 1, 1, OUREMOTE_STATE, 0}};

std::vector<double> readings_at(long row) {
  const auto x = static_cast<double>(row);
  return {row % 211 < 3 ? not_a_number<double> : 20 + 9 * std::sin(x * x / 3e4),
          123456789 + 0.4 * x + std::floor(x / 7), std::fmod(x * x / 100, 360),
          row % 300 < 20 ? 1.0 : 0.0};
}

// On the heap and no larger than needed, so that the sanitizers see a row too many.
struct Table {
  explicit Table(std::size_t room) : ages(room), values(room * count), within(room * count) {}

  template <class Rows>
  Rows as() {
    return {ages.size(), ages.data(), values.data(), within.data()};
  }

  std::vector<double> ages, values, within;
};

void check_row(const Table& table, std::size_t i, long row) {
  const std::vector<double> truth = readings_at(row);
  for (std::size_t k = 0; k < count; ++k) {
    const double error = table.values[i * count + k] - truth[k];
    CHECK(std::isnan(table.values[i * count + k]) == std::isnan(truth[k]));
    CHECK(!(std::abs(k == 2 ? std::remainder(error, 360) : error) >
            table.within[i * count + k] + 1e-6));
  }
}

// The device sleeps after each reading, its clock wraps, and each fourth packet is lost.
void the_c_interface_gives_each_row_once() {
  ouremote_device_settings settings{};
  settings.airtime = 2e-3F;
  settings.radio.spreading_factor = 9;
  settings.loss = 0.25F;
  ouremote_device_sender sender{};
  ouremote_sender_field memory[count];
  std::vector<std::uint64_t> kept(OUREMOTE_HISTORY_WORDS(count));
  Bytes state(OUREMOTE_HISTORY_SUSPENDED_SIZE(count));
  std::size_t state_size = 0;
  ouremote_device_receiver receiver{};
  ouremote_receiver_field held[count];
  CHECK(ouremote_init_device_receiver_with_history(&receiver, held, c_fields, count, 0, 0, step) ==
        OUREMOTE_OK);
  Table table(OUREMOTE_MOST_HISTORY_ROWS);
  long next_row = 0;
  for (long row = 0, packets = 0; row < 3000; ++row) {
    const std::uint32_t now = 4'290'000'000U + 10'000U * static_cast<std::uint32_t>(row);
    CHECK(ouremote_init_device_sender_with_history(&sender, memory, c_fields, count, &settings,
                                                   step, kept.data()) == OUREMOTE_OK);
    CHECK(row == 0 ||
          ouremote_device_resume(&sender, state.data(), state_size, now, 10'000) == OUREMOTE_OK);
    Bytes packet(51);
    packet.resize(ouremote_device_observe(&sender, now, readings_at(row).data(), packet.data()));
    state_size = ouremote_device_suspend(&sender, now, state.data(), state.size());
    if (packet.empty() || ++packets % 4 == 0) continue;
    const auto out = table.as<ouremote_history_rows>();
    std::size_t rows = 0;
    CHECK(ouremote_device_receive_rows(&receiver, now, packet.data(), packet.size(), &out, &rows) ==
          OUREMOTE_TAKEN);
    for (std::size_t i = 0; i < rows; ++i, ++next_row) {
      CHECK(table.ages[i] == step * static_cast<double>(row - next_row));
      check_row(table, i, next_row);
    }
  }
  CHECK(next_row > 2900);
}

void bad_steps_are_refused() {
  for (const double bad : {0.0, -1.0, 1e300, not_a_number<double>}) {
    History<float, count> history(bad);
    CHECK(DeviceSender<float, count>(fields, count, {1}, {}, &history).status() ==
          Status::bad_schema);
  }
  History<float, count - 1> small(step);
  CHECK(DeviceSender<float, count>(fields, count, {1}, {}, &small).status() == Status::bad_schema);
  CHECK(DeviceReceiver<float, count>(fields, count, 0, 0, -1).status() == Status::bad_schema);
}

void damage(Bytes& bytes, std::size_t first, std::mt19937& engine) {
  const std::uint8_t odd[] = {0, 0x7F, 0xDF, 0xFF};
  for (auto changes = engine() % 20; changes > 0; --changes) {
    bytes[first + engine() % (bytes.size() - first)] =
        engine() % 2 == 0 ? odd[engine() % 4] : static_cast<std::uint8_t>(engine());
  }
}

void any_bytes_give_few_rows_in_range() {
  History<double, count> history(step);
  DeviceSender<double, count, double> sender(fields, count, {0.005, 0, {}, 0.3}, {}, &history);
  struct Quantizers {
    [[nodiscard]] auto quantizer(std::size_t k) const {
      return packing::Quantizer<double>(fields[k]);
    }
  };
  const packing::PacketCodec codec(packing::fingerprint_of(fields, count, Quantizers{}, step),
                                   count, Quantizers{}, 2);
  std::mt19937 engine(1);
  std::size_t longest = 0;
  for (long row = 0; row < 20'000; ++row) {
    sender.observe(step * static_cast<double>(row), readings_at(row).data());
    Bytes bytes(history.most_packet_size);
    bytes.resize(sender.packet(bytes.data(), bytes.size()));
    bytes.resize(codec.plain_size() + 1 + engine() % 200, engine() % 2 == 0 ? 0xFF : 0);
    damage(bytes, codec.plain_size() - 1, engine);
    packing::write_check(codec.fingerprint(), bytes.data(), bytes.size());

    DeviceReceiver<double, count, double> receiver(fields, count, 0, 0, step);
    Table table(row % 2 == 0 ? most_history_rows + 9 : engine() % 9);
    std::size_t rows = 0;
    receiver.receive(0, bytes.data(), bytes.size(), table.as<HistoryRows>(), rows);
    CHECK(rows <= table.ages.size() && rows <= most_history_rows);
    for (std::size_t i = 0; i < rows * count; ++i) {
      const double value = table.values[i];
      CHECK(std::isnan(value) ||
            (value >= fields[i % count].low && value <= fields[i % count].high));
      CHECK(i < count || table.ages[i / count] <= table.ages[i / count - 1]);
    }
    longest = std::max(longest, rows);
  }
  CHECK(longest > 255);
}

// A right checksum lets the damage reach the rows.
void any_state_is_refused_or_goes_on() {
  const DeviceSettings<float> settings{0, 2e-3F, {9}, 0.3F};
  History<float, count> history(step);
  DeviceSender<float, count> sender(fields, count, settings, {}, &history);
  const auto drive = [&](long first, long last) {
    for (long row = first; row < last; ++row) {
      if (!sender.observe(static_cast<std::uint32_t>(10'000 * row), readings_at(row).data()))
        continue;
      Bytes packet(51);
      CHECK(sender.packet(packet.data(), packet.size()) > 0);
      if (row % 3 == 0) sender.not_sent();
    }
  };
  drive(0, 400);
  Bytes whole(sender.suspended_size + history.suspended_size);
  whole.resize(sender.suspend(4'000'000, whole.data(), whole.size()));
  std::mt19937 engine(2);
  int taken = 0;
  for (int turn = 0; turn < 1500; ++turn) {
    Bytes bytes = whole;
    damage(bytes, 300, engine);
    bytes[8 + engine() % (bytes.size() - 8)] ^= static_cast<std::uint8_t>(1U << engine() % 8);
    const std::size_t end = bytes.size() - checksum_size;
    Cursor::writing(bytes.data() + end, checksum_size).expect(checksum(bytes.data(), end));
    if (sender.resume(bytes.data(), bytes.size(), 4'000'000, 0) != Status::ok) continue;
    drive(400, 460);
    ++taken;
  }
  CHECK(taken > 300 && taken < 1500);
}

// Fields of 49 bits, and any times.
void wild_readings_and_times_leave_it_whole() {
  const Field wide[count] = {{"a", -0x1p47, 0x1p47, 1},
                             {"b", 0, 0x1p48, 1, FieldKind::counter},
                             {"c", 0, 0x1p48, 1, FieldKind::angle},
                             {"d", 0, 0x1p48, 1, FieldKind::state}};
  const double wild[] = {0, 1, -1e300, 1e14, -1e14, 2e14, infinity<double>, not_a_number<double>};
  std::mt19937 engine(3);
  for (const float f_max : {1e-3F, 0.05F, 1e4F}) {
    History<float, count> history(1);
    DeviceSender<float, count> sender(wide, count, {f_max, 0, {}, 0.2F}, {}, &history);
    DeviceReceiver<float, count> receiver(wide, count, 0, 0, 1);
    Bytes state(sender.suspended_size + history.suspended_size);
    Bytes packet(history.most_packet_size);
    Table table(most_history_rows);
    std::uint32_t now = 0;
    double readings[count]{};
    for (int row = 0; row < 4000; ++row) {
      if (row % 1000 > 500) readings[engine() % count] = wild[engine() % 8];
      now += static_cast<std::uint32_t>(engine() % 50 == 0 ? engine() : engine() % 4 * 700);
      if (sender.observe(now, readings)) {
        std::size_t rows = 0;
        const std::size_t size = sender.packet(packet.data(), packet.size());
        CHECK(receiver.receive(now, packet.data(), size, table.as<HistoryRows>(), rows) ==
              Receipt::taken);
      }
      if (row % 20 != 0) continue;
      const std::size_t size = sender.suspend(now, state.data(), state.size());
      CHECK(sender.resume(state.data(), size) == Status::ok);
    }
  }
}

}  // namespace

int main() {
  the_c_interface_gives_each_row_once();
  bad_steps_are_refused();
  any_bytes_give_few_rows_in_range();
  any_state_is_refused_or_goes_on();
  wild_readings_and_times_leave_it_whole();
}
