// Whole numbers of any width, packed from the top bit of the first byte.
#pragma once

#include "../maths/standard.hpp"

namespace ouremote::detail::packing {

// The bits that it takes to write `largest`.
constexpr unsigned width_of(std::uint64_t largest) {
  unsigned width = 0;
  for (; largest != 0; largest >>= 1U) ++width;
  return width;
}

constexpr std::uint64_t all_ones(unsigned width) { return (std::uint64_t{1} << width) - 1; }

constexpr std::size_t bytes_for(std::size_t bits) { return (bits + 7) / 8; }

template <class Whole>
constexpr Whole smaller_of(Whole a, Whole b) {
  return a < b ? a : b;
}

// A number has at most 56 bits. With no bytes it only counts them.
class BitWriter {
 public:
  explicit BitWriter(std::uint8_t* bytes) : bytes_(bytes) {}

  void put(std::uint64_t number, unsigned width) {
    waiting_ = waiting_ << width | number;
    for (count_ += width; count_ >= 8; count_ -= 8) {
      if (bytes_ != nullptr) bytes_[size_] = static_cast<std::uint8_t>(waiting_ >> (count_ - 8));
      ++size_;
    }
  }

  // Fills the last byte with zeros, and returns the bits before those.
  std::size_t finish() {
    const std::size_t bits = 8 * size_ + count_;
    put(0, (8 - count_) % 8);
    return bits;
  }

 private:
  std::uint8_t* bytes_;
  std::size_t size_ = 0;
  std::uint64_t waiting_ = 0;
  unsigned count_ = 0;
};

// Past the end it reads zeros, and `bits_left` is below 0.
class BitReader {
 public:
  BitReader(const std::uint8_t* bytes, std::size_t size) : bytes_(bytes), size_(size) {}

  std::uint64_t take(unsigned width) {
    for (; count_ < width; count_ += 8, ++next_) {
      waiting_ = waiting_ << 8U | (next_ < size_ ? bytes_[next_] : 0U);
    }
    count_ -= width;
    return waiting_ >> count_ & all_ones(width);
  }

  [[nodiscard]] const std::uint8_t* bytes() const { return bytes_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] long bits_left() const {
    return 8 * (static_cast<long>(size_) - static_cast<long>(next_)) + static_cast<long>(count_);
  }

 private:
  const std::uint8_t* bytes_;
  std::size_t size_, next_ = 0;
  std::uint64_t waiting_ = 0;
  unsigned count_ = 0;
};

}  // namespace ouremote::detail::packing
