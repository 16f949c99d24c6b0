// The CRC-32 of zlib. It seals a saved state, and makes a fingerprint of settings.
#pragma once

#include "../maths/number.hpp"

namespace ouremote::detail {

class Crc32 {
 public:
  // Bit by bit, which needs no table.
  void add_byte(std::uint8_t byte) {
    state_ ^= byte;
    for (int i = 0; i < 8; ++i) state_ = (state_ >> 1U) ^ ((state_ & 1U) != 0 ? 0xEDB88320U : 0U);
  }

  // The bytes of each number, lowest first.
  template <class... Numbers>
  void add(Numbers... numbers) {
    (add_word(word_of(numbers)), ...);
  }

  [[nodiscard]] std::uint32_t value() const { return ~state_; }

 private:
  template <class Word>
  void add_word(Word word) {
    for (unsigned shift = 0; shift < 8 * sizeof word; shift += 8) {
      add_byte(static_cast<std::uint8_t>(word >> shift));
    }
  }

  std::uint32_t state_ = ~std::uint32_t{0};
};

inline std::uint32_t checksum(const std::uint8_t* bytes, std::size_t size) {
  Crc32 crc;
  for (std::size_t i = 0; i < size; ++i) crc.add_byte(bytes[i]);
  return crc.value();
}

// Each bit of x changes about half of the result's. Unlike a CRC it is not linear, so two inputs
// that collide once do not collide always.
constexpr std::uint32_t mixed(std::uint32_t x) {
  x *= 0x9E3779B1U;
  x ^= x >> 15U;
  x *= 0x9E3779B1U;
  return x ^ x >> 15U;
}

template <class... Numbers>
std::uint32_t fingerprint(Numbers... settings) {
  Crc32 crc;
  crc.add(settings...);
  return crc.value();
}

}  // namespace ouremote::detail
