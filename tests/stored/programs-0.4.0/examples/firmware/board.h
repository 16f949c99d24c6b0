#ifndef BOARD_H
#define BOARD_H

#include <stddef.h>
#include <stdint.h>

/* A file stands in for the sensors. board_read gives its next byte, or -1 at its end. */
void board_open(const char* name, size_t length);
int board_read(void);
void board_write(char c);

/* A line of hexadecimal digits stands in for the radio. */
static inline void board_send(const uint8_t* bytes, size_t size) {
  for (size_t i = 0; i < 2 * size; ++i)
    board_write("0123456789abcdef"[bytes[i / 2] >> (i % 2 ? 0 : 4) & 15]);
  board_write('\n');
}

#endif
