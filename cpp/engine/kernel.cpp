// Compiled once for each instruction set. Renaming the namespace gives every inline function of
// the core a separate copy in each kernel, so the linker cannot mix them up.
#define ouremote OUREMOTE_KERNEL_NAMESPACE

#include "kernel/exit_times.hpp"
#include "kernel/fleet/schedule.hpp"
#include "kernel/follow.hpp"
#include "kernel/map.hpp"
#include "kernel/means.hpp"
#include "kernel/play_sender.hpp"
#include "kernel/sample_path.hpp"
#include "kernel/simulate.hpp"

namespace ouremote {

extern const Kernel kernel;
const Kernel kernel{
    reg::name,        WidePack::lanes, simulate,      new_stepper,    exit_times,
    sample_path,      new_path,        draw_uniforms, draw_delays,    map,
    means_at_penalty, follow,          play_sender,   simulate_fleet, simulate_fleet_under};

}  // namespace ouremote
