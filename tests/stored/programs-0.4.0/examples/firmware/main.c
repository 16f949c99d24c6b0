/* A pressure sensor that decides when to send. It plays readings.txt, whose lines hold the clock in
   ms, the pressure in 0.01 Pa (0: the sensor failed) and the ms until an ACK (0: it is lost).
   It runs a sender, or with USE_SELF_TUNING or USE_ALGORITHM_1 a sampler. With LOSS, the sender
   expects no ACKs. */
#include <math.h>
#include <ouremote/ouremote.h>

#include "board.h"

#if defined(USE_SELF_TUNING) || defined(USE_ALGORITHM_1)

#ifndef THETA
#define THETA 0.5F
#endif

static ouremote_sampler sampler;

static ouremote_status start(void) {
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

static bool observe(uint32_t now, float value, uint8_t* message) {
  if (!ouremote_observe(&sampler, now, value)) return false;
  ouremote_message(&sampler, message);
  return true;
}

static void ack(uint32_t now) { ouremote_ack(&sampler, now, ouremote_sequence(&sampler)); }

static size_t suspend(uint32_t now, uint8_t* state, size_t room) {
  return ouremote_suspend(&sampler, now, state, room);
}

#else

static ouremote_sender sender;

static ouremote_status start(void) {
  ouremote_sender_settings settings = {.f_max = 2, .heartbeat = 30, .max_rate = 5, .burst = 10};
#ifdef LOSS
  settings.loss = LOSS;
#else
  settings.timeout = 2;
#endif
  return ouremote_init_sender(&sender, &settings);
}

static bool observe(uint32_t now, float value, uint8_t* message) {
  return ouremote_sender_observe(&sender, now, value, message);
}

static void ack(uint32_t now) {
  ouremote_sender_ack(&sender, now, ouremote_sender_sequence(&sender));
}

static size_t suspend(uint32_t now, uint8_t* state, size_t room) {
  return ouremote_sender_suspend(&sender, now, state, room);
}

#endif

static bool read_number(uint32_t* number) {
  int c = board_read();
  if (c < '0') return false;
  for (*number = 0; c >= '0'; c = board_read()) *number = 10 * *number + (uint32_t)(c - '0');
  return true;
}

int main(void) {
  if (start() != OUREMOTE_OK) return 1;
  board_open("readings.txt", sizeof "readings.txt" - 1);

  uint32_t now = 0, pressure = 0, delay = 0, sent_at = 0, ack_after = 0;
  while (read_number(&now) && read_number(&pressure) && read_number(&delay)) {
    if (ack_after > 0 && now - sent_at >= ack_after) {
      ack(now);
      ack_after = 0;
    }
    uint8_t message[OUREMOTE_MESSAGE_SIZE];
    if (observe(now, pressure > 0 ? (float)pressure / 100 : NAN, message)) {
      board_send(message, sizeof message);
      sent_at = now;
      ack_after = delay;
    }
  }

  /* A real device keeps these through a deep sleep, and resumes from them. */
  uint8_t state[OUREMOTE_SENDER_SUSPENDED_SIZE];
  board_send(state, suspend(now, state, sizeof state));
  return 0;
}
