// All runs of a fleet, spread over threads.
#pragma once

#include "../threads.hpp"
#include "job.hpp"

namespace ouremote_engine {

// Only Scheduler::whittle is told the `delays`. Throws std::domain_error if an error overflows.
void simulate_fleet(const Kernel& kernel, const FleetJob& job, const Nodes& delays,
                    const Workers& workers);

}  // namespace ouremote_engine
