// The loop over a recording's rows, for every kind of sensor. A kernel compiles it too, so its job
// and its channel are plain.
#pragma once

#include <ouremote/message.hpp>

#include "error_sums.hpp"
#include "jobs.hpp"

namespace ouremote {

// `Ends` is a sensor with its receiver:
//   observe(row, now, values, channel)   sends the row if it is due, and returns the bytes or 0
//   receive(packet, points)              takes an arrival, and gives the sensor its ACK
//   estimate(now)                        points to what the receiver shows of each field
//   skip(row, arrival, total)            if `can_skip`: scores the rows at which nothing can happen
template <class Fields, class Ends, class Channel>
OUREMOTE_FLAT void play(const ouremote_engine::Playback& job, Fields fields, Ends& ends,
                        Channel& channel) {
  const auto [times, all_values, rows] = job.recording;
  const std::size_t count = fields.size();
  ErrorSums<Fields> sums(fields);
  [[maybe_unused]] std::size_t last_sent = 0;
  if (job.sizes != nullptr) std::memset(job.sizes, 0, rows * sizeof *job.sizes);
  for (std::size_t row = 0, steps = 1; row < rows; ++row, ++steps) {
    if (steps % 1024 == 0 && job.progress != nullptr) job.progress->advance(0);
    if constexpr (Ends::can_skip) {
      // Right after a message, a busy sensor would seldom repay a look ahead.
      double total = 0;
      const std::size_t first = row;
      if (row >= last_sent + 2) row = ends.skip(row, channel.next_arrival, total);
      sums.add_rows(row - first, total);
    }
    const double now = times[row];
    const double* values = all_values + row * count;
    if (const std::size_t size = ends.observe(row, now, values, channel); size > 0) {
      last_sent = row;
      if (job.sizes != nullptr) job.sizes[row] = static_cast<std::uint16_t>(size);
    }

    const auto show = [&](double share) {
      const double* const shown = ends.estimate(now);
      sums.show(values, shown, share);
      if (job.estimates == nullptr || share <= 0.5) return;
      for (std::size_t k = 0; k < count; ++k) job.estimates[row * count + k] = shown[k];
    };
    show(1);
    const RowTime time(job.recording, row);
    while (channel.next_arrival <= time.end) {
      const auto packet = channel.deliver();
      ends.receive(packet, job.points);
      show(time.share_after(packet.arrives_at));
    }
    sums.end_row(values);
  }
  sums.write_means(job.mse);
}

// `observe` for a Sender or a Sampler.
template <class Sensor, class Channel>
std::size_t observe_signal(Sensor& sensor, std::size_t row, double now, double value,
                           Channel& channel) {
  if (!sensor.observe(now, value)) return 0;
  const Message<double> sent = sensor.message();
  channel.send(row, now, {sent.value, sent.rise, sent.time_constant, sent.sequence, sent.boot});
  return message_size;
}

}  // namespace ouremote
