// The last rows of a device, packed to the bit in a ring. Row 0 is the newest.
#pragma once

#include "../../../bytes/packet/history_model.hpp"

namespace ouremote::detail::whole_device {

using namespace packing;

// A row is three bytes of its spacing and a flag, and then its codes.
class RowBuffer {
 public:
  static constexpr std::size_t bytes_for_fields(std::size_t fields) { return 1024 + 320 * fields; }

  // One more slot holds the last readings, which may yet become a row.
  static constexpr std::size_t capacity_for(std::size_t fields, std::size_t readings_size) {
    return smaller_of(bytes_for_fields(fields) / (prefix + readings_size) - 1, most_rows);
  }

  static constexpr std::size_t bytes_for_rows(std::size_t rows, std::size_t readings_size) {
    return (rows + 1) * (prefix + readings_size);
  }

  RowBuffer() = default;
  RowBuffer(std::uint8_t* bytes, std::size_t rows, std::size_t readings_size)
      : bytes_(bytes),
        row_size_(static_cast<std::uint16_t>(prefix + readings_size)),
        slots_(static_cast<std::uint16_t>(rows + 1)) {
    if (bytes != nullptr) std::memset(bytes, 0, std::size_t{slots_} * row_size_);
  }

  [[nodiscard]] std::size_t capacity() const { return slots_ - 1U; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] BitWriter last_readings() { return BitWriter(slot(head_) + prefix); }

  // The older rows stay in the ring until they are overwritten, so they can be brought back.
  void keep_newest(std::size_t rows) { size_ = static_cast<std::uint16_t>(rows); }

  // Makes a row of the last readings, at most `most_ticks` after the row before.
  void push(std::uint32_t spacing, bool begins_stretch) {
    std::uint8_t* row = slot(head_);
    BitWriter(row).put(std::uint32_t{begins_stretch} << 23U | spacing, 24);
    head_ = static_cast<std::uint16_t>((head_ + 1) % slots_);
    std::memcpy(slot(head_), row, row_size_);
    if (size_ < capacity()) ++size_;
  }

  // Takes the newest row back, and returns its spacing.
  std::uint32_t pop() {
    const std::uint32_t ticks = spacing(0);
    std::uint8_t* row = slot(index_of(0));
    std::memcpy(row, slot(head_), row_size_);
    head_ = static_cast<std::uint16_t>(index_of(0));
    --size_;
    return ticks;
  }

  [[nodiscard]] std::uint32_t spacing(std::size_t i) const {
    return static_cast<std::uint32_t>(BitReader(slot(index_of(i)), prefix).take(24)) & most_ticks;
  }
  void set_spacing(std::size_t i, std::uint32_t ticks) {
    BitWriter(slot(index_of(i))).put(ticks, 24);
  }
  [[nodiscard]] bool begins_stretch(std::size_t i) const { return *slot(index_of(i)) >= 0x80; }
  void join_stretch(std::size_t i) { *slot(index_of(i)) &= 0x7FU; }

  // The codes of one field, which has `width` bits at this offset.
  void load(std::size_t offset, unsigned width, Code top, std::size_t first, std::size_t count,
            Code* codes) const {
    const std::size_t span = bytes_for(offset % 8 + width);
    for (std::size_t i = 0; i < count; ++i) {
      const std::uint8_t* bytes = slot(index_of(first + i)) + prefix + offset / 8;
      std::uint64_t bits = 0;
      for (std::size_t j = 0; j < span; ++j) bits = bits << 8U | bytes[j];
      const auto code =
          static_cast<Code>(bits >> (8 * span - offset % 8 - width) & all_ones(width));
      codes[i] = code > top ? no_reading : code;
    }
  }

  // The fields of the saved state, in their order.
  template <class Cursor>
  void transfer(Cursor& cursor) {
    cursor.within(head_, 0, slots_ - 1);
    cursor.within(size_, 0, slots_ - 1);
    for (std::size_t i = 0; i < std::size_t{slots_} * row_size_; ++i) cursor.any(bytes_[i]);
  }
  [[nodiscard]] std::size_t saved_size() const { return 4 + std::size_t{slots_} * row_size_; }

 private:
  static constexpr std::size_t prefix = 3;

  [[nodiscard]] std::uint8_t* slot(std::size_t index) const { return bytes_ + index * row_size_; }
  [[nodiscard]] std::size_t index_of(std::size_t i) const {
    return head_ > i ? head_ - 1 - i : head_ + slots_ - 1 - i;
  }

  std::uint8_t* bytes_ = nullptr;
  std::uint16_t row_size_ = 0, slots_ = 0, head_ = 0, size_ = 0;
};

}  // namespace ouremote::detail::whole_device
