// Plays a recording through a Sampler, a link and an Estimator.
#pragma once

#include <ouremote/sampler.hpp>

#include "jobs.hpp"

namespace ouremote_engine {

struct ReplayJob {
  Recording recording;
  const double* delays;  // one for each message, used in a cycle
  std::size_t delay_count;
  ProcessSpec process;
  PolicySpec policy;
  ouremote::SamplerOptions<double> options;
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
