// What every saved state has around its fields: a header and a checksum. docs/formats.md gives the
// layout.
#pragma once

#include "checksum.hpp"
#include "cursor.hpp"

namespace ouremote::detail {

inline constexpr std::size_t saved_header_size = 8;
inline constexpr std::size_t checksum_size = 4;
inline constexpr std::size_t saved_overhead = saved_header_size + checksum_size;

// `kind` says whose state it is, and `size` counts the header and the checksum too. A state holds
// only under the `settings` that it was reached with.
template <class Real>
void saved_header(Cursor& cursor, std::uint32_t format, std::uint32_t kind, std::size_t size,
                  std::uint32_t settings) {
  const auto numbers = static_cast<std::uint32_t>((size - saved_overhead) / sizeof(Real));
  cursor.expect(format | kind << 8U | std::uint32_t{sizeof(Real)} << 16U | numbers << 24U);
  cursor.expect(settings);
}

// `transfer` takes a cursor through the header and the fields. Returns 0 if there is no room.
template <class Transfer>
std::size_t write_state(std::uint8_t* bytes, std::size_t room, std::size_t size,
                        Transfer transfer) {
  if (bytes == nullptr || room < size) return 0;
  const std::size_t end = size - checksum_size;
  Cursor cursor = Cursor::writing(bytes, end);
  transfer(cursor);
  Cursor::writing(bytes + end, checksum_size).expect(checksum(bytes, end));
  return size;
}

// Unless the status is ok, it sets no field.
template <class Transfer>
Status read_state(const std::uint8_t* bytes, std::size_t size, unsigned kind,
                  unsigned newest_format, Transfer transfer) {
  if (bytes == nullptr || size < saved_overhead) return Status::corrupt_state;
  const std::size_t end = size - checksum_size;
  Cursor seal = Cursor::checking(bytes + end, checksum_size);
  seal.expect(checksum(bytes, end));
  if (seal.status() != Status::ok) return Status::corrupt_state;
  if (bytes[1] == kind && bytes[0] > newest_format) return Status::newer_state;
  for (Cursor cursor : {Cursor::checking(bytes, end), Cursor::reading(bytes, end)}) {
    transfer(cursor);
    if (cursor.status() != Status::ok) return cursor.status();
  }
  return Status::ok;
}

}  // namespace ouremote::detail
