// The request for missing packets, and the packets that answer it. docs/formats.md gives the bits.
#pragma once

#include "header.hpp"

namespace ouremote::detail::packing {

inline constexpr std::size_t request_size = backfill_request_size;  // it fits any LoRaWAN downlink

// After its header and a serial number, it has a bit for each packet from the number in the header.
struct BackfillRequest {
  static constexpr std::size_t first_byte = 4;
  static constexpr unsigned span = 8 * (request_size - first_byte);

  // No uplink passes the check of a request.
  static std::uint32_t key(std::uint32_t fingerprint) { return ~fingerprint; }
  static bool names(const std::uint8_t* bytes, std::size_t size, unsigned offset) {
    const std::size_t at = first_byte + offset / 8;
    return at < size && (bytes[at] & 0x80U >> offset % 8) != 0;
  }
};

// A packet of version 3 whose first bit after the header is 1. It holds an earlier packet, less
// that one's header, and has that one's number.
struct Resent {
  enum Kind : std::uint8_t {
    whole,
    fragment,
    last_fragment,
    log_start,  // it holds nothing, and says that the log has no packet before this number
  };
  static constexpr std::size_t whole_overhead = 4;  // the bytes that it adds to a packet
  static constexpr unsigned age_bits = 28;
  static constexpr std::size_t packet_header = header_bits / 8;

  Kind kind = whole;
  bool flag = false;  // the packet is of version 3; or for `log_start`, the log has dropped packets
  unsigned number = 0;
  std::uint32_t age = 0;   // in ticks
  std::size_t offset = 0;  // of a fragment

  [[nodiscard]] bool is_fragment() const { return kind == fragment || kind == last_fragment; }
  [[nodiscard]] std::size_t header_size() const {
    return packet_header + whole_overhead + (is_fragment() ? 1 : 0);
  }

  std::size_t write(std::uint32_t fingerprint, const std::uint8_t* body, std::size_t size,
                    std::uint8_t* bytes) const {
    BitWriter bits(bytes);
    write_header(bits, 3, number);
    bits.put(8U | unsigned{kind} << 1U | (flag ? 1U : 0U), 4);
    bits.put(age, age_bits);
    if (is_fragment()) bits.put(offset, 8);
    std::memcpy(bytes + header_size(), body, size);
    write_check(fingerprint, bytes, header_size() + size);
    return header_size() + size;
  }

  // Returns false unless the bytes are such a packet of this schema.
  bool read(std::uint32_t fingerprint, const std::uint8_t* bytes, std::size_t size) {
    if (packet_version(bytes, size) != 3) return false;
    BitReader bits(bytes, size);
    Header header;
    header.digest = digest(fingerprint, bytes, size);
    if (!read_header(bits, header) || bits.take(1) == 0) return false;
    number = header.number;
    kind = static_cast<Kind>(bits.take(2));
    flag = bits.take(1) == 1;
    age = static_cast<std::uint32_t>(bits.take(age_bits));
    offset = is_fragment() ? static_cast<std::size_t>(bits.take(8)) : 0;
    return kind == log_start ? size == header_size() : size > header_size();
  }
};

}  // namespace ouremote::detail::packing
