// What both kinds of history keep: the last packet, the rows, and room for the encoder to work in.
#pragma once

#include "../../../bytes/packet/history_encoder.hpp"
#include "interface.hpp"
#include "row_buffer.hpp"

namespace ouremote::detail::whole_device {

// The caller's memory for a history.
struct HistoryMemory {
  std::size_t fields, rows;  // the most of each; with 0 rows it keeps as many as fit its bytes
  std::size_t row_bytes;
  std::uint8_t* bytes;  // `packet_room(fields)` of them, and then `row_bytes`
  Code* scratch;        // `scratch_size(fields, rows)` of them

  static constexpr std::size_t packet_room(std::size_t fields) {
    return PacketCodec::largest_size_with_history(fields) + RangeEncoder::overrun;
  }
  static constexpr std::size_t scratch_size(std::size_t fields, std::size_t rows) {
    return 2 * fields + (rows == 0 ? most_rows : rows) + 1;
  }
  // `bits` counts those of all readings in a row.
  static constexpr std::size_t row_bytes_for(std::size_t fields, std::size_t rows,
                                             std::size_t bits) {
    return rows == 0 ? RowBuffer::bytes_for_fields(fields)
                     : RowBuffer::bytes_for_rows(rows, bytes_for(bits));
  }
};

template <class Real>
class RowStore : public HistoryInterface<Real> {
 public:
  RowStore(const RowStore&) = delete;
  RowStore& operator=(const RowStore&) = delete;

  // What the encoder asks of its rows. It sees those from `first_` on.
  [[nodiscard]] std::size_t fields() const { return count_; }
  [[nodiscard]] const Quantizer<Real>& quantizer(std::size_t k) const {
    return fields_[k].quantizer();
  }
  [[nodiscard]] std::uint32_t spacing(std::size_t i) const { return rows_.spacing(first_ + i); }
  [[nodiscard]] bool begins_stretch(std::size_t i) const {
    return rows_.begins_stretch(first_ + i);
  }
  [[nodiscard]] Code* scratch() const { return scratch_; }
  void load(std::size_t k, std::size_t first, std::size_t count, Code* codes) const {
    std::size_t offset = 0;
    for (std::size_t j = 0; j < k; ++j) offset += quantizer(j).width();
    rows_.load(offset, quantizer(k).width(), quantizer(k).top(), first_ + first, count, codes);
  }

 protected:
  template <class Part>
  RowStore(Part* self, double step, Real real_step, unsigned version, const HistoryMemory& memory)
      : HistoryInterface<Real>(self, step, real_step, version, memory.bytes),
        count_(static_cast<std::uint8_t>(memory.fields)),
        scratch_(memory.scratch),
        row_bytes_(static_cast<std::uint32_t>(memory.row_bytes)),
        wanted_rows_(static_cast<std::uint16_t>(memory.rows)) {}
  ~RowStore() = default;

  // `header_size` is what the kind of history adds to the saved state.
  Status start_rows(const FieldState<Real>* fields, std::size_t count, const PacketCodec& codec,
                    std::size_t header_size) {
    const std::size_t rows =
        wanted_rows_ > 0 ? wanted_rows_ : RowBuffer::capacity_for(count, codec.readings_size());
    const bool fits = count <= count_ && rows >= least_rows && rows <= most_rows &&
                      RowBuffer::bytes_for_rows(rows, codec.readings_size()) <= row_bytes_;
    if (!fits || !is_positive_and_finite(this->ticks_per_time_)) return Status::bad_schema;
    fields_ = fields;
    count_ = static_cast<std::uint8_t>(count);
    const std::size_t room = HistoryMemory::packet_room(count);
    std::memset(this->packet_, 0, room);
    rows_ = RowBuffer(this->packet_ + room, rows, codec.readings_size());
    this->saved_size_ = static_cast<std::uint32_t>(header_size + room + rows_.saved_size());
    this->unconfirmed_ = this->packet_size_ = 0;
    this->late_rows_ = this->dropped_rows_ = 0;
    return Status::ok;
  }

  // They may yet become a row.
  void keep_readings() {
    BitWriter bits = rows_.last_readings();
    for (std::size_t k = 0; k < count_; ++k) {
      const unsigned width = quantizer(k).width();
      bits.put(static_cast<std::uint64_t>(fields_[k].fresh_code()) & all_ones(width), width);
    }
    bits.finish();
  }

  void transfer_packet_size(Cursor& cursor) {
    cursor.within(this->unconfirmed_, 0, most_rows);
    cursor.within(this->packet_size_, 0,
                  HistoryMemory::packet_room(count_) - RangeEncoder::overrun);
  }
  void transfer_bytes(Cursor& cursor) {
    for (std::size_t i = 0; i < HistoryMemory::packet_room(count_); ++i)
      cursor.any(this->packet_[i]);
    rows_.transfer(cursor);
  }

  const FieldState<Real>* fields_ = nullptr;
  RowBuffer rows_;
  std::uint8_t count_, first_ = 0;

 private:
  static constexpr std::size_t least_rows = 4;

  Code* scratch_;
  std::uint32_t row_bytes_;
  std::uint16_t wanted_rows_;
};

}  // namespace ouremote::detail::whole_device
