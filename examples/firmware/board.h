#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

/* A file stands in for the sensors. board_read gives its next byte, or -1 at its end. */
void board_open(const char* name, size_t length);
int board_read(void);
void board_write(char c);

/* The standard input and output stand in for a simulator's wires. board_input returns false once
   the simulator has gone. */
bool board_input(void* bytes, size_t size);
void board_output(const void* bytes, size_t size);

/* A line of hexadecimal digits stands in for the radio. */
static inline void board_send(const uint8_t* bytes, size_t size) {
  for (size_t i = 0; i < 2 * size; ++i)
    board_write("0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15]);
  board_write('\n');
}

#endif
