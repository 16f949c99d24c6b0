#pragma once

#include <optional>

#include "../checks.hpp"
#include "../jobs.hpp"

namespace ouremote_engine {

// A job for paths from `start`, or from the stationary distribution if there is one. The caller
// adds the times and the output.
PathJob path_job(const Process& process, std::optional<double> start, std::uint64_t seed);

}  // namespace ouremote_engine
