#include "interrupt.hpp"

namespace ouremote_engine {
namespace {

void (*interrupt_check)() = nullptr;

}  // namespace

void set_interrupt_check(void (*check)()) { interrupt_check = check; }

void check_interrupt() {
  if (interrupt_check != nullptr) interrupt_check();
}

}  // namespace ouremote_engine
