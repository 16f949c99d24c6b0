// A scripted LoRaWAN network, which prints each join and uplink. A test chooses it with these:
//   REACH         the least spreading factor that is heard
//   DOWN_UNTIL    the hour until which no join is answered
//   ASKS_STATUS   every so many uplinks get a status request
//   LIFTS_DWELL   the first downlink lifts the dwell time and orders DR2
//   REQUEST       the bytes of a request for backfill, which comes on day 1
//   EVENTFUL      the first two joins get no answer. On day 2 the network orders DR0, sent twice.
//                 On day 3 the radio refuses the first uplinks. On day 10 a downlink halves the
//                 budget.
#pragma once

#include "Arduino.h"

#ifndef REACH
#define REACH 7
#endif
#ifndef DOWN_UNTIL
#define DOWN_UNTIL 0
#endif
#ifndef EVENTFUL
#define EVENTFUL 0
#endif

namespace network {

struct Downlink {
  bool asks_status, lifts_dwell_time;
  std::uint8_t data_rate, repeats;  // no order, if `repeats` is 0
  std::uint8_t port, size, bytes[11];
};

inline int hour() { return static_cast<int>(world->now / 3'600'000); }
inline bool radio_refuses() { return EVENTFUL && hour() >= 72 && hour() < 76; }

inline bool join(int spreading_factor, int nonce) {
  std::printf("join %lu %d %d\n", world->now, spreading_factor, nonce);
  return ++world->joins > 2 * EVENTFUL && hour() >= DOWN_UNTIL && spreading_factor >= REACH;
}

inline Downlink uplink(int spreading_factor, int repeats, const std::uint8_t* bytes,
                       std::size_t size) {
  const bool is_heard = spreading_factor >= REACH;
  std::printf("%s %lu %d %d ", is_heard ? "uplink" : "unheard", world->now, spreading_factor,
              repeats);
  for (std::size_t i = 0; i < size; ++i) std::printf("%02x", bytes[i]);
  std::puts("");
  Downlink reply{};
  if (!is_heard) return reply;
  ++world->uplinks;
  if (EVENTFUL && hour() / 24 == 2) reply.repeats = 2;
  if (EVENTFUL && hour() / 24 == 10) reply.port = 100, reply.size = 2, reply.bytes[1] = 15;
#ifdef ASKS_STATUS
  reply.asks_status = world->uplinks % ASKS_STATUS == 0;
#endif
#ifdef LIFTS_DWELL
  if (world->uplinks == 1) reply.lifts_dwell_time = true, reply.data_rate = 2, reply.repeats = 1;
#endif
#ifdef REQUEST
  const std::uint8_t request[] = {REQUEST};
  if (hour() / 24 == 1) {
    reply.port = 101, reply.size = sizeof request;
    std::memcpy(reply.bytes, request, sizeof request);
  }
#endif
  return reply;
}

}  // namespace network
