/* The C99 interface for a whole device. It learns in float, and takes readings in double, because a
   counter needs the digits. Each `t` is a reading of a 32-bit clock, in ticks, and may wrap around.
   It is compiled with ouremote_c.cpp. */
#ifndef OUREMOTE_DEVICE_H
#define OUREMOTE_DEVICE_H

#include <float.h>

#include "ouremote.h"

#ifdef __cplusplus
extern "C" {
#endif

/* How a field's values behave. */
typedef enum ouremote_kind {
  OUREMOTE_LEVEL = 0,   /* an out-of-range reading is clipped to the limit */
  OUREMOTE_COUNTER = 1, /* it rises, rolls over from `high` to `low`, and may be reset */
  OUREMOTE_ANGLE = 2,   /* `high` is the same as `low` */
  OUREMOTE_STATE = 3    /* one value is not nearer to another than to a third */
} ouremote_kind;

/* As a tolerance, it asks for each change to be sent. */
#define OUREMOTE_EVERY_CHANGE DBL_MIN

/* One of the things that a device measures, in its own unit. The sender and the receiver must have
   the same fields in the same order. */
typedef struct ouremote_field {
  const char* name;   /* UTF-8; a receiver refuses packets that were made under other names */
  double low;         /* the lowest value that can be sent */
  double high;        /* the highest */
  double resolution;  /* the step to which a reading is rounded */
  ouremote_kind kind; /* how its values behave */
  double tolerance;   /* the largest error that is wanted at the receiver; 0 for none */
} ouremote_field;

/* A LoRaWAN region. AS923 has the dwell time of 400 ms that a device starts with, and AU915 has
   none. */
typedef enum ouremote_region {
  OUREMOTE_NO_REGION = 0,
  OUREMOTE_EU868 = 1,
  OUREMOTE_US915 = 2,
  OUREMOTE_AS923 = 3,
  OUREMOTE_AU915 = 4,
  OUREMOTE_IN865 = 5,
  OUREMOTE_KR920 = 6,
  OUREMOTE_EU433 = 7,
  OUREMOTE_AS923_2 = 8,
  OUREMOTE_AS923_3 = 9,
  OUREMOTE_AS923_4 = 10,
  OUREMOTE_CN470 = 11,
  /* For ouremote_device_set_radio: the LoRaWAN stack has given max_payload, and no regional limit
     applies to it. The duty cycle stays as it was. */
  OUREMOTE_FROM_STACK = 12
} ouremote_region;

/* The settings of a LoRaWAN radio. A field that is left at 0 is off, or has its default. */
typedef struct ouremote_lora {
  unsigned spreading_factor; /* 7 to 12; 0 for no radio */
  float bandwidth;           /* Hz; default 125000 */
  unsigned max_payload;      /* bytes; default the region's, or else 51 */
  float duty_cycle;          /* the share of any hour that it may be on air */
  unsigned repeats;          /* how many times each uplink is sent (NbTrans); default 1 */
  ouremote_region region;    /* its limits hold as well */
} ouremote_lora;

/* The settings of a device. Give `f_max`, or `airtime` and a radio, or neither if a field has a
   tolerance. A field that is left at 0 is off, or has its default. */
typedef struct ouremote_device_settings {
  float f_max;         /* packets / s */
  float airtime;       /* a share of the time: 30 s a day is 30 / 86400.0F */
  ouremote_lora radio; /* sets what a packet costs; its limits are never broken */
  float loss;          /* the share of packets that are lost; it is not used with a timeout */
  bool plain;          /* send the readings alone, with no forecasts */
  float timeout;   /* s: with no ACK for this long, send again; without it, no ACK is expected */
  float heartbeat; /* s: the longest silence */
  float max_rate;  /* packets / s: a hard cap */
  float burst;     /* packets that max_rate allows back to back; default 1 */
  float tick;      /* s / clock tick; default 0.001 */
  float failure_delay; /* s: how long a field's last good reading replaces a missing one */
  uint32_t seed;       /* its own for each device, if they may read the very same values */
} ouremote_device_settings;

/* The sensor's side. The caller owns it. It points to an array with one item for each field, which
   must last as long as it does. One that is all zeros, or whose settings were refused, does
   nothing. */
typedef struct ouremote_device_sender {
  /* Internal: the C++ object. */
  uint32_t is_ready;
  uint64_t storage[sizeof(void*) > 4 ? 54 : 48];
} ouremote_device_sender;

/* A sender's memory for one field. */
typedef struct ouremote_sender_field {
  /* Internal: the C++ object. */
  uint64_t storage[74];
} ouremote_sender_field;

/* The same for a sender that never forecasts. */
typedef struct ouremote_plain_field {
  /* Internal: the C++ object. */
  uint64_t storage[24];
} ouremote_plain_field;

/* The receiver's side. The caller owns it. It points to an array with one item for each field,
   which must last as long as it does. One that is all zeros, or whose settings were refused, does
   nothing. */
typedef struct ouremote_device_receiver {
  /* Internal: the C++ object. */
  uint32_t is_ready;
  uint64_t storage[80];
} ouremote_device_receiver;

/* A receiver's memory for one field. */
typedef struct ouremote_receiver_field {
  /* Internal: the C++ object. */
  uint64_t storage[15];
} ouremote_receiver_field;

/* Room for any packet of this many fields, in bytes. */
#define OUREMOTE_PACKET_SIZE(fields) ((37 + 61 * (fields)) / 8)
/* Room for the result of ouremote_device_suspend, in bytes. */
#define OUREMOTE_DEVICE_SUSPENDED_SIZE(fields) \
  ((fields) < 4 ? 316 + 508 * (fields) : 249 + 525 * (fields))
/* The same for a sender that never forecasts. */
#define OUREMOTE_PLAIN_SUSPENDED_SIZE(fields) (221 + 129 * (fields))

/* Room for any packet of a sender with history, in bytes. */
#define OUREMOTE_HISTORY_PACKET_SIZE(fields) \
  ((fields) < 16 ? 242 : 2 * OUREMOTE_PACKET_SIZE(fields))
/* Room for a suspended sender with history, in bytes. */
#define OUREMOTE_HISTORY_SUSPENDED_SIZE(fields)                                           \
  (OUREMOTE_DEVICE_SUSPENDED_SIZE(fields) + OUREMOTE_HISTORY_PACKET_SIZE(fields) + 1053 + \
   340 * (fields))
/* The same for a sender with history that never forecasts. */
#define OUREMOTE_PLAIN_HISTORY_SUSPENDED_SIZE(fields)                                 \
  (OUREMOTE_HISTORY_SUSPENDED_SIZE(fields) - OUREMOTE_DEVICE_SUSPENDED_SIZE(fields) + \
   OUREMOTE_PLAIN_SUSPENDED_SIZE(fields))
/* The length of the array of uint64_t in which a sender with history keeps its rows. */
#define OUREMOTE_HISTORY_WORDS(fields) \
  ((OUREMOTE_HISTORY_PACKET_SIZE(fields) + 3240 + 356 * (fields)) / 8)

/* A field as a sender needs it, with its constants worked out. `ouremote tune` writes these into
   schema.h, and ouremote_code_schema makes them from fields. A code is a whole number of steps of
   the resolution above `low`. */
typedef struct ouremote_coded_field {
  double low;         /* as in ouremote_field; only readings in double use this and the next */
  double per_step;    /* one over the resolution */
  int64_t steps;      /* from `low` to `high` */
  float short_by;     /* the share of a step by which the last one is short */
  float tolerance;    /* in steps; 0 to send each change, and -1 for none */
  int32_t slack;      /* the codes by which a row of a bounded history may be off */
  ouremote_kind kind; /* how its values behave */
} ouremote_coded_field;

/* The fields of a device, with their constants worked out. */
typedef struct ouremote_coded_schema {
  const ouremote_coded_field* fields; /* an array of `count` */
  size_t count;                       /* from 1 to 64 */
  uint32_t fingerprint;               /* by which a receiver knows the packets of this schema */
  float history;                      /* s between rows, or 0 for no history */
} ouremote_coded_schema;

/* As a code, it says that a field has no reading. */
#define OUREMOTE_NO_CODE INT32_MIN

/* The rows that a sender keeps, within an array that the caller owns. */
typedef struct ouremote_history ouremote_history;

/* The length of the array of uint64_t for a history of 4 to 255 `rows`, in which the readings of a
   row take so many `bits`. It includes the memory that the encoder works in. */
#define OUREMOTE_ROWS_WORDS(fields, bits, rows) \
  ((OUREMOTE_ROWS_SUSPENDED_SIZE(fields, bits, rows) + 136) / 8 + 2 * (fields) + (rows) + 1)
/* The most that such a history adds to OUREMOTE_PLAIN_SUSPENDED_SIZE, in bytes. */
#define OUREMOTE_ROWS_SUSPENDED_SIZE(fields, bits, rows) \
  (OUREMOTE_HISTORY_PACKET_SIZE(fields) + 29 + 20 * (fields) + ((rows) + 1) * (((bits) + 31) / 8))

/* An alarm on one field, in codes. It is raised by a code at `raised_at` or beyond, and ends with
   one at `cleared_at` or beyond on the other side. */
typedef struct ouremote_alarm {
  size_t field;       /* it counts from 0 */
  int64_t raised_at;  /* above `cleared_at` for an alarm at high values, and otherwise below it */
  int64_t cleared_at; /* its distance from `raised_at` is the hysteresis and one step */
} ouremote_alarm;

/* The length of the array of uint64_t for so many alarms. */
#define OUREMOTE_ALARM_WORDS(alarms) (5 + 4 * (alarms))
/* What they add to a suspended sender, in bytes. */
#define OUREMOTE_ALARM_SUSPENDED_SIZE(alarms) (10 + 6 * (alarms))
/* The length of the array of uint64_t for a log of so many bytes. */
#define OUREMOTE_LOG_WORDS(bytes) (((bytes) + 103) / 8)
/* What it adds to a suspended sender, in bytes. */
#define OUREMOTE_LOG_SUSPENDED_SIZE(bytes) (21 + (bytes))
/* Room for a request for backfill, in bytes. */
#define OUREMOTE_REQUEST_SIZE 11

/* The bytes of stack that any call of a sender takes at most, on a Cortex-M at -Os. */
#define OUREMOTE_STACK_SIZE 1280U
/* The same for a sender with a history. */
#define OUREMOTE_HISTORY_STACK_SIZE 2112U

/* Where a sender could not keep its guarantees. */
typedef struct ouremote_shortfalls {
  uint32_t late_rows;    /* sent later than max_delay */
  uint32_t dropped_rows; /* never sent, for lack of room; the mark of a gap counts as one */
  uint32_t late_alarms;  /* crossings that were not sent with the reading that made them */
} ouremote_shortfalls;

/* The most rows that one packet can give. */
#define OUREMOTE_MOST_HISTORY_ROWS 510
/* The caller's arrays for the rows of a packet. If they are too short, the oldest rows are left
   out. */
typedef struct ouremote_history_rows {
  size_t room;    /* the number of rows that the arrays can hold */
  double* ages;   /* s from each row to the packet */
  double* values; /* rows by fields, with NAN for no reading */
  double* within; /* the same: the most that each value can be off */
} ouremote_history_rows;

/* A receiver refuses a packet whose version is above this one. */
#define OUREMOTE_NEWEST_PACKET_VERSION 3
/* The version that a packet states, or 0 if the bytes are no packet. */
unsigned ouremote_packet_version(const uint8_t* bytes, size_t size);

/* The seconds on air of an uplink with this payload, with its repeats. It is NaN if a setting of
   the radio is out of range. */
float ouremote_lora_airtime(const ouremote_lora* radio, size_t payload_bytes);

/* Starts a sender. `memory` and `fields` each have `count` items, and it keeps no pointer to the
   fields. Returns OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_device_sender(ouremote_device_sender* sender,
                                            ouremote_sender_field* memory,
                                            const ouremote_field* fields, size_t count,
                                            const ouremote_device_settings* settings);
/* The same, for packets that also carry a row for each `history` seconds. `rows` has
   OUREMOTE_HISTORY_WORDS(count) items, and must last as long as the sender does. */
ouremote_status ouremote_init_device_sender_with_history(ouremote_device_sender* sender,
                                                         ouremote_sender_field* memory,
                                                         const ouremote_field* fields, size_t count,
                                                         const ouremote_device_settings* settings,
                                                         double history, uint64_t* rows);
/* Starts a sender that never forecasts, whatever its settings say. It takes a third of the memory,
   and a program that starts only such senders links no code for forecasts. Returns OUREMOTE_OK, or
   the reason why the settings were refused. */
ouremote_status ouremote_init_plain_device_sender(ouremote_device_sender* sender,
                                                  ouremote_plain_field* memory,
                                                  const ouremote_field* fields, size_t count,
                                                  const ouremote_device_settings* settings);
/* The same, with `history` and `rows` as in ouremote_init_device_sender_with_history. */
ouremote_status ouremote_init_plain_device_sender_with_history(
    ouremote_device_sender* sender, ouremote_plain_field* memory, const ouremote_field* fields,
    size_t count, const ouremote_device_settings* settings, double history, uint64_t* rows);

/* Works out the constants of `count` fields, in `coded`, and makes `schema` point to those.
   `accuracies` has the most that each field's rows may be off in a bounded history, with 0 for
   exact rows, or is NULL. Returns OUREMOTE_OK or OUREMOTE_BAD_SCHEMA. It computes in double. */
ouremote_status ouremote_code_schema(ouremote_coded_schema* schema, ouremote_coded_field* coded,
                                     const ouremote_field* fields, const double* accuracies,
                                     size_t count, double history);
/* Makes a history of so many `rows` in `memory`, which has so many `words` and must last as long as
   the sender. Its packets carry the rows as exactly as the budget allows. It returns NULL if the
   memory is too small. */
ouremote_history* ouremote_init_history(uint64_t* memory, size_t words,
                                        const ouremote_coded_schema* schema, size_t rows);
/* The same for a history that keeps each row within its field's accuracy, and sends it within
   `max_delay` seconds. The sender then needs no budget. A `max_delay` of 0 means no deadline. */
ouremote_history* ouremote_init_bounded_history(uint64_t* memory, size_t words,
                                                const ouremote_coded_schema* schema, size_t rows,
                                                float max_delay);
/* Starts a sender that never forecasts. `history` must be NULL exactly if the schema has none. A
   program that starts only such senders and gives them codes links no arithmetic in double. Returns
   OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_coded_sender(ouremote_device_sender* sender,
                                           ouremote_plain_field* memory,
                                           const ouremote_coded_schema* schema,
                                           const ouremote_device_settings* settings,
                                           ouremote_history* history);
/* An alarm for readings of `fields[field]` above this level, or else below it. It ends once a
   reading is back by the hysteresis. It computes in double. */
ouremote_alarm ouremote_alarm_at(const ouremote_field* fields, size_t field, bool is_above,
                                 double level, double hysteresis);
/* Has a reading sent at once when it raises or ends one of up to 128 alarms. Call it right after
   the sender is started. `memory` has OUREMOTE_ALARM_WORDS(count) items, and must last as long as
   the sender. Returns OUREMOTE_OK, or OUREMOTE_BAD_SCHEMA for an alarm that is out of range. */
ouremote_status ouremote_device_add_alarms(ouremote_device_sender* sender, uint64_t* memory,
                                           const ouremote_alarm* alarms, size_t count);
/* Keeps the latest packets in a log of so many bytes, for backfill. Call it right after the sender
   is started. `memory` has OUREMOTE_LOG_WORDS(bytes) items, and must last as long as the sender.
   Returns OUREMOTE_OK, or OUREMOTE_BAD_SCHEMA if the sender has no history. */
ouremote_status ouremote_device_add_log(ouremote_device_sender* sender, uint64_t* memory,
                                        size_t bytes);
/* Limits the packets from now on to so many bytes, for a link that is not LoRa. Returns
   OUREMOTE_BAD_RADIO, and keeps the old limit, if the readings do not fit. */
ouremote_status ouremote_device_set_max_payload(ouremote_device_sender* sender, size_t bytes);

/* Takes one reading for each field, NAN for none. If it returns a size above 0, it has written the
   packet to send now. It makes that packet fit the `room` of `packet`. With too little room for
   the readings, it records them and returns 0. */
size_t ouremote_device_observe_into(ouremote_device_sender* sender, uint32_t t,
                                    const double* readings, uint8_t* packet, size_t room);
/* The same for readings that are codes, with OUREMOTE_NO_CODE for none. */
size_t ouremote_device_observe_codes(ouremote_device_sender* sender, uint32_t t,
                                     const int32_t* codes, uint8_t* packet, size_t room);
/* As ouremote_device_observe_into, which is safer. Here `packet` must have room for
   OUREMOTE_PACKET_SIZE(count) bytes, or with a history for OUREMOTE_HISTORY_PACKET_SIZE(count), or
   else for the largest payload of any radio that the sender is ever given. */
size_t ouremote_device_observe(ouremote_device_sender* sender, uint32_t t, const double* readings,
                               uint8_t* packet);
/* Has the next readings sent, as for a button. Only a duty cycle or max_rate can delay them. */
void ouremote_device_send_now(ouremote_device_sender* sender);
/* Takes a receiver's request for missing packets, which later readings then give when no new packet
   is due. Returns false, and does nothing, if there is no log, or if the bytes are no request or
   repeat the last one. */
bool ouremote_device_backfill(ouremote_device_sender* sender, const uint8_t* bytes, size_t size);
/* The counts since the sender was first started. */
ouremote_shortfalls ouremote_device_shortfalls(const ouremote_device_sender* sender);
/* Call it if the radio refused the last packet. That packet is not charged to the budget, and the
   next readings are sent instead. */
void ouremote_device_not_sent(ouremote_device_sender* sender);
/* Changes the radio for the packets from now on. A radio that names no region, or no duty cycle,
   keeps the last one's. Returns OUREMOTE_BAD_RADIO, and keeps the old radio, if a setting is out of
   range or the readings do not fit its payload. */
ouremote_status ouremote_device_set_radio(ouremote_device_sender* sender,
                                          const ouremote_lora* radio);
/* Changes the budget. Give `f_max` in packets / s, or `airtime` as a share of the time, and 0 for
   the other. If the result is not OUREMOTE_OK, the old budget stays. */
ouremote_status ouremote_device_set_budget(ouremote_device_sender* sender, float f_max,
                                           float airtime);
/* The number of a field's readings that were beyond its range. Fields count from 0. */
uint32_t ouremote_device_clipped(const ouremote_device_sender* sender, size_t field);
/* The number of the last packet. */
uint16_t ouremote_device_sequence(const ouremote_device_sender* sender);
/* Takes the ACK of the packet with this number. Returns false unless that is the one in flight. If
   ACKs carry no number, pass the result of ouremote_device_sequence. */
bool ouremote_device_ack(ouremote_device_sender* sender, uint32_t t, uint16_t sequence);
/* Writes the whole state at the time `t`, before a sleep that loses the memory. Returns the number
   of bytes written, or 0 if `room` is too small or the settings were refused. */
size_t ouremote_device_suspend(ouremote_device_sender* sender, uint32_t t, uint8_t* bytes,
                               size_t room);
/* Continues from the bytes of ouremote_device_suspend. The clock now reads `t`, and `slept` ticks
   have passed since. Pass OUREMOTE_CLOCK_RAN as `slept` if the clock kept running. Returns
   OUREMOTE_CORRUPT_STATE, OUREMOTE_NEWER_STATE or OUREMOTE_FOREIGN_STATE, and changes nothing, if
   the bytes are refused. */
ouremote_status ouremote_device_resume(ouremote_device_sender* sender, const uint8_t* bytes,
                                       size_t size, uint32_t t, uint32_t slept);

/* Starts a receiver for the sender's `count` fields. `tick` is in s / clock tick, and 0 means
   0.001. A packet that is older than `expire_after` seconds gives no estimate, and 0 means never.
   Returns OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_device_receiver(ouremote_device_receiver* receiver,
                                              ouremote_receiver_field* memory,
                                              const ouremote_field* fields, size_t count,
                                              float tick, float expire_after);
/* The same for a sender whose packets carry a row for each `history` seconds. */
ouremote_status ouremote_init_device_receiver_with_history(ouremote_device_receiver* receiver,
                                                           ouremote_receiver_field* memory,
                                                           const ouremote_field* fields,
                                                           size_t count, float tick,
                                                           float expire_after, double history);
/* The same for a schema with `accuracies`, as in ouremote_code_schema. */
ouremote_status ouremote_init_device_receiver_with_accuracies(ouremote_device_receiver* receiver,
                                                              ouremote_receiver_field* memory,
                                                              const ouremote_field* fields,
                                                              const double* accuracies,
                                                              size_t count, float tick,
                                                              float expire_after, double history);
/* Writes a request for the missing packets, and returns its size, or 0 if none is due. It gives at
   most 10 a day. */
size_t ouremote_device_backfill_request(ouremote_device_receiver* receiver, uint32_t t,
                                        uint8_t request[OUREMOTE_REQUEST_SIZE]);
/* The number of packets that never came, and that no backfill can bring any more. */
uint32_t ouremote_device_lost_packets(const ouremote_device_receiver* receiver);
/* Takes the bytes that arrived at the time `t` on the receiver's own clock. The estimates change
   only if the result is OUREMOTE_TAKEN. */
ouremote_receipt ouremote_device_receive(ouremote_device_receiver* receiver, uint32_t t,
                                         const uint8_t* bytes, size_t size);
/* The same, but it also writes the rows that the packet adds, and sets `count` to their number. */
ouremote_receipt ouremote_device_receive_rows(ouremote_device_receiver* receiver, uint32_t t,
                                              const uint8_t* bytes, size_t size,
                                              const ouremote_history_rows* rows, size_t* count);
/* Writes the newest packet's readings, one for each field, with NAN for a field that had none. */
void ouremote_device_readings(const ouremote_device_receiver* receiver, double* values);
/* Writes the estimates for the time `t`, one for each field. An estimate is NAN if the field had no
   reading, or once the packet has expired. */
void ouremote_device_estimate(ouremote_device_receiver* receiver, uint32_t t, double* values);
/* The seconds since the newest packet arrived. It is infinite before the first. */
float ouremote_device_age(ouremote_device_receiver* receiver, uint32_t t);

#ifdef __cplusplus
}
#endif

#endif
