// The loop over a recording's rows. A kernel compiles it too, so its job and its link are plain.
#pragma once

#include <ouremote/message.hpp>

#include "jobs.hpp"

namespace ouremote {

// `Ends` has the `sensor` and the receiver, and `pass` skips rows at which nothing can happen.
template <class Ends, class Link>
OUREMOTE_FLAT ouremote_engine::Played play(const ouremote_engine::Playback& job, Ends& ends,
                                           Link& link) {
  const auto [times, values, count] = job.recording;
  double error_sum = 0;
  std::size_t last_sent = 0;
  if (job.sent != nullptr) std::memset(job.sent, 0, count * sizeof(bool));
  for (std::size_t row = 0; row < count; ++row) {
    // Right after a message, a busy sensor would seldom repay a look ahead.
    if (row >= last_sent + 2) row = ends.pass(row, link.next_arrival, error_sum);
    const double now = times[row];
    const bool sends = ends.sensor.observe(now, values[row]);
    if (sends) {
      const Message<double> sent = ends.sensor.message();
      link.send(last_sent = row, now,
                {sent.value, sent.rise, sent.time_constant, sent.sequence, sent.boot});
    }

    // A row stands for the time until the next one. If messages arrive within that time, the row's
    // error is shared between the estimates before and after.
    double estimate = ends.estimate(now);
    double error2 = ouremote::square(values[row] - estimate);
    double mean_error2 = error2;
    const double next = row + 1 < count ? times[row + 1] : 2 * now - times[row - 1];
    while (link.next_arrival <= next) {
      const auto packet = link.deliver();
      ends.receive(packet);
      ends.sensor.ack(packet.arrives_at, packet.message.sequence);
      const double fresh = ends.estimate(now);
      const double fresh_error2 = ouremote::square(values[row] - fresh);
      const double share_after = (next - packet.arrives_at) / (next - now);
      mean_error2 += share_after * (fresh_error2 - error2);
      error2 = fresh_error2;
      if (share_after > 0.5) estimate = fresh;
    }
    error_sum += mean_error2;
    if (job.estimates != nullptr) job.estimates[row] = estimate;
    if (job.sent != nullptr) job.sent[row] = sends;
  }
  return {error_sum / static_cast<double>(count), ends.sensor.threshold()};
}

}  // namespace ouremote
