#include "replay.hpp"

#include <ouremote/estimator.hpp>

#include "registry.hpp"

namespace ouremote_engine {
namespace {

struct Message {
  double sampled_at, value, arrives_at;
};

template <class Policy>
ReplaySummary replay_with(const ReplayJob& job, const Policy& policy) {
  const auto [times, values, count] = job.recording;
  const auto process = ouremote::process_from(job.process);
  ouremote::Sampler<Policy, double> sampler(process, policy, job.options);
  ouremote::Estimator<double, double> estimator(process);
  // The receiver starts with the first reading, so that no rule is charged for knowing nothing.
  estimator.receive(times[0], values[0]);

  constexpr double never = ouremote::infinity<double>;
  Message message{0, 0, never};
  std::size_t messages = 0;
  double error_sum = 0;
  for (std::size_t row = 0; row < count; ++row) {
    const double now = times[row];
    const bool sends = sampler.observe(now, values[row]);
    if (sends) message = {now, values[row], now + job.delays[messages++ % job.delay_count]};

    // A row stands for the time until the next one. If a message arrives within that time, the
    // row's error is shared between the estimates before and after.
    double estimate = estimator.estimate(now);
    double error2 = ouremote::square(values[row] - estimate);
    const double next = row + 1 < count ? times[row + 1] : 2 * now - times[row - 1];
    if (message.arrives_at <= next) {
      estimator.receive(message.sampled_at, message.value);
      sampler.ack(message.arrives_at);
      const double fresh = estimator.estimate(now);
      const double share_after = (next - message.arrives_at) / (next - now);
      error2 += share_after * (ouremote::square(values[row] - fresh) - error2);
      if (share_after > 0.5) estimate = fresh;
      message.arrives_at = never;
    }
    error_sum += error2;
    if (job.estimates != nullptr) job.estimates[row] = estimate;
    if (job.sent != nullptr) job.sent[row] = sends;
  }
  return {error_sum / static_cast<double>(count), messages, sampler.threshold()};
}

}  // namespace

ReplaySummary replay(const ReplayJob& job) {
  ReplaySummary summary{};
  ouremote::with_policy(job.policy,
                        [&](const auto& policy) { summary = replay_with(job, policy); });
  return summary;
}

}  // namespace ouremote_engine
