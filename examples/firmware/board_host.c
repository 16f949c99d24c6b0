#include <stdio.h>

#include "board.h"

static FILE* file;

void board_open(const char* name, size_t length) { file = length > 0 ? fopen(name, "rb") : NULL; }

int board_read(void) { return file != NULL ? fgetc(file) : -1; }

void board_write(char c) { putchar(c); }

bool board_input(void* bytes, size_t size) { return fread(bytes, size, 1, stdin) == 1; }

void board_output(const void* bytes, size_t size) {
  fwrite(bytes, size, 1, stdout);
  fflush(stdout);
}
