/* A weather station that puts its eight readings in one LoRaWAN packet, within 30 s of airtime a
   day. It plays station.csv, which has a row for each ten minutes. With HISTORY defined, each
   packet also carries the rows since the last one. With PLAIN, it has no forecasts. */
#include <ouremote/ouremote_device.h>

#include "board.h"

#ifndef ROWS
#define ROWS 4032
#endif

enum { COUNT = 8 };

static const ouremote_field fields[COUNT] = {
    {"temperature", -40, 60, 0.1, OUREMOTE_LEVEL, 0},
    {"humidity", 0, 100, 1, OUREMOTE_LEVEL, 0},
    {"pressure", 900, 1100, 0.1, OUREMOTE_LEVEL, 0},
    {"wind", 0, 50, 0.1, OUREMOTE_LEVEL, 0},
    {"wind direction", 0, 360, 10, OUREMOTE_ANGLE, 0},
    {"sun", 0, 1500, 1, OUREMOTE_LEVEL, 0},
    {"rain", 0, 10000, 0.2, OUREMOTE_COUNTER, 0},
    {"heater", 0, 1, 1, OUREMOTE_STATE, OUREMOTE_EVERY_CHANGE},
};

#ifndef LOSS
#define LOSS 0.1F
#endif

#ifndef BUDGET
#define BUDGET .airtime = 30 / 86400.0F
#endif

static const ouremote_device_settings settings = {
    BUDGET, .radio = {.spreading_factor = 11, .region = OUREMOTE_EU868}, .loss = LOSS};

static ouremote_device_sender sender;

#if defined(PLAIN)
static ouremote_plain_field memory[COUNT];
#define START() ouremote_init_plain_device_sender(&sender, memory, fields, COUNT, &settings)
#define STATE_SIZE OUREMOTE_PLAIN_SUSPENDED_SIZE(COUNT)
#elif defined(HISTORY)
static ouremote_sender_field memory[COUNT];
static uint64_t rows[OUREMOTE_HISTORY_WORDS(COUNT)];
#define START() \
  ouremote_init_device_sender_with_history(&sender, memory, fields, COUNT, &settings, 600, rows)
#define STATE_SIZE OUREMOTE_HISTORY_SUSPENDED_SIZE(COUNT)
#else
static ouremote_sender_field memory[COUNT];
#define START() ouremote_init_device_sender(&sender, memory, fields, COUNT, &settings)
#define STATE_SIZE OUREMOTE_DEVICE_SUSPENDED_SIZE(COUNT)
#endif

static void skip_past(char end) {
  for (int c = 0; c != end && c >= 0;) c = board_read();
}

static double read_number(void) {
  int digits = 0, sign = 1, tens = 0;
  for (int c = board_read(); c >= '-'; c = board_read()) {
    if (c == '-') {
      sign = -1;
    } else if (c == '.') {
      tens = 1;
    } else {
      digits = 10 * digits + (c - '0');
      tens *= 10;
    }
  }
  return (double)(sign * digits) / (tens > 0 ? tens : 1);
}

int main(void) {
  if (START() != OUREMOTE_OK) return 1;
  board_open("station.csv", sizeof "station.csv" - 1);
  skip_past('\n');
  skip_past('\n');

  uint32_t now = 0; /* ms */
  for (int row = 0; row < ROWS; ++row, now += 600000) {
    double readings[COUNT];
    skip_past(',');
    for (int k = 0; k < COUNT; ++k) readings[k] = read_number();

    uint8_t packet[51];
    const size_t size = ouremote_device_observe_into(&sender, now, readings, packet, sizeof packet);
    if (size > 0)
      board_send(packet, size); /* if the radio refuses, call ouremote_device_not_sent */
  }

  /* A real device keeps these through a deep sleep, and resumes from them. */
  static uint8_t state[STATE_SIZE];
  board_send(state, ouremote_device_suspend(&sender, now, state, sizeof state));
  return 0;
}
