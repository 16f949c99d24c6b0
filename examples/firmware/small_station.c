/* The smallest sender for eight fields. Its readings are whole-number codes, and `ouremote tune`
   has worked out the schema's constants, so it needs no arithmetic in double. It plays made-up
   codes. With HISTORY it keeps 72 rows, and with GUARANTEES it also has a deadline, an alarm and a
   log. */
#include <ouremote/ouremote_device.h>

#include "board.h"

enum { COUNT = 8, BITS = 80, KEPT_ROWS = 72, LOG_SIZE = 1024 };

#ifdef GUARANTEES
#define SLACK 2 /* codes */
#else
#define SLACK 0
#endif

/* In a real program these come from schema.h. */
static const ouremote_coded_field fields[COUNT] = {
    {-40, 10, 1000, 0, -1, SLACK, OUREMOTE_LEVEL}, {0, 1, 100, 0, -1, SLACK, OUREMOTE_LEVEL},
    {900, 10, 2000, 0, -1, SLACK, OUREMOTE_LEVEL}, {0, 10, 500, 0, -1, SLACK, OUREMOTE_LEVEL},
    {0, 0.1, 36, 0, -1, 0, OUREMOTE_ANGLE},        {0, 1, 1500, 0, -1, SLACK, OUREMOTE_LEVEL},
    {0, 5, 50000, 0, -1, 0, OUREMOTE_COUNTER},     {0, 1, 1, 0, 0, 0, OUREMOTE_STATE},
};
static const ouremote_device_settings settings = {
    .airtime = 3 / 86400.0F,
    .radio = {.spreading_factor = 9, .region = OUREMOTE_EU868},
    .loss = 0.1F};

static ouremote_device_sender sender;
static ouremote_plain_field memory[COUNT];

static ouremote_status start(void) {
#if defined(HISTORY) || defined(GUARANTEES)
  static const ouremote_coded_schema schema = {fields, COUNT, 1, 600};
  static uint64_t rows[OUREMOTE_ROWS_WORDS(COUNT, BITS, KEPT_ROWS)];
  const size_t words = sizeof rows / sizeof rows[0];
#endif
#if defined(GUARANTEES)
  static const ouremote_alarm frost = {0, 399, 405};
  static uint64_t alarms[OUREMOTE_ALARM_WORDS(1)], log[OUREMOTE_LOG_WORDS(LOG_SIZE)];
  ouremote_history* history =
      ouremote_init_bounded_history(rows, words, &schema, KEPT_ROWS, 6 * 3600);
  ouremote_status status = ouremote_init_coded_sender(&sender, memory, &schema, &settings, history);
  if (status == OUREMOTE_OK) status = ouremote_device_add_alarms(&sender, alarms, &frost, 1);
  return status == OUREMOTE_OK ? ouremote_device_add_log(&sender, log, LOG_SIZE) : status;
#elif defined(HISTORY)
  ouremote_history* history = ouremote_init_history(rows, words, &schema, KEPT_ROWS);
  return ouremote_init_coded_sender(&sender, memory, &schema, &settings, history);
#else
  static const ouremote_coded_schema schema = {fields, COUNT, 1, 0};
  return ouremote_init_coded_sender(&sender, memory, &schema, &settings, NULL);
#endif
}

static int32_t codes[COUNT] = {410, 50, 1100, 30, 9, 700, 0, 0};

static void read_sensors(void) {
  static uint32_t random = 1;
  for (int k = 0; k < COUNT - 1; ++k) {
    random = 1664525 * random + 1013904223;
    codes[k] += (int32_t)(random >> 29) - (k == 6 ? 0 : 3 + (int32_t)(random >> 28 & 1));
  }
}

int main(void) {
  static uint8_t packet[115], state[4096];
  if (start() != OUREMOTE_OK) return 1;
  uint32_t now = 0; /* ms */
  for (int row = 0; row < 400; ++row, now += 600000) {
    read_sensors();
    const size_t size = ouremote_device_observe_codes(&sender, now, codes, packet, sizeof packet);
    if (size > 0) board_send(packet, size);
  }
  const size_t size = ouremote_device_suspend(&sender, now, state, sizeof state);
  return ouremote_device_resume(&sender, state, size, now, OUREMOTE_CLOCK_RAN) != OUREMOTE_OK;
}
