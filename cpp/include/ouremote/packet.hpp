// What can be told of a device's packet without its schema. docs/formats.md gives the bits.
#pragma once

#include "detail/maths/standard.hpp"

namespace ouremote {

// A receiver refuses a packet whose version is above this one.
inline constexpr unsigned newest_packet_version = 3;

// The most bytes of a request for backfill.
inline constexpr std::size_t backfill_request_size = 11;

// The most rows that any bytes can give, with those that mark a gap.
inline constexpr std::size_t most_history_rows = 510;

// The caller's arrays for the rows of a packet. If they are too short, the oldest rows are left
// out. Room for `most_history_rows` is always enough.
struct HistoryRows {
  std::size_t room;  // the number of rows that the arrays can hold
  double* ages;      // the time from each row to the packet
  double* values;    // rows by fields, with NaN for no reading
  double* within;    // rows by fields: the most that each value can be off
};

// The version that the first three bits state, or 0 if the bytes are no packet at all.
inline unsigned packet_version(const std::uint8_t* bytes, std::size_t size) {
  return bytes == nullptr || size < 4 || bytes[0] >> 5U < 5 ? 0 : (bytes[0] >> 5U) - 4U;
}

}  // namespace ouremote
