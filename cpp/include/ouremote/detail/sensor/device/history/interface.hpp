// What a DeviceSender asks of its history. The calls go through a table, so that a sender with none
// links none of that code. Virtual functions would need the C++ runtime, which C programs lack.
#pragma once

#include "../../../bytes/cursor.hpp"
#include "../airtime_cost.hpp"
#include "../field_state.hpp"

namespace ouremote::detail::whole_device {

template <class Real>
class HistoryInterface {
 public:
  // The time between rows.
  [[nodiscard]] double step() const { return step_; }

  Status start(const FieldState<Real>* fields, std::size_t count, const PacketCodec& codec) {
    return calls_->start(this, fields, count, codec);
  }

  // Takes the fields' readings, `age` after the last packet. Returns true if a packet must go now,
  // or a row would be lost.
  bool record(const ReadingTime<Real>& now, Real age) { return calls_->record(this, now, age); }

  // Adds the history to the first `bits` of `packet()`, and returns the packet's size. `loss` is
  // the chance that an earlier packet did not arrive, and 1 on a link with ACKs.
  std::size_t complete(std::size_t bits, const PacketCodec& codec, const AirtimeCost<Real>& cost,
                       Real period, Real loss) {
    return calls_->complete(this, bits, codec, cost, period, loss);
  }
  [[nodiscard]] std::uint8_t* packet() const { return packet_; }
  [[nodiscard]] std::size_t packet_size() const { return packet_size_; }

  // The last packet never left, or it has been acknowledged.
  void take_back() { calls_->take_back(this); }
  void confirm() { unconfirmed_ = 0; }

  [[nodiscard]] std::size_t saved_size() const { return saved_size_; }
  void transfer(Cursor& cursor) { calls_->transfer(this, cursor); }

 private:
  template <class>
  friend class HistoryRecorder;

  struct Calls {
    Status (*start)(HistoryInterface*, const FieldState<Real>*, std::size_t, const PacketCodec&);
    bool (*record)(HistoryInterface*, const ReadingTime<Real>&, Real);
    std::size_t (*complete)(HistoryInterface*, std::size_t, const PacketCodec&,
                            const AirtimeCost<Real>&, Real, Real);
    void (*take_back)(HistoryInterface*);
    void (*transfer)(HistoryInterface*, Cursor&);
  };

  template <class Own, auto method, class... Arguments>
  static auto call(HistoryInterface* self, Arguments... arguments) {
    return (static_cast<Own*>(self)->*method)(arguments...);
  }

  template <class Own>
  HistoryInterface(Own* /*self*/, double step, std::uint8_t* packet)
      : step_(step), packet_(packet) {
    static constexpr Calls calls{call<Own, &Own::start>, call<Own, &Own::record>,
                                 call<Own, &Own::complete>, call<Own, &Own::take_back>,
                                 call<Own, &Own::transfer>};
    calls_ = &calls;
  }

  double step_;
  const Calls* calls_;
  std::uint8_t* packet_;
  std::uint16_t packet_size_ = 0, saved_size_ = 0;
  std::uint16_t unconfirmed_ = 0;  // packets since the last ACK
};

}  // namespace ouremote::detail::whole_device
