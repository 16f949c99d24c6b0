/* Start-up and I/O for QEMU's mps2-an386, a Cortex-M4F, and for its microbit, a Cortex-M0. I/O goes
   through Arm semihosting. */
#include <stdint.h>

#include "board.h"

enum { SYS_OPEN = 0x01, SYS_WRITEC = 0x03, SYS_WRITE = 0x05, SYS_READ = 0x06, SYS_EXIT = 0x18 };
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

/* The file ":tt" is the host's standard input if it is opened to read, and its output if not. */
static uintptr_t transfer(uintptr_t call, uintptr_t* stream, uintptr_t bytes, size_t size) {
  const uintptr_t opening[] = {(uintptr_t)":tt", call == SYS_READ ? 0 : 4, 3};
  if (*stream == 0) *stream = semihost(SYS_OPEN, (uintptr_t)opening);
  const uintptr_t request[] = {*stream, bytes, size};
  return semihost(call, (uintptr_t)request);
}

bool board_input(void* bytes, size_t size) {
  static uintptr_t stream;
  return transfer(SYS_READ, &stream, (uintptr_t)bytes, size) == 0;
}

void board_output(const void* bytes, size_t size) {
  static uintptr_t stream;
  transfer(SYS_WRITE, &stream, (uintptr_t)bytes, size);
}

int main(void);
extern uint32_t data_load[], data_start[], data_end[], bss_end[], stack_top[];

void reset(void) {
#ifdef __ARM_FP
  *(volatile uint32_t*)0xE000ED88 |= 0xFU << 20; /* turn the FPU on */
  __asm__ volatile("dsb\n isb");
#endif
  const uint32_t* from = data_load;
  for (uint32_t* to = data_start; to < bss_end; ++to) *to = to < data_end ? *from++ : 0;

  const int status = main();
#ifdef REPORT_STACK
  /* QEMU's memory starts as zeros, so the lowest word that is not 0 marks the deepest call. */
  const uint32_t* deepest = bss_end;
  while (*deepest == 0) ++deepest;
  const uint32_t used = (uint32_t)((uintptr_t)stack_top - (uintptr_t)deepest);
  board_output(&used, sizeof used);
#endif
  semihost(SYS_EXIT, status == 0 ? EXIT_DONE : EXIT_FAULT);
}

static void fault(void) { semihost(SYS_EXIT, EXIT_FAULT); }

__attribute__((section(".vectors"), used)) static const struct {
  uint32_t* stack;
  void (*handlers[3])(void);
} vectors = {stack_top, {reset, fault, fault}};
