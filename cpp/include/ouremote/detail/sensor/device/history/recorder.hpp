// Puts a device's readings on the grid of its history, and adds the rows to each packet.
#pragma once

#include "graph_weight.hpp"
#include "rate_control.hpp"
#include "row_store.hpp"

namespace ouremote::detail::whole_device {

// The grid starts anew at each packet. Times are in ticks since then.
template <class Real>
class HistoryRecorder : public RowStore<Real> {
  using Store = RowStore<Real>;

 public:
  // What it adds to the saved state, beside its packet and its rows.
  static constexpr std::size_t header_size(std::size_t fields) {
    return 14 + (2 + 5 * fields) * sizeof(Real);
  }

  // There must be a weight for each field that the memory has room for.
  HistoryRecorder(double step, Real real_step, const HistoryMemory& memory,
                  GraphWeight<Real>* weights)
      : Store(this, step, real_step, 2, memory), weights_(weights) {}

  Status start(const FieldState<Real>* fields, std::size_t count, const PacketCodec& codec) {
    const Status status = this->start_rows(fields, count, codec, header_size(count));
    for (std::size_t k = 0; k < count_; ++k) start_afresh(weights_[k]);
    control_ = {};
    read_at_ = row_at_ = 0;
    unsent_ = 0;
    return status;
  }

  // A row takes the reading that is nearest to it, if one is within `reach`. So it is settled once
  // a reading comes at its time or later.
  bool record(const ReadingTime<Real>& now, Real age, std::size_t /*room*/) {
    const auto at = static_cast<std::uint32_t>(
        clamped(age * ticks_per_time_ + Real(0.5), static_cast<Real>(read_at_), Real(0x1p30)));
    const std::uint32_t next = (read_at_ / ticks_per_row + 1) * ticks_per_row;
    const std::uint32_t last = at / ticks_per_row * ticks_per_row;
    const bool has_begun = rows_.size() > 0;
    if (has_begun && next <= at && next - read_at_ <= reach && next - read_at_ < at - next)
      add_row(next, false);

    this->keep_readings();
    for (std::size_t k = 0; k < count_; ++k) {
      weights_[k].watch(fields_[k].step(), now);
      if (now.ticks && weights_[k].forgets(fields_[k].timer_error2())) control_ = {};
    }
    if (has_begun && next <= at && last > row_at_ && at - last <= reach) add_row(last, false);
    read_at_ = at;
    return unsent_ + 3U >
           rows_.capacity();  // the next reading may add two rows, and its packet one
  }

  std::size_t complete(const PacketOrder<Real>& order) {
    const AirtimeCost<Real>& cost = order.cost;
    const std::size_t bits = order.bits;
    const Real period = order.period, loss = order.loss;
    add_packet_row();
    std::size_t written = 1;
    const Real rows_in_period =
        clamped(period * ticks_per_time_ / ticks_per_row, Real(1), Real(most_rows));
    const auto write = [&](const HistoryPlan<Real>& plan, std::size_t most_bits) {
      RangeEncoder coder(packet_, cost.most_bytes(), bits);
      written = plan.rows;
      const Real error2 =
          HistoryEncoder<Real, HistoryRecorder>(coder, *this, plan).write(most_bits);
      if (coder.bits() <= 8 * cost.most_bytes()) coder.finish();
      return Attempt<Real>{coder.bits(), error2};
    };
    std::size_t all = control_.fit(plan_for(loss), bits, cost, rows_in_period, loss < 1 ? loss : 0,
                                   write, [&](std::size_t rows) { return shortened(rows); });
    if (all == 0) {
      RangeEncoder(packet_, cost.most_bytes(), bits).flag(false, 1, 1);  // zeros are no history
      all = bits;
    }
    this->dropped_rows_ +=
        static_cast<std::uint32_t>(stretch_end(0) - smaller_of(written, stretch_end(0)));
    return packet_size_ = static_cast<std::uint16_t>(order.codec.finish(packet_, all));
  }

  void take_back() {
    if (unsent_ >= rows_.size()) return;
    rows_.join_stretch(unsent_);
    unsent_ = static_cast<std::uint16_t>(stretch_end(0));
    if (unconfirmed_ > 0) --unconfirmed_;
  }

  // This list is part of format 2 of the saved state, and never changes.
  void transfer(Cursor& cursor) {
    cursor.within(read_at_, 0, 1U << 30U);
    cursor.within(row_at_, 0, 1U << 30U);
    cursor.within(unsent_, 0, most_rows);
    this->transfer_packet_size(cursor);
    cursor.begin(Cursor::learned);
    control_.transfer(cursor);
    for (std::size_t k = 0; k < count_; ++k) weights_[k].transfer(cursor);
    cursor.begin(Cursor::essential);
    this->transfer_bytes(cursor);
  }

  // What the encoder asks of it, beside the rows.
  [[nodiscard]] Code reading(std::size_t k) const { return fields_[k].code(); }
  [[nodiscard]] Real weight(std::size_t k) const {
    return 1 / (fields_[k].timer_error2() * weights_[k].graph_share() + Real(0.01));
  }

 private:
  using Store::count_, Store::fields_, Store::packet_, Store::packet_size_, Store::rows_,
      Store::ticks_per_time_, Store::unconfirmed_;
  static constexpr std::uint32_t reach = 3 * ticks_per_row / 4;

  void add_row(std::uint32_t at, bool is_packet) {
    if (at - row_at_ > most_ticks) {  // no packet can date the rows before so long a gap
      rows_.keep_newest(0);
      unsent_ = 0;
    }
    rows_.push(rows_.size() == 0 ? ticks_per_row : at - row_at_, is_packet);
    row_at_ = at;
    if (unsent_ < rows_.capacity()) {
      ++unsent_;
    } else {
      ++this->dropped_rows_;
    }
  }

  // The packet's readings take the place of a row that is under half a step before them.
  void add_packet_row() {
    if (row_at_ > 0 && read_at_ - row_at_ < ticks_per_row / 2)
      row_at_ -= smaller_of(rows_.pop(), row_at_);
    add_row(read_at_, true);
    read_at_ = row_at_ = 0;
    unsent_ = 0;
    if (unconfirmed_ < most_rows) ++unconfirmed_;
  }

  // The first row after `row` that begins a stretch, or else the number of rows.
  [[nodiscard]] std::size_t stretch_end(std::size_t row) const {
    std::size_t end = row + 1;
    while (end < rows_.size() && !rows_.begins_stretch(end)) ++end;
    return end;
  }

  // With ACKs, all stretches that have none go along. Otherwise those do that may well be needed.
  [[nodiscard]] HistoryPlan<Real> plan_for(Real loss) const {
    HistoryPlan<Real> plan{stretch_end(0), loss < 1};
    Real chance = loss;
    for (std::size_t stretch = 1; plan.rows < rows_.size() && stretch < unconfirmed_ &&
                                  chance >= Real(Spending::least_chance);
         ++stretch) {
      plan.rows = stretch_end(plan.rows);
      chance *= loss;
    }
    return plan;
  }

  // By about a half: to the end of a stretch, unless only the newest is left.
  [[nodiscard]] std::size_t shortened(std::size_t rows) const {
    std::size_t kept = stretch_end(0);
    if (kept >= rows) return rows / 2;
    while (2 * stretch_end(kept) <= rows) kept = stretch_end(kept);
    return kept;
  }

  GraphWeight<Real>* weights_;
  RateControl<Real> control_;
  std::uint32_t read_at_ = 0, row_at_ = 0;  // the last reading, and the newest row
  std::uint16_t unsent_ = 0;                // rows
};

}  // namespace ouremote::detail::whole_device
