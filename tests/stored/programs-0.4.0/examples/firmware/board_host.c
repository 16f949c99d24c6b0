#include <stdio.h>

#include "board.h"

static FILE* file;

void board_open(const char* name, size_t length) { file = length > 0 ? fopen(name, "rb") : NULL; }

int board_read(void) { return file != NULL ? fgetc(file) : -1; }

void board_write(char c) { putchar(c); }
