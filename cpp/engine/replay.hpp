// Plays a recording through a Sampler, a link and an Estimator.
#pragma once

#include <ouremote/detail/likelihood.hpp>
#include <ouremote/sampler.hpp>

#include "jobs.hpp"

namespace ouremote_engine {

struct Recording {
  const double *times, *values;
  std::size_t count;
};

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

ouremote::LikelihoodSums likelihood_sums(double theta, const Recording& recording);

}  // namespace ouremote_engine
