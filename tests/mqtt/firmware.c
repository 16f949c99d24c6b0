/* Firmware on a schema.h of `ouremote tune`. Each line of input is a time in ms, a temperature, and
   a downlink in hexadecimal or a dash. It answers with its uplink or a dash. It forgets all between
   two readings but its suspended state, as in a deep sleep. */
#include <stdio.h>

#include "schema.h"

static device_state device;

int main(void) {
  static uint8_t saved[DEVICE_STATE_SIZE];
  size_t saved_size = 0;
  unsigned now = 0;
  double reading = 0;
  char digits[64];
  while (scanf("%u %lf %63s", &now, &reading, digits) == 3) {
    memset(&device, 0, sizeof device);
    if (device_start(&device) != OUREMOTE_OK) return 1;
    if (saved_size > 0 && ouremote_device_resume(&device.sender, saved, saved_size, now,
                                                 OUREMOTE_CLOCK_RAN) != OUREMOTE_OK)
      return 2;

    uint8_t bytes[DEVICE_PACKET_SIZE];
    size_t size = 0;
    while (sscanf(digits + 2 * size, "%2hhx", &bytes[size]) == 1) ++size;
    ouremote_device_backfill(&device.sender, bytes, size);

    size = ouremote_device_observe_into(&device.sender, now, &reading, bytes, sizeof bytes);
    for (size_t i = 0; i < size; ++i) printf("%02x", bytes[i]);
    puts(size > 0 ? "" : "-");
    fflush(stdout);
    saved_size = ouremote_device_suspend(&device.sender, now, saved, sizeof saved);
    if (saved_size == 0) return 3;
  }
  return 0;
}
