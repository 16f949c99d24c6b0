// Lays the history of a packet out in a caller's arrays, as rows in the fields' own units.
#pragma once

#include "../../../../packet.hpp"
#include "../../../bytes/packet/history_decoder.hpp"
#include "../field_decoder.hpp"

namespace ouremote::detail::whole_device {

// The decoder gives the newest row first, and `finish` turns them round.
template <class Real>
class HistoryTable {
 public:
  HistoryTable(const FieldDecoder<Real>* decoders, std::size_t fields, double step,
               const HistoryRows& out, std::uint64_t age)
      : decoders_(decoders), fields_(fields), step_(step), out_(out), ticks_(age) {}

  [[nodiscard]] std::size_t fields() const { return fields_; }
  [[nodiscard]] const Quantizer<Real>& quantizer(std::size_t k) const {
    return decoders_[k].quantizer();
  }
  [[nodiscard]] Code reading(std::size_t k) const { return decoders_[k].incoming.code; }

  // A time in which the device did not read gets one row with no readings, at its start.
  void begin_stretch(const Code* spacings, std::size_t count) {
    for (std::size_t i = 0; i < count; ++i) {
      places_[i] = static_cast<std::uint16_t>(add_row(ticks_));
      ticks_ += static_cast<std::uint64_t>(spacings[i]);
      if (spacings[i] <= longest_spacing) continue;
      const std::size_t gap = add_row(ticks_ - ticks_per_row);
      for (std::size_t k = 0; k < fields_; ++k) put(gap, k, no_reading, 0);
    }
  }

  void set(std::size_t i, std::size_t k, Code code, Code bound) { put(places_[i], k, code, bound); }

  // Returns the number of rows.
  std::size_t finish() {
    const std::size_t rows = smaller_of(rows_, out_.room);
    reverse(out_.ages, rows, 1);
    reverse(out_.values, rows, fields_);
    reverse(out_.within, rows, fields_);
    return rows;
  }

 private:
  std::size_t add_row(std::uint64_t ticks) {
    if (rows_ < out_.room) out_.ages[rows_] = static_cast<double>(ticks) * step_ / ticks_per_row;
    return rows_++;
  }

  void put(std::size_t row, std::size_t k, Code code, Code bound) {
    if (row >= out_.room) return;
    out_.values[row * fields_ + k] = decoders_[k].value(code);
    out_.within[row * fields_ + k] =
        code == no_reading ? not_a_number<double> : decoders_[k].within(bound);
  }

  static void reverse(double* table, std::size_t rows, std::size_t width) {
    for (std::size_t row = 0; row < rows / 2; ++row) {
      for (std::size_t k = 0; k < width; ++k) {
        const double newer = table[row * width + k];
        table[row * width + k] = table[(rows - 1 - row) * width + k];
        table[(rows - 1 - row) * width + k] = newer;
      }
    }
  }

  const FieldDecoder<Real>* decoders_;
  std::size_t fields_, rows_ = 0;
  double step_;
  HistoryRows out_;
  std::uint64_t ticks_;  // from the next row to when the packet was sent
  std::uint16_t places_[most_rows];
};

}  // namespace ouremote::detail::whole_device
