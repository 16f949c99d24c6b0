// How high a threshold and how long a wait the formulas can serve for a given process.
#pragma once

#include "../checks.hpp"

namespace ouremote_engine {

double highest_threshold(const Process& process);
// The longest time for which the error may go unwatched.
double longest_span(const Process& process);

// Each of these throws std::invalid_argument.
void check_threshold(const Process& process, const std::string& name, double threshold);
void check_span(const Process& process, const std::string& name, double time);
void check_rate(const Process& process, double f_max);
// For a formula that `what` names, which holds only for a stable signal.
void need_theta(const Process& process, const std::string& what);
// Refuses a time grid on which `duration` would practically never end. A dt of 0 means no grid.
void check_step(double dt, double duration, const std::string& what);
// For the signal itself, which overflows sooner than its error under a threshold.
void check_path_length(const Process& process, const std::string& name, double time);

}  // namespace ouremote_engine
