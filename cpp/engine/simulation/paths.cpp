#include "paths.hpp"

#include <cmath>
#include <ouremote/simulation.hpp>

#include "../dispatch.hpp"
#include "../engine.hpp"
#include "../solver/limits.hpp"

namespace ouremote_engine {

PathJob path_job(const Process& process, std::optional<double> start, std::uint64_t seed) {
  check_process(process);
  PathJob job{};
  job.process = spec_of(process);
  job.start = start.value_or(process.mu);
  check_finite("start", job.start);
  if (!start && process.theta > 0)
    job.start_deviation = process.sigma / std::sqrt(2 * process.theta);
  job.seed = seed;
  return job;
}

}  // namespace ouremote_engine

namespace ouremote {

SamplePath::SamplePath(const Process<double>& process, std::uint64_t seed,
                       std::optional<double> start)
    : process_(process),
      cursor_(ouremote_engine::chosen_kernel().new_path(
                  ouremote_engine::path_job(process, start, seed)),
              [](ouremote_engine::PathCursor* cursor) { cursor->destroy(); }) {}

double SamplePath::at(double t) {
  using namespace ouremote_engine;
  check_finite("t", t);
  if (!first_time_) first_time_ = last_time_ = t;
  if (t < last_time_) refuse("t", "at least the last time, " + rounded(last_time_, 15), t);
  if (process_.theta < 0) check_path_length(process_, "the span of times", t - *first_time_);
  last_time_ = t;
  return cursor_->at(t);
}

}  // namespace ouremote
