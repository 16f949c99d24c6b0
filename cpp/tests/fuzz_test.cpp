// Mutated states and messages, which CI runs under the sanitizers.
#include <ouremote/ouremote.hpp>
#include <random>
#include <vector>

#include "check.hpp"
#include "one_field.hpp"

using namespace ouremote;
using Bytes = std::vector<std::uint8_t>;

namespace {

Bytes mutated(Bytes bytes, std::mt19937& engine) {
  const std::uint8_t odd[] = {0, 0x7F, 0x80, 0xFF};
  if (engine() % 8 == 0) bytes.resize(engine() % (bytes.size() + 20));
  for (auto changes = 1 + engine() % 6; changes > 0 && !bytes.empty(); --changes) {
    bytes[engine() % bytes.size()] =
        engine() % 2 == 0 ? odd[engine() % 4] : static_cast<std::uint8_t>(engine());
  }
  return bytes;
}

// A right checksum lets the damage reach the fields.
void reseal(Bytes& bytes) {
  if (bytes.size() < checksum_size) return;
  const std::size_t end = bytes.size() - checksum_size;
  Cursor::writing(bytes.data() + end, checksum_size).expect(checksum(bytes.data(), end));
}

template <class Sensor>
void drive(Sensor& sensor, int first_row, std::mt19937& engine) {
  for (int row = first_row; row < first_row + 40; ++row) {
    const auto t = static_cast<std::uint32_t>(100 * row);
    if (sensor.observe(t, static_cast<float>(engine() % 100) / 10)) {
      CHECK(last_bytes(sensor).size() > 3);
      sensor.ack(t + 50);
    }
  }
}

template <class Sensor>
Bytes state_of(Sensor sensor) {
  Bytes bytes(Sensor::suspended_size);
  CHECK(sensor.suspend(4000, bytes.data(), bytes.size()) == bytes.size());
  return bytes;
}

template <class Sensor, class Read>
void any_state_is_taken_or_changes_nothing(Sensor sensor, Read read) {
  std::mt19937 engine(1);
  drive(sensor, 0, engine);
  const Bytes whole = state_of(sensor);
  int taken = 0;
  int refused = 0;
  for (int turn = 0; turn < 6000; ++turn) {
    Bytes bytes = mutated(whole, engine);
    const bool is_sealed = turn % 4 != 0;
    if (is_sealed) reseal(bytes);
    Sensor other = sensor;
    if (read(other, bytes) == Status::ok) {
      CHECK(is_sealed || bytes == whole);
      drive(other, 40, engine);
      ++taken;
    } else {
      CHECK(state_of(other) == whole);
      ++refused;
    }
  }
  CHECK(taken > 1000 && refused > 1000);
}

template <class Real>
void any_bytes_are_a_message_or_change_nothing() {
  std::mt19937 engine(2);
  Bytes good(message_size);
  int refused = 0;
  for (int turn = 0; turn < 200'000; ++turn) {
    Message<Real>{21, Real(turn % 2), 30, 7}.to_bytes(good.data());
    Receiver<Real> receiver;
    CHECK(receiver.receive(0, good.data(), good.size()) == Receipt::taken);
    const Real before = receiver.estimate(5000);
    const Bytes bytes = mutated(good, engine);
    const Receipt receipt = receiver.receive(1000, bytes.data(), bytes.size());
    const Real after = receiver.estimate(5000);
    CHECK(receipt == Receipt::taken ? !std::isnan(after) || receiver.sensor_failed()
                                    : after == before);
    refused += int{receipt == Receipt::refused};
  }
  CHECK(refused > 20'000);
}

// Requests and their answers, most with a right check so that the damage reaches what follows it.
void no_request_or_answer_does_harm() {
  const Field field{"a", 0, 1000, 1};
  BoundedHistory<float, 1> history(1, 20);
  PacketLog<float, 300> log;
  DeviceSender<float, 1> sender(&field, 1, {}, {}, &history, nullptr, &log);
  DeviceReceiver<float, 1> receiver(&field, 1, 0.001F, 0, 1);
  const packing::Quantizer<float> quantizer(field);
  const struct {
    const packing::Quantizer<float>& own;
    [[nodiscard]] const auto& quantizer(std::size_t /*k*/) const { return own; }
  } contents{quantizer};
  const std::uint32_t fingerprint = packing::fingerprint_of(&field, 1, contents, 1);
  std::mt19937 engine(5);
  int taken = 0, fresh = 0, resent = 0;
  for (std::uint32_t row = 0; row < 40'000; ++row) {
    Bytes request(backfill_request_size, 0xFF);
    packing::BitWriter bits(request.data());
    packing::write_header(bits, 3, (sender.sequence() + 2048U - engine() % 60) % 2048);
    request = mutated(request, engine);
    if (request.size() > 3 && row % 9 != 0) {
      packing::write_check(packing::BackfillRequest::key(fingerprint), request.data(),
                           request.size());
    }
    taken += int{sender.backfill(request.data(), request.size())};

    const double reading = static_cast<double>(engine() % 50);
    if (!sender.observe_within(1000 * row, &reading, 20 + engine() % 20)) continue;
    Bytes packet(64);
    packet.resize(sender.packet(packet.data(), packet.size()));
    ++(packet.at(3) >= 0x80 ? resent : fresh);
    if (engine() % 3 == 0) continue;
    if (engine() % 2 == 0) packet = mutated(packet, engine);
    if (packet.size() > 3) packing::write_check(fingerprint, packet.data(), packet.size());
    receiver.receive(1000 * row, packet.data(), packet.size());
  }
  CHECK(taken > 5000);
  CHECK(resent > fresh);
  CHECK(resent <= 2 * fresh);
}

}  // namespace

int main() {
  no_request_or_answer_does_harm();
  const auto resume = [](auto& sensor, const Bytes& b) {
    return sensor.resume(b.data(), b.size(), 9, 500);
  };
  const auto load = [](auto& sensor, const Bytes& b) { return sensor.load(b.data(), b.size()); };
  const LinkOptions<float> options{1, 2, 5, 3};
  const Sampler learner(Process<float>{0.5F, 3, 5}, SelfTuning<float>{2}, options);
  any_state_is_taken_or_changes_nothing(learner, load);
  any_state_is_taken_or_changes_nothing(learner, resume);
  any_state_is_taken_or_changes_nothing(
      Sampler(Process<double>{0.5, 3, 5}, Online<double>{0.1, 0.2, 2}), resume);
  any_state_is_taken_or_changes_nothing(Sender<float>({2}, options), resume);
  any_state_is_taken_or_changes_nothing(Sender<double>({2, 1}), resume);
  any_state_is_taken_or_changes_nothing(Sender<float>({2, 1, true, 0.3F}), resume);
  any_state_is_taken_or_changes_nothing(OneField<float>({0, 0.2F, {7}, 0.3F}, {}), resume);
  any_state_is_taken_or_changes_nothing(OneField<double>({2}, {1, 2, 5, 3}), resume);
  any_bytes_are_a_message_or_change_nothing<float>();
  any_bytes_are_a_message_or_change_nothing<double>();
}
