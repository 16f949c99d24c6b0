// Plays a recording through a sensor, a link and a receiver.
#pragma once

#include <optional>
#include <ouremote/sender.hpp>

#include "channel.hpp"

namespace ouremote_engine {

struct ReplayJob {
  const Kernel* kernel;
  Recording recording;
  ReplayLink link;
  // Without a sender, it plays a Sampler of this process and policy, and an Estimator.
  std::optional<ouremote::SenderSettings<double>> sender;
  ProcessSpec process;
  PolicySpec policy;
  ouremote::LinkOptions<double> options;
  double* estimates;  // one for each row, or null
  bool* sent;         // one for each row, or null
};

struct ReplaySummary {
  double mse;
  std::size_t messages;
  double threshold;
};

ReplaySummary replay(const ReplayJob& job);

}  // namespace ouremote_engine
