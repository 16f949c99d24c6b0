// What a DeviceSender asks of its history.
#pragma once

#include "../../../bytes/cursor.hpp"
#include "../airtime_cost.hpp"
#include "../call_table.hpp"
#include "../field_state.hpp"

namespace ouremote::detail::whole_device {

// The packet to which a history adds its rows.
template <class Real>
struct PacketOrder {
  const PacketCodec& codec;
  const AirtimeCost<Real>& cost;
  unsigned number;
  std::size_t bits;  // that its header, readings and forecasts have taken
  Real period;
  Real loss;  // the chance that an earlier packet did not arrive, and 1 on a link with ACKs
  bool needs_reading;  // it must hold the last readings, even if older rows have to wait
};

template <class Real>
class HistoryInterface {
 public:
  // The time between rows, as the schema has it.
  [[nodiscard]] double step() const { return step_; }
  [[nodiscard]] Real ticks_per_time() const { return ticks_per_time_; }
  // The version of its packets.
  [[nodiscard]] unsigned version() const { return version_; }

  Status start(const FieldState<Real>* fields, std::size_t count, const PacketCodec& codec) {
    return calls_->start(this, fields, count, codec);
  }

  // Takes the fields' readings, `age` after the last packet. Returns true if its rows need a packet
  // now. That packet may have `room` bytes.
  bool record(const ReadingTime<Real>& now, Real age, std::size_t room) {
    return calls_->record(this, now, age, room);
  }

  // Finishes `packet()`, and returns its size.
  std::size_t complete(const PacketOrder<Real>& order) { return calls_->complete(this, order); }
  [[nodiscard]] std::uint8_t* packet() const { return packet_; }
  [[nodiscard]] std::size_t packet_size() const { return packet_size_; }

  // The last packet never left, or it has been acknowledged.
  void take_back() { calls_->take_back(this); }
  void confirm() { unconfirmed_ = 0; }

  // The longest that a row may wait, or 0 for no limit, and the time until one is due.
  [[nodiscard]] Real max_delay() const { return max_delay_; }
  [[nodiscard]] Real spare_time() const { return spare_time_; }
  [[nodiscard]] std::uint32_t late_rows() const { return late_rows_; }
  [[nodiscard]] std::uint32_t dropped_rows() const { return dropped_rows_; }

  [[nodiscard]] std::size_t saved_size() const { return saved_size_; }
  void transfer(Cursor& cursor) { calls_->transfer(this, cursor); }

 protected:
  template <class Part>
  HistoryInterface(Part* /*self*/, double step, Real real_step, unsigned version,
                   std::uint8_t* packet)
      : packet_(packet),
        ticks_per_time_(ticks_per_row / real_step),
        step_(step),
        version_(static_cast<std::uint8_t>(version)) {
    static constexpr Calls calls{call_part<Part, &Part::start>, call_part<Part, &Part::record>,
                                 call_part<Part, &Part::complete>,
                                 call_part<Part, &Part::take_back>,
                                 call_part<Part, &Part::transfer>};
    calls_ = &calls;
  }

  std::uint8_t* packet_;
  Real ticks_per_time_, max_delay_ = 0, spare_time_ = greatest<Real>;
  std::uint32_t saved_size_ = 0, late_rows_ = 0, dropped_rows_ = 0;
  std::uint16_t packet_size_ = 0;
  std::uint16_t unconfirmed_ = 0;  // packets since the last ACK

 private:
  struct Calls {
    Status (*start)(HistoryInterface*, const FieldState<Real>*, std::size_t, const PacketCodec&);
    bool (*record)(HistoryInterface*, const ReadingTime<Real>&, Real, std::size_t);
    std::size_t (*complete)(HistoryInterface*, const PacketOrder<Real>&);
    void (*take_back)(HistoryInterface*);
    void (*transfer)(HistoryInterface*, Cursor&);
  };

  double step_;
  const Calls* calls_;
  std::uint8_t version_;
};

}  // namespace ouremote::detail::whole_device
