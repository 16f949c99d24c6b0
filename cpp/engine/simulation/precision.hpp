#pragma once

#include "simulation.hpp"

namespace ouremote_engine {

// Whether the frame engine may work in floats, of which a register holds twice as many. The answer
// must not depend on the number of runs, or a run's numbers would.
bool fits_floats(const SimulationSetup& setup, const Process& process, const Plan& plan,
                 const std::optional<Solution>& optimum);

}  // namespace ouremote_engine
