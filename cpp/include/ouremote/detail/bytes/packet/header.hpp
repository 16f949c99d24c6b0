// The first three bytes of a packet, in every version: the version, the number and the check.
#pragma once

#include "../../../packet.hpp"
#include "../bits.hpp"
#include "../checksum.hpp"

namespace ouremote::detail::packing {

inline constexpr unsigned version_bits = 3, number_bits = 11, check_bits = 10;
inline constexpr unsigned header_bits = version_bits + number_bits + check_bits;
inline constexpr unsigned numbers = 1U << number_bits;

// Where a packet of version 3 belongs in time.
struct Placement {
  std::uint32_t age = 0;  // in ticks, from its newest row to when it was sent
  bool is_latest = true;  // no newer readings have gone before it
  bool adds_rows = true;  // if not, its readings will come again as a row
};

struct Header {
  unsigned number = 0;
  unsigned scale = 0;  // the code of the forecasts' time scale
  std::uint32_t digest = 0;
  unsigned version = 0;
  Placement placement{};
};

// A hash of a schema's fingerprint and a packet. It skips the check field, which holds the top bits
// of this hash.
inline std::uint32_t digest(std::uint32_t schema, const std::uint8_t* bytes, std::size_t size) {
  std::uint32_t state = schema;
  for (std::size_t i = 0; i < size; ++i) {
    const unsigned kept = i == 1 ? 0xFCU : i == 2 ? 0U : 0xFFU;
    state = mixed(state + (bytes[i] & kept) + 1);
  }
  return state;
}

// It leaves zeros for `write_check`.
inline void write_header(BitWriter& bits, unsigned version, unsigned number) {
  bits.put(4 + version, version_bits);
  bits.put(number, number_bits);
  bits.put(0, check_bits);
}

inline void write_check(std::uint32_t schema, std::uint8_t* bytes, std::size_t size) {
  const std::uint32_t check = digest(schema, bytes, size) >> (32 - check_bits);
  bytes[1] = static_cast<std::uint8_t>((bytes[1] & 0xFCU) | check >> 8U);
  bytes[2] = static_cast<std::uint8_t>(check);
}

inline unsigned read_number(BitReader& bits) {
  return static_cast<unsigned>(bits.take(version_bits + number_bits) % numbers);
}

// Returns whether the check fits the header's digest.
inline bool read_header(BitReader& bits, Header& header) {
  header.number = read_number(bits);
  return bits.take(check_bits) == header.digest >> (32 - check_bits);
}

}  // namespace ouremote::detail::packing
