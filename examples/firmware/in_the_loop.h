/* What a simulator and the firmware in_the_loop.c tell each other, once for each reading. Both are
   little-endian, and these structs have no padding. */
#ifndef IN_THE_LOOP_H
#define IN_THE_LOOP_H

#include <ouremote/ouremote.h>

/* The model of the signal, which the firmware and the receiver share. */
#define LOOP_THETA 0.05F /* 1 / s */
#define LOOP_SIGMA 1.0F  /* signal / sqrt(s) */
#define LOOP_MU 20.0F

typedef struct loop_input {
  uint32_t now; /* ms */
  float reading;
  uint16_t has_ack, acked; /* whether an ACK has come since the last reading, and its number */
} loop_input;

typedef struct loop_packet {
  uint32_t sampled_at; /* ms */
  uint8_t message[OUREMOTE_MESSAGE_SIZE];
  uint8_t is_sent;
} loop_packet;

typedef struct loop_output {
  loop_packet packet;
  float threshold; /* for the simulator's report; a real device would not send it */
} loop_output;

#endif
