// Writes fields or reads them, little-endian, so that one list of fields serves both.
#pragma once

#include "../../status.hpp"
#include "../maths/number.hpp"

namespace ouremote::detail {

class Cursor {
 public:
  static Cursor writing(std::uint8_t* to, std::size_t size) { return {nullptr, to, size, false}; }
  // It leaves the fields alone, and finds the status.
  static Cursor checking(const std::uint8_t* from, std::size_t size) {
    return {from, nullptr, size, false};
  }
  static Cursor reading(const std::uint8_t* from, std::size_t size) {
    return {from, nullptr, size, true};
  }

  // The fields must have filled the bytes exactly.
  [[nodiscard]] Status status() const { return left_ > 0 ? Status::foreign_state : status_; }

  // A list of fields may mark its parts, and a cursor may pass over some of those.
  enum Part : std::uint8_t { essential = 1, learned = 2, retired = 4, all_parts = 7 };
  void begin(Part part) { part_ = part; }
  void take_only(Part parts) {
    wanted_ = parts;
    part_ = essential;
  }

  // Whether the next number is this one, which it is when writing.
  bool finds(std::uint32_t number) { return exchange(number) == number; }

  // Writes zeros to the end, or passes over what is left.
  void skip_rest() {
    if (to_ != nullptr) std::memset(to_, 0, left_);
    left_ = 0;
  }

  template <class... Fields>
  void finite(Fields&... fields) {
    (field(fields, true), ...);
  }

  // Whole numbers, flags, and numbers that may be NaN or infinite.
  template <class... Fields>
  void any(Fields&... fields) {
    (field(fields, false), ...);
  }

  // A number that an index, a count or the length of a loop depends on.
  template <class Number, class Least, class Most>
  void within(Number& field, Least least, Most most) {
    const Number found = exchange(field);
    const bool fits = found >= static_cast<Number>(least) && found <= static_cast<Number>(most);
    if (!fits) refuse(Status::corrupt_state);
    if (stores_) field = found;
  }

  // A setting, which a state that is read must share.
  template <class Number>
  void expect(Number expected) {
    if (word_of(exchange(expected)) != word_of(expected)) status_ = Status::foreign_state;
  }

 private:
  Cursor(const std::uint8_t* from, std::uint8_t* to, std::size_t size, bool stores)
      : from_(from), to_(to), left_(size), stores_(stores) {}

  void refuse(Status reason) {
    if (status_ == Status::ok) status_ = reason;
  }

  OUREMOTE_RARE std::uint64_t exchange_bytes(std::uint64_t word, std::size_t size) {
    if ((part_ & wanted_) == 0) return word;
    if (left_ < size) {
      status_ = Status::foreign_state;
      return word;
    }
    left_ -= size;
    std::uint64_t found = 0, rest = word;
    for (std::size_t i = 0; i < size; ++i, rest >>= 8U) {
      if (to_ != nullptr) *to_++ = static_cast<std::uint8_t>(rest);
      if (from_ != nullptr) found = found << 8U | from_[size - 1 - i];
    }
    if (from_ == nullptr) return word;
    from_ += size;
    return found;
  }

  template <class Number>
  Number exchange(Number value) {
    using Word = decltype(word_of(value));
    const auto found = static_cast<Word>(exchange_bytes(word_of(value), sizeof(Word)));
    if constexpr (std::is_floating_point_v<Number>) {
      return from_bits(found);
    } else {
      return static_cast<Number>(found);
    }
  }

  template <class Number>
  void field(Number& value, [[maybe_unused]] bool must_be_finite) {
    const Number found = exchange(value);
    if constexpr (std::is_floating_point_v<Number>) {
      if (must_be_finite && !is_finite(found)) refuse(Status::corrupt_state);
    }
    if (stores_) value = found;
  }

  const std::uint8_t* from_;
  std::uint8_t* to_;
  std::size_t left_;
  bool stores_;
  Part part_ = essential, wanted_ = all_parts;
  Status status_ = Status::ok;
};

}  // namespace ouremote::detail
