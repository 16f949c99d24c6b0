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

  template <class Number>
  Number exchange(Number value) {
    using Word = decltype(word_of(value));
    if (left_ < sizeof(Word)) {
      status_ = Status::foreign_state;
      return value;
    }
    left_ -= sizeof(Word);
    Word found = 0;
    for (unsigned shift = 0; shift < 8 * sizeof(Word); shift += 8) {
      if (to_ != nullptr) *to_++ = static_cast<std::uint8_t>(word_of(value) >> shift);
      if (from_ != nullptr) found = static_cast<Word>(found | Word{*from_++} << shift);
    }
    if (from_ == nullptr) return value;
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
  Status status_ = Status::ok;
};

}  // namespace ouremote::detail
