// A binary range coder in whole numbers. Each choice has two weights, `no` and `yes`, and costs the
// logarithm of its share. Both ends have the same `flag`, so one function can describe a symbol for
// both: the encoder returns the value that it is given, and the decoder the one that it reads.
#pragma once

#include "bits.hpp"

namespace ouremote::detail::packing {

// The range starts at seven eighths of the whole, so the first three bits are never all ones.
inline constexpr std::uint32_t full_range = 1U << 16U, first_range = full_range / 8 * 7;

// The part of the range that means no. `no` is below 2^16, and `yes` below 2^31.
inline std::uint32_t split_of(std::uint32_t range, std::uint32_t no, std::uint32_t yes) {
  return (range - 2) * no / (no + yes) + 1;
}

// Its bits follow those that `bytes` already has. Past the `room` it only counts them.
class RangeEncoder {
 public:
  // The bytes that it may touch beyond its room.
  static constexpr std::size_t overrun = 3;

  RangeEncoder(std::uint8_t* bytes, std::size_t room, std::size_t first_bit)
      : bytes_(bytes), end_(8 * room), position_(first_bit) {
    bytes[first_bit / 8] &= static_cast<std::uint8_t>(0xFF00U >> first_bit % 8);
    std::memset(bytes + first_bit / 8 + 1, 0, room + overrun - first_bit / 8 - 1);
  }

  bool flag(bool value, std::uint32_t no, std::uint32_t yes) {
    const std::uint32_t split = split_of(range_, no, yes);
    if (value) add(split);
    range_ = value ? range_ - split : split;
    for (; range_ <= full_range / 2; range_ *= 2) ++position_;
    return value;
  }

  // The bits of the whole packet, if it ended here.
  [[nodiscard]] std::size_t bits() const { return position_ + 1; }

  // Ends with the number in the range that has the most zeros at its end. It must fit the room.
  void finish() {
    add(range_ - 1);
    bytes_[bits() / 8] &= static_cast<std::uint8_t>(0xFF00U >> bits() % 8);
    bytes_[bits() / 8 + 1] = bytes_[bits() / 8 + 2] = 0;
  }

 private:
  // To the 16 bits from the position on. No carry reaches the bits before the first.
  void add(std::uint32_t amount) {
    if (position_ >= end_) return;
    std::uint32_t carry = amount << (8 - position_ % 8);
    for (std::size_t i = position_ / 8 + 2; carry != 0; --i, carry >>= 8U) {
      carry += bytes_[i];
      bytes_[i] = static_cast<std::uint8_t>(carry);
    }
  }

  std::uint8_t* bytes_;
  std::size_t end_, position_;
  std::uint32_t range_ = first_range;
};

// Any bits decode to something, and those past the end are zeros.
class RangeDecoder {
 public:
  explicit RangeDecoder(const BitReader& bits)
      : bits_(bits), code_(static_cast<std::uint32_t>(bits_.take(16) % first_range)) {}

  bool flag(bool /*unknown*/, std::uint32_t no, std::uint32_t yes) {
    const std::uint32_t split = split_of(range_, no, yes);
    const bool value = code_ >= split;
    if (value) code_ -= split;
    range_ = value ? range_ - split : split;
    for (; range_ <= full_range / 2; range_ *= 2) {
      code_ = 2 * code_ + static_cast<std::uint32_t>(bits_.take(1));
    }
    return value;
  }

 private:
  BitReader bits_;
  std::uint32_t code_, range_ = first_range;
};

}  // namespace ouremote::detail::packing
