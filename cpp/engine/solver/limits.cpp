#include "limits.hpp"

#include <algorithm>
#include <cmath>

namespace ouremote_engine {
namespace {

double longest_wait(const Process& process) {
  return process.mean_exit_time(highest_threshold(process), 0.0);
}

std::string why_no_higher(const Process& process) {
  return process.theta < 0 ? "or the error would grow too large to compute with"
                           : "or the threshold would practically never be reached";
}

void check_at_most(const Process& process, const std::string& name, double value, double most) {
  if (value <= most) return;
  refuse(name, "at most " + rounded(most, 4) + " for this process, " + why_no_higher(process),
         value);
}

}  // namespace

double highest_threshold(const Process& process) {
  return process.sigma * std::sqrt(ouremote::highest_penalty(process.theta));
}

double longest_span(const Process& process) {
  return process.theta < 0 ? std::min(longest_wait(process), largest_setting) : largest_setting;
}

void check_threshold(const Process& process, const std::string& name, double threshold) {
  check_at_most(process, name, threshold, highest_threshold(process));
}

void check_span(const Process& process, const std::string& name, double time) {
  check_at_most(process, name, time, longest_span(process));
}

void check_rate(const Process& process, double f_max) {
  const double longest = longest_wait(process);
  if (f_max * longest >= 1) return;
  refuse("f_max", "at least " + rounded(1 / longest, 3) + ", " + why_no_higher(process), f_max);
}

void need_theta(const Process& process, const std::string& what) {
  if (process.theta > 0) return;
  refuse("theta must be above 0 for " + what + ", which has no meaning for " +
         (process.theta == 0 ? "a Wiener signal" : "an unstable signal") +
         "; solve and the SelfTuning policy work at theta = " + rounded(process.theta));
}

void check_step(double dt, double duration, const std::string& what) {
  constexpr double most_steps = 1e9;
  if (dt == 0 || duration <= most_steps * dt) return;
  refuse("dt",
         "at least " + rounded(duration / most_steps, 3) + ", since " + what + " lasts about " +
             rounded(duration, 3) + " (or use the frame engine)",
         dt);
}

void check_path_length(const Process& process, const std::string& name, double time) {
  constexpr double most_time_constants = 150;
  if (-process.theta * time <= most_time_constants) return;
  const double longest = most_time_constants / -process.theta;
  refuse(name, "at most " + rounded(longest, 4) + ", or the signal would overflow", time);
}

}  // namespace ouremote_engine
