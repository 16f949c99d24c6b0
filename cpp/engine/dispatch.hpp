// Picks the kernel for this CPU, before any wide instruction runs.
#pragma once

#include <vector>

#include "jobs.hpp"

namespace ouremote_engine {

// The widest comes first.
std::vector<const Kernel*> usable_kernels();

// The kernel that OUREMOTE_KERNEL names, or else the widest. Throws std::invalid_argument if the
// name is not that of a usable kernel.
const Kernel& chosen_kernel();

}  // namespace ouremote_engine
