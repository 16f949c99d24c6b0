// Plays a recording through a sensor, a link and a receiver.
#pragma once

#include <optional>
#include <ouremote/sender.hpp>

#include "channel.hpp"

namespace ouremote_engine {

struct ReplayJob : Playback {
  const Kernel* kernel;
  ReplayLink link;
  // Without a sender, it plays a Sampler of this process and policy, and an Estimator.
  std::optional<ouremote::SenderSettings<double>> sender;
  ProcessSpec process;
  PolicySpec policy;
  ouremote::LinkOptions<double> options;
};

struct ReplaySummary {
  double mse;
  std::size_t messages;
  double threshold;
};

ReplaySummary replay(const ReplayJob& job);

}  // namespace ouremote_engine
