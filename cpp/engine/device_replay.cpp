#include "device_replay.hpp"

#include <memory>
#include <ouremote/device_receiver.hpp>

namespace ouremote_engine {
namespace {

using namespace ouremote;

struct Uplink {
  std::vector<std::uint8_t> bytes;
  std::uint16_t sequence;
};

double error_in(const Field& field, double value, double estimate) {
  const double error = magnitude(value - estimate);
  if (field.kind == FieldKind::level) return error;
  if (field.kind == FieldKind::state) return error > field.resolution / 2 ? 1 : 0;
  const double turn = field.high - field.low;
  return 2 * error > turn ? std::remainder(error, turn) : error;
}

}  // namespace

OUREMOTE_FLAT OUREMOTE_FLAT void replay_device(const DeviceReplayJob& job) {
  using Sender = DeviceSender<double, most_fields, double>;
  const auto [times, values, rows] = job.recording;
  const std::size_t count = job.fields.size();
  const auto sender = std::make_unique<Sender>(job.fields.data(), count, job.settings, job.options);
  DeviceReceiver<double, most_fields, double> receiver(job.fields.data(), count);
  Channel<Uplink> channel(*job.kernel, job.link);
  const auto deliver_until = [&](double t) {
    while (channel.next_arrival <= t) {
      const auto [arrives_at, sent_at, uplink] = channel.deliver();
      receiver.receive(arrives_at, uplink.bytes.data(), uplink.bytes.size());
      sender->ack(arrives_at, uplink.sequence);
    }
  };

  for (std::size_t row = 0; row < rows; ++row) {
    const double now = times[row];
    deliver_until(now);
    std::uint8_t bytes[Sender::packet_size];
    const bool sends = sender->observe(now, values + row * count);
    const std::size_t size = sends ? sender->packet(bytes, sizeof bytes) : 0;
    if (sends) channel.send(row, now, {{bytes, bytes + size}, sender->sequence()});
    job.sizes[row] = static_cast<std::uint16_t>(size);

    // A row stands for the time until the next, and gets the estimate that holds for most of it.
    const double gap = row + 1 < rows ? times[row + 1] - now : now - times[row - 1];
    deliver_until(now + gap / 2);
    receiver.estimate(now, job.estimates + row * count);
  }
}

std::vector<double> mean_errors(const std::vector<Field>& fields, const double* values,
                                const double* estimates, std::size_t rows) {
  const std::size_t count = fields.size();
  std::vector<double> sums(count), readings(count), held(count, not_a_number<double>);
  for (std::size_t row = 0; row < rows; ++row, values += count, estimates += count) {
    for (std::size_t k = 0; k < count; ++k) {
      if (is_finite(estimates[k])) held[k] = estimates[k];
      if (!is_finite(values[k])) continue;
      if (!is_finite(held[k])) held[k] = values[k];
      sums[k] += square(error_in(fields[k], values[k], held[k]));
      ++readings[k];
    }
  }
  for (std::size_t k = 0; k < count; ++k) sums[k] /= larger(readings[k], 1.0);
  return sums;
}

}  // namespace ouremote_engine
