// All runs of a fleet, spread over threads.
#pragma once

#include "../threads.hpp"
#include "job.hpp"
#include "told_links.hpp"

namespace ouremote_engine {

// Only the two fixed indices are told the `links`. Throws std::invalid_argument if an error
// overflows.
void simulate_fleet(const Kernel& kernel, const FleetJob& job, const ToldLinks& links,
                    const Workers& workers);

// The same under a scheduler that is not built in, on one thread.
void simulate_fleet(const Kernel& kernel, const FleetJob& job, SchedulerBlock& scheduler,
                    const Workers& workers);

}  // namespace ouremote_engine
