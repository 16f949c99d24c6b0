#include "replay.hpp"

#include <ouremote/ouremote.hpp>

#include "lookahead.hpp"
#include "play.hpp"
#include "registry.hpp"

namespace ouremote_engine {
namespace {

// The estimator starts with the first reading, so that no rule is charged for knowing nothing.
template <class Policy>
struct SamplerEnds {
  const ReplayJob& job;
  ouremote::Sampler<Policy, double> sensor;
  ouremote::Estimator<double, double> estimator;
  Forecast held;  // what the estimator holds, for the vector code

  SamplerEnds(const ReplayJob& replayed, const Policy& policy)
      : job(replayed),
        sensor(ouremote::process_from(job.process), policy, job.options),
        estimator(ouremote::process_from(job.process)),
        held{job.process, job.recording.values[0], job.recording.times[0]} {
    estimator.receive(job.recording.times[0], job.recording.values[0]);
  }
  void receive(const Conduit<PlainMessage>::Packet& packet) {
    if (estimator.receive(packet.sent_at, packet.message.value)) {
      held = {held.process, packet.message.value, packet.sent_at};
    }
  }
  double estimate(double t) { return estimator.estimate(t); }
  OUREMOTE_RARE OUREMOTE_FLAT std::size_t pass(std::size_t row, double arrival, double& error_sum) {
    return ouremote::Lookahead::pass(job, row, arrival, sensor, held, error_sum);
  }
};

Played play_sender(const ReplayJob& job, const ouremote::SenderSettings<double>& settings,
                   Conduit<PlainMessage>& link) {
  const auto [f_max, tolerance, forecast, loss] = settings;
  const auto [timeout, heartbeat, max_rate, burst, tick, failure_delay, seed] = job.options;
  const SenderSpec sender{f_max,    tolerance, forecast, loss,          timeout, heartbeat,
                          max_rate, burst,     tick,     failure_delay, seed};
  return job.kernel->play_sender(job, sender, link);
}

}  // namespace

ReplaySummary replay(const ReplayJob& job) {
  Channel<PlainMessage> channel(*job.kernel, job.link);
  Played played{};
  if (job.sender) {
    played = play_sender(job, *job.sender, channel);
  } else {
    ouremote::with_policy(job.policy, [&](const auto& policy) {
      SamplerEnds ends(job, policy);
      played = ouremote::play(job, ends, channel);
    });
  }
  return {played.mse, channel.messages(), played.threshold};
}

}  // namespace ouremote_engine
