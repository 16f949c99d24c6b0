// Lets the program that embeds the engine stop long work on the calling thread, as on Ctrl-C.
// Work that is shared among threads is stopped through its Workers instead.
#pragma once

namespace ouremote_engine {

// `check` stops the work by throwing. Set it before any work starts.
void set_interrupt_check(void (*check)());

// Code whose time grows with its input calls this several times a second.
void check_interrupt();

}  // namespace ouremote_engine
