/* The C99 interface for one signal: the sender, the receiver, the sampler and the estimator. It
   computes in float. Each `t` is a reading of a 32-bit clock, in ticks, and may wrap around.
   Compile ouremote_c.cpp, which lies beside this file, as C++17. It needs no C++ runtime and no
   heap. ouremote_device.h has the interface for a whole device. */
#ifndef OUREMOTE_H
#define OUREMOTE_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "version.hpp"

#ifdef __cplusplus
extern "C" {
#endif

/* Why a setting or a saved state was refused. */
typedef enum ouremote_status {
  OUREMOTE_OK = 0,
  OUREMOTE_BAD_PROCESS = 1,   /* theta is below 0, sigma is not above 0, or one is not finite */
  OUREMOTE_BAD_POLICY = 2,    /* a policy's or a sender's setting is out of range */
  OUREMOTE_NEEDS_THETA = 3,   /* the policy has no meaning at theta = 0 */
  OUREMOTE_BAD_OPTIONS = 4,   /* an option of the link or the clock is out of range */
  OUREMOTE_CORRUPT_STATE = 5, /* a saved state has the wrong length or checksum */
  OUREMOTE_NEWER_STATE = 6,   /* it was saved by a later release */
  OUREMOTE_FOREIGN_STATE = 7, /* it was saved with other settings */
  OUREMOTE_BAD_SCHEMA = 8,    /* a field is out of range, or there are none or too many */
  OUREMOTE_BAD_RADIO = 9,    /* the radio is out of range, or the readings do not fit its payload */
  OUREMOTE_SMALL_BUFFER = 10 /* a packet did not fit the caller's buffer */
} ouremote_status;

/* What a status means, as a short phrase in English. It is never NULL. */
const char* ouremote_status_text(ouremote_status status);
/* The release that ouremote_c.cpp is from. The macro OUREMOTE_VERSION has that of the headers. */
const char* ouremote_version(void);

/* The model and the link of a sampler. A field that is left at 0 is off, or has the default that is
   given here. */
typedef struct ouremote_settings {
  float theta;         /* 1 / s */
  float sigma;         /* signal / sqrt(s); must be above 0 */
  float mu;            /* signal */
  float timeout;       /* s: with no ACK for this long, send a fresh sample */
  float heartbeat;     /* s: the longest silence */
  float max_rate;      /* samples / s: a hard cap */
  float burst;         /* samples that max_rate allows back to back; default 1 */
  float tick;          /* s / clock tick; default 0.001 */
  float failure_delay; /* s: report a failure of the sensor only once it has lasted this long */
} ouremote_settings;

/* The settings of the paper's Algorithm 1. A field that is left at 0 is off, or has its default. */
typedef struct ouremote_online {
  float d_lb;  /* s: a lower bound on the mean delay; must be above 0 */
  float d_ub;  /* s: an upper bound on it */
  float f_max; /* samples / s: the limit on the mean rate */
  float V;     /* the weight of the MSE against the rate's queue; default 500 */
  float floor; /* signal^2 / s: the least alpha - lambda; default alpha_lb */
  float c;     /* s: the free constant in alpha_lb; default d_ub */
} ouremote_online;

/* The sensor's side, for a signal whose model is known. The caller owns it, and may copy it. One
   that is all zeros, or whose settings were refused, does nothing. */
typedef struct ouremote_sampler {
  /* Internal: the C++ object. */
  const struct ouremote_methods* methods;
  uint32_t storage[52];
} ouremote_sampler;

/* The receiver's side for a sampler. The caller owns it, and may copy it. One that is all zeros, or
   whose settings were refused, takes no sample and estimates NAN. */
typedef struct ouremote_estimator {
  /* Internal: the C++ object. */
  uint32_t storage[10];
} ouremote_estimator;

/* Room for the result of ouremote_save with any policy, in bytes. */
#define OUREMOTE_SAVED_SIZE 92
/* Room for the result of ouremote_suspend with any policy, in bytes. */
#define OUREMOTE_SUSPENDED_SIZE 196
/* Pass it in place of the ticks slept if the clock kept running. */
#define OUREMOTE_CLOCK_RAN UINT32_MAX
/* The size of every message, in bytes. */
#define OUREMOTE_MESSAGE_SIZE 11

/* Starts a sampler that learns its threshold. `f_max` limits the mean rate, in samples / s.
   `memory` is the number of frames over which it forgets, and must be at least 2. Either may be 0
   for none. Returns OUREMOTE_OK, or the reason why the settings were refused. Each policy has its
   own function, so that the linker keeps only those in use. */
ouremote_status ouremote_init_self_tuning(ouremote_sampler* sampler,
                                          const ouremote_settings* settings, float f_max,
                                          float memory);
/* Starts a sampler that runs the paper's Algorithm 1, which needs a theta above 0. Returns
   OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_online(ouremote_sampler* sampler, const ouremote_settings* settings,
                                     const ouremote_online* online);
/* Starts a sampler that sends when the error reaches `v`, in signal units. Returns OUREMOTE_OK, or
   the reason why the settings were refused. */
ouremote_status ouremote_init_threshold(ouremote_sampler* sampler,
                                        const ouremote_settings* settings, float v);
/* Starts a sampler that sends when the last sample is `age` seconds old. Returns OUREMOTE_OK, or
   the reason why the settings were refused. */
ouremote_status ouremote_init_age_threshold(ouremote_sampler* sampler,
                                            const ouremote_settings* settings, float age);
/* Starts a sampler that takes sample k at k / `f_max` seconds, or at the ACK if that is later.
   Returns OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_frequency_conservative(ouremote_sampler* sampler,
                                                     const ouremote_settings* settings,
                                                     float f_max);

/* Takes the reading at the time `t`, and returns true if it must be sent now. Pass NAN if the
   sensor has failed. */
bool ouremote_observe(ouremote_sampler* sampler, uint32_t t, float value);
/* The number of the last sample. Send it along, so that a late ACK can be recognised. */
uint16_t ouremote_sequence(const ouremote_sampler* sampler);
/* Takes the ACK of the sample with this number. Returns false unless that is the one in flight. If
   ACKs carry no number, pass the result of ouremote_sequence. */
bool ouremote_ack(ouremote_sampler* sampler, uint32_t t, uint16_t sequence);
/* The threshold as learned so far, in signal units. It is 0 for a policy that waits for an age. */
float ouremote_threshold(const ouremote_sampler* sampler);
/* Writes what has been learned. Returns the number of bytes written, or 0 if `room` is too
   small. */
size_t ouremote_save(const ouremote_sampler* sampler, uint8_t* bytes, size_t room);
/* Restores what had been learned. Returns OUREMOTE_CORRUPT_STATE, OUREMOTE_NEWER_STATE or
   OUREMOTE_FOREIGN_STATE, and changes nothing, if the bytes are refused. */
ouremote_status ouremote_load(ouremote_sampler* sampler, const uint8_t* bytes, size_t size);
/* Writes the whole state at the time `t`, before a sleep that loses the memory. Returns the number
   of bytes written, or 0 if `room` is too small or the settings were refused. */
size_t ouremote_suspend(ouremote_sampler* sampler, uint32_t t, uint8_t* bytes, size_t room);
/* Continues from the bytes of ouremote_suspend. The clock now reads `t`, and `slept` ticks have
   passed since. Pass OUREMOTE_CLOCK_RAN as `slept` if the clock kept running. Returns
   OUREMOTE_CORRUPT_STATE, OUREMOTE_NEWER_STATE or OUREMOTE_FOREIGN_STATE, and changes nothing, if
   the bytes are refused. */
ouremote_status ouremote_resume(ouremote_sampler* sampler, const uint8_t* bytes, size_t size,
                                uint32_t t, uint32_t slept);
/* Writes the last sample as a message for a receiver. */
void ouremote_message(const ouremote_sampler* sampler, uint8_t message[OUREMOTE_MESSAGE_SIZE]);

/* Starts an estimator from the theta, sigma, mu and tick of the settings. Call it again to forget
   the sample. Returns OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_estimator(ouremote_estimator* estimator,
                                        const ouremote_settings* settings);
/* Takes a sample that was measured at `sampled_at` on the sensor's clock. Returns false, and does
   nothing, if the estimator already holds a later one. */
bool ouremote_receive(ouremote_estimator* estimator, uint32_t sampled_at, float value);
/* The same, but the sequence number says which sample is later. That survives a clock that steps
   back. */
bool ouremote_receive_numbered(ouremote_estimator* estimator, uint32_t sampled_at, float value,
                               uint16_t sequence);
/* The signal at the time `t` on the sensor's clock. It is mu before the first sample, and NaN while
   the sensor has failed. */
float ouremote_estimate(ouremote_estimator* estimator, uint32_t t);

/* The settings of a sender. Give `f_max`, a `tolerance` or both. A field that is left at 0 is off,
   or has the default that is given here. */
typedef struct ouremote_sender_settings {
  float f_max;     /* messages / s: the budget */
  float tolerance; /* signal: the largest error at the receiver */
  bool plain;      /* send plain readings, for a receiver that holds the last one */
  float timeout;   /* s: with no ACK for this long, send again; without it, no ACK is expected */
  float heartbeat; /* s: the longest silence */
  float max_rate;  /* messages / s: a hard cap */
  float burst;     /* messages that max_rate allows back to back; default 1 */
  float tick;      /* s / clock tick; default 0.001 */
  float failure_delay; /* s: report a failure of the sensor only once it has lasted this long */
  uint32_t seed;       /* its own for each device, if they may read the very same values */
  float loss;          /* the share of messages that are lost; it is not used with a timeout */
} ouremote_sender_settings;

/* The sensor's side, for a signal with no known model. The caller owns it, and may copy it. One
   that is all zeros, or whose settings were refused, does nothing. */
typedef struct ouremote_sender {
  /* Internal: the C++ object. */
  uint32_t is_ready;
  uint32_t storage[175];
} ouremote_sender;

/* The receiver's side for the messages of a sender or a sampler. The caller owns it, and may copy
   it. One that is all zeros, or whose settings were refused, does nothing. */
typedef struct ouremote_receiver {
  /* Internal: the C++ object. */
  uint32_t is_ready;
  uint32_t storage[14];
} ouremote_receiver;

/* What a receiver did with a message or a packet. */
typedef enum ouremote_receipt {
  OUREMOTE_TAKEN = 0,  /* it is now the newest */
  OUREMOTE_STALE = 1,  /* it is late, or a repeat */
  OUREMOTE_REFUSED = 2 /* the bytes are no message */
} ouremote_receipt;

/* Room for the result of ouremote_sender_suspend, in bytes. */
#define OUREMOTE_SENDER_SUSPENDED_SIZE 545

/* Starts a sender. Returns OUREMOTE_OK, or the reason why the settings were refused. */
ouremote_status ouremote_init_sender(ouremote_sender* sender,
                                     const ouremote_sender_settings* settings);
/* Takes the reading at the time `t`, or NAN if the sensor has failed. If it returns true, it has
   written the message to send now. */
bool ouremote_sender_observe(ouremote_sender* sender, uint32_t t, float value,
                             uint8_t message[OUREMOTE_MESSAGE_SIZE]);
/* Call it if the radio refused the last message. That message is not charged to the budget, and the
   next reading goes in its place. */
void ouremote_sender_not_sent(ouremote_sender* sender);
/* Changes the budget, in messages / s. Returns OUREMOTE_BAD_POLICY, and keeps the old budget, if
   the new one is out of range. */
ouremote_status ouremote_sender_set_budget(ouremote_sender* sender, float f_max);
/* The number of the last message. */
uint16_t ouremote_sender_sequence(const ouremote_sender* sender);
/* Takes the ACK of the message with this number. Returns false unless that is the one in flight. If
   ACKs carry no number, pass the result of ouremote_sender_sequence. */
bool ouremote_sender_ack(ouremote_sender* sender, uint32_t t, uint16_t sequence);
/* The error at which it would have sent at the last reading, in signal units. */
float ouremote_sender_threshold(const ouremote_sender* sender);
/* Writes the whole state at the time `t`, before a sleep that loses the memory. Returns the number
   of bytes written, or 0 if `room` is too small or the settings were refused. */
size_t ouremote_sender_suspend(ouremote_sender* sender, uint32_t t, uint8_t* bytes, size_t room);
/* Continues from the bytes of ouremote_sender_suspend. The clock now reads `t`, and `slept` ticks
   have passed since. Pass OUREMOTE_CLOCK_RAN as `slept` if the clock kept running. Returns
   OUREMOTE_CORRUPT_STATE, OUREMOTE_NEWER_STATE or OUREMOTE_FOREIGN_STATE, and changes nothing, if
   the bytes are refused. */
ouremote_status ouremote_sender_resume(ouremote_sender* sender, const uint8_t* bytes, size_t size,
                                       uint32_t t, uint32_t slept);

/* Starts a receiver. `tick` is in s / clock tick, and 0 means 0.001. Returns OUREMOTE_BAD_OPTIONS
   if it is negative or not finite. */
ouremote_status ouremote_init_receiver(ouremote_receiver* receiver, float tick);
/* The same, but a message that is older than `expire_after` seconds gives no estimate. */
ouremote_status ouremote_init_expiring_receiver(ouremote_receiver* receiver, float tick,
                                                float expire_after);
/* Takes the bytes that arrived at the time `t` on the receiver's own clock. The estimate changes
   only if the result is OUREMOTE_TAKEN. */
ouremote_receipt ouremote_receiver_receive(ouremote_receiver* receiver, uint32_t t,
                                           const uint8_t* bytes, size_t size);
/* The signal at the time `t`. It is NaN before the first message, while the sensor has failed, and
   once the message has expired. */
float ouremote_receiver_estimate(ouremote_receiver* receiver, uint32_t t);
/* The seconds since the newest message arrived. It is infinite before the first. */
float ouremote_receiver_age(ouremote_receiver* receiver, uint32_t t);

#ifdef __cplusplus
}
#endif

#endif
