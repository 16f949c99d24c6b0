#include <stdio.h>

#include "board.h"

int board_read(void) {
  static FILE* file;
  if (file == NULL) file = fopen("readings.txt", "rb");
  return file != NULL ? fgetc(file) : -1;
}

void board_write(char c) { putchar(c); }
