/* Start-up and I/O for QEMU's mps2-an386, a Cortex-M4F. I/O goes through Arm semihosting. */
#include <stdint.h>

#include "board.h"

enum { SYS_OPEN = 0x01, SYS_WRITEC = 0x03, SYS_READ = 0x06, SYS_EXIT = 0x18 };
enum { EXIT_DONE = 0x20026, EXIT_FAULT = 0x20023 };

static uintptr_t semihost(uintptr_t call, uintptr_t argument) {
  register uintptr_t r0 __asm__("r0") = call;
  register uintptr_t r1 __asm__("r1") = argument;
  __asm__ volatile("bkpt 0xAB" : "+r"(r0) : "r"(r1) : "memory");
  return r0;
}

static uintptr_t file;

void board_open(const char* name, size_t length) {
  const uintptr_t request[] = {(uintptr_t)name, 1, length};
  file = semihost(SYS_OPEN, (uintptr_t)request);
}

int board_read(void) {
  unsigned char c = 0;
  const uintptr_t request[] = {file, (uintptr_t)&c, 1};
  return semihost(SYS_READ, (uintptr_t)request) == 0 ? c : -1;
}

void board_write(char c) { semihost(SYS_WRITEC, (uintptr_t)&c); }

int main(void);
extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];

void reset(void) {
  *(volatile uint32_t*)0xE000ED88 |= 0xFU << 20; /* turn the FPU on */
  __asm__ volatile("dsb\n isb");
  const uint32_t* from = data_load;
  for (uint32_t* to = data_start; to < bss_end; ++to) *to = to < data_end ? *from++ : 0;

  semihost(SYS_EXIT, main() == 0 ? EXIT_DONE : EXIT_FAULT);
}

static void fault(void) { semihost(SYS_EXIT, EXIT_FAULT); }

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
