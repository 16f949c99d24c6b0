#ifndef BOARD_H
#define BOARD_H

/* The next byte of readings.txt, or -1 at its end. */
int board_read(void);
void board_write(char c);

#endif
