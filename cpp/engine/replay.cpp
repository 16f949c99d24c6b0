#include "replay.hpp"

#include <algorithm>
#include <ouremote/ouremote.hpp>

#include "lookahead.hpp"
#include "registry.hpp"

namespace ouremote_engine {
namespace {

using Message = ouremote::Message<double>;
using Packet = Channel<Message>::Packet;

// Each receiver starts with the first reading, so that no rule is charged for knowing nothing.
template <class Policy>
struct SamplerEnds {
  ouremote::Sampler<Policy, double> sensor;
  ouremote::Estimator<double, double> estimator;
  Forecast held;  // what the estimator holds, for the vector code

  SamplerEnds(const ReplayJob& job, const Policy& policy)
      : sensor(ouremote::process_from(job.process), policy, job.options),
        estimator(ouremote::process_from(job.process)),
        held{job.process, job.recording.values[0], job.recording.times[0]} {
    estimator.receive(job.recording.times[0], job.recording.values[0]);
  }
  void receive(const Packet& packet) {
    if (estimator.receive(packet.sent_at, packet.message.value)) {
      held = {held.process, packet.message.value, packet.sent_at};
    }
  }
  double estimate(double t) { return estimator.estimate(t); }
  OUREMOTE_RARE OUREMOTE_FLAT std::size_t pass(const ReplayJob& job, std::size_t row,
                                               double arrival, double& error_sum) {
    return ouremote::Lookahead::pass(job, row, arrival, sensor, held, error_sum);
  }
};

struct SenderEnds {
  ouremote::Sender<double, double> sensor;
  ouremote::Receiver<double, double> receiver;
  double first_value;

  SenderEnds(const ReplayJob& job, const ouremote::SenderSettings<double>& settings)
      : sensor(settings, job.options), first_value(job.recording.values[0]) {}
  void receive(const Packet& packet) { receiver.receive(packet.arrives_at, packet.message); }
  double estimate(double t) {
    const double estimate = receiver.estimate(t);
    return ouremote::is_finite(estimate) ? estimate : first_value;
  }
  // A sender learns from every row.
  static std::size_t pass(const ReplayJob& /*job*/, std::size_t row, double /*arrival*/,
                          double& /*error_sum*/) {
    return row;
  }
};

template <class Ends>
OUREMOTE_FLAT ReplaySummary play(const ReplayJob& job, Ends ends) {
  const auto [times, values, count] = job.recording;
  Channel<Message> channel(*job.kernel, job.link);
  double error_sum = 0;
  std::size_t last_sent = 0;
  if (job.sent != nullptr) std::fill_n(job.sent, count, false);
  for (std::size_t row = 0; row < count; ++row) {
    // Right after a message, a busy sensor would seldom repay a look ahead.
    if (row >= last_sent + 2) row = ends.pass(job, row, channel.next_arrival(), error_sum);
    const double now = times[row];
    const bool sends = ends.sensor.observe(now, values[row]);
    if (sends) channel.send(last_sent = row, now, ends.sensor.message());

    // A row stands for the time until the next one. If messages arrive within that time, the row's
    // error is shared between the estimates before and after.
    double estimate = ends.estimate(now);
    double error2 = ouremote::square(values[row] - estimate);
    double mean_error2 = error2;
    const double next = row + 1 < count ? times[row + 1] : 2 * now - times[row - 1];
    while (channel.next_arrival() <= next) {
      const Packet packet = channel.deliver();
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
  return {error_sum / static_cast<double>(count), channel.messages(), ends.sensor.threshold()};
}

}  // namespace

ReplaySummary replay(const ReplayJob& job) {
  if (job.sender) return play(job, SenderEnds(job, *job.sender));
  ReplaySummary summary{};
  ouremote::with_policy(job.policy,
                        [&](const auto& policy) { summary = play(job, SamplerEnds(job, policy)); });
  return summary;
}

}  // namespace ouremote_engine
