// A history that keeps each row within its field's accuracy. It asks for a packet when the next one
// is full, or when its oldest row is due. docs/guarantees.md gives the rules.
#pragma once

#include "row_store.hpp"

namespace ouremote::detail::whole_device {

// Times are in ticks. The buffer holds only the rows that have not been sent.
template <class Real>
class BoundedRecorder : public RowStore<Real> {
  using Store = RowStore<Real>;

 public:
  // What it adds to the saved state, beside its packet and its rows.
  static constexpr std::size_t header_size = 16 + sizeof(Real);

  // A `max_delay` of 0 means no deadline.
  BoundedRecorder(double step, Real real_step, Real max_delay, const HistoryMemory& memory)
      : Store(this, step, real_step, 3, memory) {
    this->max_delay_ = max_delay;
  }

  Status start(const FieldState<Real>* fields, std::size_t count, const PacketCodec& codec) {
    if (!is_zero_or_positive(this->max_delay_)) return Status::bad_options;
    plain_bits_ = static_cast<std::uint16_t>(codec.plain_bits());
    since_row_ = -never;
    taken_ = 0;
    is_row_ = is_behind_ = false;
    return this->start_rows(fields, count, codec, header_size);
  }

  // A reading is a row if it is the nearest to one step after the last row.
  bool record(const ReadingTime<Real>& now, Real /*age*/, std::size_t room) {
    const Real passed = now.passed * this->ticks_per_time_;
    this->keep_readings();
    const bool is_first = since_row_ == -never;
    since_row_ = is_first ? Real(ticks_per_row) : smaller(since_row_ + passed, never);
    is_row_ = false;
    if (since_row_ + passed / 2 >= ticks_per_row) add_row();
    if (rows_.size() == 0) return false;

    // The next reading may come a little over a step from now.
    const Real spare = deadline() - age_of(rows_.size() - 1) - (ticks_per_row + jitter);
    this->spare_time_ = spare / this->ticks_per_time_;
    // Rows that stay must still fit a step later, when their packet has to say how old they are.
    return spare < 0 || rows_.size() + 2 > rows_.capacity() || !fits(0, {ticks_per_row}, room);
  }

  std::size_t complete(const PacketOrder<Real>& order) {
    const std::size_t room = order.cost.most_bytes();
    if (order.loss == 1 && this->unconfirmed_ > 0) take_back();  // no ACK came for those rows
    if (!is_row_ && (order.needs_reading || rows_.size() == 0)) add_row();

    const std::size_t first = first_that_fits(room);
    const bool has_rows = first < rows_.size() && (first == 0 || !order.needs_reading);
    if (has_rows) {
      write(order, first, rows_.size() - first, placement_of(first));
      count_late(first);
      taken_ = static_cast<std::uint16_t>(rows_.size() - first);
      rows_.keep_newest(first);
      is_behind_ = is_behind_ && first > 0;
    } else if (first < rows_.size() && fits(0, preview, room, 1)) {
      // The readings go ahead of the rows that wait, and come again as one of them.
      write(order, 0, 1, preview);
      taken_ = 0;
      is_behind_ = true;
    } else {
      send_bare(order);
    }
    this->unconfirmed_ = 1;
    this->spare_time_ = rows_.size() > 0 ? 0 : greatest<Real>;
    return this->packet_size_;
  }

  void take_back() {
    rows_.keep_newest(smaller_of(rows_.size() + taken_, rows_.capacity()));
    taken_ = this->unconfirmed_ = 0;
  }

  void transfer(Cursor& cursor) {
    cursor.within(since_row_, -never, never);
    cursor.within(taken_, 0, most_rows);
    cursor.any(is_row_, is_behind_, this->late_rows_, this->dropped_rows_);
    this->transfer_packet_size(cursor);
    this->transfer_bytes(cursor);
  }

  // What the encoder and the codec ask of the newest row that they see.
  [[nodiscard]] Code reading(std::size_t k) const {
    Code code = 0;
    this->load(k, 0, 1, &code);
    return code;
  }
  [[nodiscard]] Code code(std::size_t k) const { return reading(k); }

 private:
  using Store::rows_;
  static constexpr Real never = 2 * most_ticks;
  // A row that is this near to the grid is put on it, as an even spacing takes no bits.
  static constexpr std::uint32_t jitter = 3;
  static constexpr Placement preview{0, true, false};

  [[nodiscard]] Real deadline() const {
    const Real longest = most_ticks - 2 * ticks_per_row;  // a packet cannot date an older row
    return this->max_delay_ > 0 ? smaller(this->max_delay_ * this->ticks_per_time_, longest)
                                : longest;
  }

  [[nodiscard]] Real age_of(std::size_t row) const {
    Real age = is_row_ ? 0 : larger(since_row_, Real(0));
    for (std::size_t i = 0; i < row; ++i) age += static_cast<Real>(rows_.spacing(i));
    return age;
  }

  void add_row() {
    const auto ticks = static_cast<std::uint32_t>(clamped(since_row_ + Real(0.5), Real(0), never));
    const std::uint32_t on_grid = (ticks + jitter) / ticks_per_row * ticks_per_row;
    const std::uint32_t spacing = on_grid > 0 && on_grid + jitter >= ticks ? on_grid : ticks;
    if (spacing > most_ticks) drop_all_but(0);
    if (rows_.size() == rows_.capacity()) drop_all_but(rows_.size() - 1);
    rows_.push(smaller_of(spacing, most_ticks), false);
    since_row_ -= static_cast<Real>(spacing);
    is_row_ = true;
  }

  // The oldest row that stays gets the time of those that go, so the receiver sees a gap.
  void drop_all_but(std::size_t kept) {
    for (std::size_t i = rows_.size(); i-- > kept;) {
      if (i > 0)
        rows_.set_spacing(i - 1, smaller_of(rows_.spacing(i - 1) + rows_.spacing(i), most_ticks));
      ++this->dropped_rows_;
    }
    rows_.keep_newest(kept);
    taken_ = 0;
  }

  [[nodiscard]] Placement placement_of(std::size_t first) const {
    const auto age = static_cast<std::uint32_t>(smaller(age_of(first) + Real(0.5), never));
    return {age, !is_behind_ || first == 0, true};
  }

  // The fewest new rows to leave out so that the others fit, or all of them if none fits.
  std::size_t first_that_fits(std::size_t room) {
    std::size_t first = 0;
    while (first < rows_.size() && !fits(first, placement_of(first), room)) {
      first += 1 + first / 8;
      if (first >= rows_.size() && fits(rows_.size() - 1, placement_of(rows_.size() - 1), room))
        return rows_.size() - 1;
    }
    return smaller_of(first, rows_.size());
  }

  OUREMOTE_RARE void encode(RangeEncoder& coder, std::size_t first, std::size_t rows,
                            const Placement& placement, std::size_t most_bits) {
    this->first_ = static_cast<std::uint8_t>(first);
    code_placement(coder, placement);
    if (placement.adds_rows)
      HistoryEncoder<Real, BoundedRecorder, true>(coder, *this, {rows}).write_bounded(most_bits);
  }

  bool fits(std::size_t first, const Placement& placement, std::size_t room, std::size_t rows = 0) {
    if (8 * room <= plain_bits_ || placement.age > most_ticks) return false;
    std::uint8_t unused[RangeEncoder::overrun];
    RangeEncoder counter(unused, 0, 0);
    const std::size_t most_bits = 8 * room - plain_bits_;
    encode(counter, first, rows > 0 ? rows : rows_.size() - first, placement, most_bits);
    return counter.bits() <= most_bits;
  }

  void write_readings(const PacketOrder<Real>& order, std::size_t first) {
    this->first_ = static_cast<std::uint8_t>(first);
    BitWriter bits(this->packet_);
    order.codec.write_readings(bits, order.number, *this);
    bits.finish();
  }

  void write(const PacketOrder<Real>& order, std::size_t first, std::size_t rows,
             const Placement& placement) {
    write_readings(order, first);
    RangeEncoder coder(this->packet_, order.cost.most_bytes(), plain_bits_);
    encode(coder, first, rows, placement, 8 * order.cost.most_bytes());
    coder.finish();
    this->packet_size_ =
        static_cast<std::uint16_t>(order.codec.finish(this->packet_, coder.bits()));
  }

  // The payload has room for the readings and little else. Zeros after them mean one row, a step
  // after the last, so the older rows and any mark of a gap are lost.
  void send_bare(const PacketOrder<Real>& order) {
    if (!is_row_) add_row();
    if (rows_.size() == 1 && rows_.spacing(0) > longest_spacing) ++this->dropped_rows_;
    drop_all_but(1);
    write_readings(order, 0);
    rows_.keep_newest(0);
    taken_ = 1;
    is_behind_ = false;
    this->packet_size_ = static_cast<std::uint16_t>(order.codec.finish(this->packet_, plain_bits_));
  }

  void count_late(std::size_t first) {
    Real age = age_of(first);
    for (std::size_t i = first; i < rows_.size(); age += static_cast<Real>(rows_.spacing(i++))) {
      if (age > deadline() + jitter) ++this->late_rows_;
    }
  }

  Real since_row_ = -never;  // from the newest row, as the receiver dates it, to the last reading
  std::uint16_t plain_bits_ = 0;
  std::uint16_t taken_ = 0;  // the rows of the last packet, which are still in the ring
  bool is_row_ = false;      // the last reading is the newest row
  bool is_behind_ = false;   // newer readings have gone ahead of the rows that wait
};

}  // namespace ouremote::detail::whole_device
