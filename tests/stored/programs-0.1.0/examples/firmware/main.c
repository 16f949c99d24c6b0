/* A pressure sensor that decides when to send. It plays readings.txt, whose lines hold the clock in
   ms, the pressure in 0.01 Pa (0: the sensor failed) and the ms until an ACK (0: it is lost). */
#include <math.h>
#include <ouremote/ouremote.h>

#include "board.h"

#ifndef THETA
#define THETA 0.5F
#endif

static ouremote_sampler sampler;

static ouremote_status start_sampler(void) {
  const ouremote_settings settings = {.theta = THETA,
                                      .sigma = 1,
                                      .mu = 101325,
                                      .timeout = 2,
                                      .heartbeat = 30,
                                      .max_rate = 5,
                                      .burst = 10};
#ifdef USE_ALGORITHM_1
  const ouremote_online online = {.d_lb = 0.1F, .d_ub = 0.3F, .f_max = 2};
  return ouremote_init_online(&sampler, &settings, &online);
#else
  return ouremote_init_self_tuning(&sampler, &settings, 2, 0);
#endif
}

static bool read_number(uint32_t* number) {
  int c = board_read();
  if (c < '0') return false;
  for (*number = 0; c >= '0'; c = board_read()) *number = 10 * *number + (uint32_t)(c - '0');
  return true;
}

static void write_hex(uint32_t number, int digits) {
  while (digits-- > 0) board_write("0123456789abcdef"[(number >> 4 * digits) & 15]);
}

int main(void) {
  if (start_sampler() != OUREMOTE_OK) return 1;

  uint32_t now = 0, pressure = 0, delay = 0, sent_at = 0, ack_after = 0;
  while (read_number(&now) && read_number(&pressure) && read_number(&delay)) {
    if (ack_after > 0 && now - sent_at >= ack_after) {
      ouremote_ack(&sampler, now, ouremote_sequence(&sampler));
      ack_after = 0;
    }
    if (ouremote_observe(&sampler, now, pressure > 0 ? (float)pressure / 100 : NAN)) {
      write_hex(now, 8); /* a real device sends the time, the reading and the sequence number */
      board_write('\n');
      sent_at = now;
      ack_after = delay;
    }
  }

  /* A real device keeps these in flash, and gives them to ouremote_load after a reboot. */
  uint8_t learned[OUREMOTE_SAVED_SIZE];
  const size_t size = ouremote_save(&sampler, learned, sizeof learned);
  for (size_t i = 0; i < size; ++i) write_hex(learned[i], 2);
  board_write('\n');
  return 0;
}
